"""How replicates are run: in seeded blocks, so that `workers` cannot change a result."""

import contextlib
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from .._base.work import counting, working
from .._base.workers import in_order

Result = TypeVar("Result")

_BLOCK = 256  # replicates, whose sums then stay in the cache


@dataclass(frozen=True)
class Blocks:
    """So many replicates, `size` at a time. A block's random stream depends only on its number."""

    entropy: list[int]
    total: int
    size: int

    @property
    def numbers(self) -> range:
        return range(-(-self.total // self.size))

    def length(self, number: int) -> int:
        return min(self.size, self.total - number * self.size)

    def stream(self, *key: int) -> np.random.Generator:
        seed = np.random.SeedSequence(self.entropy, spawn_key=key)
        return np.random.Generator(np.random.SFC64(seed))


@dataclass(frozen=True)
class Plan:
    """How many replicates to run, from which seed and where, and the level."""

    n_resamples: int
    alpha: float
    entropy: list[int]
    workers: int | Executor = field(repr=False)
    progress: bool | None

    def blocks(self, size: int = _BLOCK) -> Blocks:
        return Blocks(self.entropy, self.n_resamples, size)

    def branch(self, key: int) -> "Plan":
        """With other random streams."""
        return replace(self, entropy=[*self.entropy, key])

    def local(self) -> "Plan":
        """Without an executor, which cannot call the user's model, or be kept for later."""
        return replace(self, workers=self.workers if isinstance(self.workers, int) else 1)

    def running(
        self, task: Callable[[Any], Result], items: Sequence[Any], calls_user: bool = False
    ) -> contextlib.closing[Generator[Result, None, None]]:
        """`task(item)` for each, in order. Leaving the context cancels what has not begun."""
        return contextlib.closing(in_order(task, items, self.workers, calls_user))

    def bar(
        self, total: int | None = None
    ) -> contextlib.AbstractContextManager[Callable[[int], Any]]:
        if self.progress is False:
            return contextlib.nullcontext(lambda done: None)
        return counting("Simulating", self.n_resamples if total is None else total, "replicates")

    def working(self, doing: str) -> contextlib.AbstractContextManager[None]:
        """Around all that a call does: it provides the threads and the progress bar."""
        return working(doing, self.workers if isinstance(self.workers, int) else 1, self.progress)

    def gather(
        self, task: Callable[[np.random.Generator, int], Result], size: int = _BLOCK
    ) -> list[Result]:
        """`task(rng, size)` for each block."""
        blocks, found = self.blocks(size), []
        with self.bar() as advance, self.running(_Seeded(task, blocks), blocks.numbers) as results:
            for number, result in enumerate(results):
                found.append(result)
                advance(blocks.length(number))
        return found


@dataclass(frozen=True)
class _Seeded:
    task: Callable[[np.random.Generator, int], Any]
    blocks: Blocks

    def __call__(self, number: int) -> Any:
        return self.task(self.blocks.stream(number), self.blocks.length(number))
