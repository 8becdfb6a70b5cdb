"""The call that is under way: its threads, its progress bar, and whether it has been given up.

Code at any depth can share out tasks and count them, without being handed the means.
"""

import contextlib
import contextvars
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Any, TypeVar

from .blas import serial_blas
from .errors import quietly
from .progress import Bar, is_wanted

Item = TypeVar("Item")
Result = TypeVar("Result")

_AHEAD = 4  # tasks for each thread that are begun before the first is awaited
_GLANCE = 0.1  # seconds between two looks at the bar, while waiting


@dataclass
class _Work:
    threads: int
    bar: Bar | None
    stops: tuple[threading.Event, ...] = ()  # of the runs that it is a task of
    pools: dict[int, ThreadPoolExecutor] = field(default_factory=dict)


class _Abandoned(BaseException):
    """Ends a task whose result is no longer awaited."""


_WORK: contextvars.ContextVar[_Work | None] = contextvars.ContextVar("work", default=None)
if hasattr(os, "register_at_fork"):  # a child has neither the threads nor the bar
    os.register_at_fork(after_in_child=lambda: _WORK.set(None))


@contextlib.contextmanager
def _within(work: _Work) -> Iterator[None]:
    token = _WORK.set(work)
    try:
        with quietly():
            yield
    finally:
        _WORK.reset(token)
        for pool in work.pools.values():
            pool.shutdown(wait=False)  # so that Ctrl-C does not wait for the running tasks
        if work.bar:
            work.bar.close()


@contextlib.contextmanager
def working(doing: str, threads: int, progress: bool | None) -> Iterator[None]:
    """Within another call, that one's threads and bar serve."""
    if _WORK.get():
        with quietly():
            yield
        return
    bar = Bar(doing, bool(progress)) if is_wanted(progress) else None
    with _within(_Work(threads, bar)), serial_blas():
        yield


def counting(
    doing: str, total: int, unit: str
) -> contextlib.AbstractContextManager[Callable[[int], Any]]:
    """Yields a function to call with each number done."""
    if (work := _WORK.get()) and work.bar:
        return work.bar.stage(doing, total, unit)
    return contextlib.nullcontext(lambda done: None)


def attend() -> None:
    """Draw the bar if that is due, and stop if the result is no longer wanted."""
    if work := _WORK.get():
        if any(stop.is_set() for stop in work.stops):
            raise _Abandoned
        if work.bar:
            work.bar.draw()


def awaited(future: Future[Result]) -> Future[Result]:
    while not wait([future], _GLANCE).done:
        attend()
    return future


def _as_task(work: _Work, task: Callable[[Item], Result], item: Item) -> Result:
    with _within(work):
        return task(item)


def shared(
    task: Callable[[Item], Result], items: Sequence[Item], most: int | None = None
) -> Generator[Result, None, None]:
    """`task(item)` for each, in order, on the call's threads. Close it to give up the rest.

    If at `most` so many may run at once, each has its share of the threads for tasks of its own.
    """
    work = _WORK.get()
    count = min(work.threads, most or work.threads) if work and len(items) > 1 else 1
    if work is None or count == 1:
        for item in items:
            attend()
            yield task(item)
        return
    if count not in work.pools:
        work.pools[count] = ThreadPoolExecutor(count, thread_name_prefix="lpsmooth")
    stop, pending = threading.Event(), deque[Future[Result]]()
    try:
        for place, item in enumerate(items):
            own = _Work(work.threads // min(count, len(items)), None, (*work.stops, stop))
            run = contextvars.copy_context().run
            pending.append(work.pools[count].submit(run, _as_task, own, task, item))
            while len(pending) > _AHEAD * count * (place + 1 < len(items)):
                yield awaited(pending.popleft()).result()
    finally:
        stop.set()
        for future in pending:
            future.cancel()
