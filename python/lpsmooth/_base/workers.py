"""Running tasks in order, on the call's threads or on an executor."""

import itertools
import numbers
import os
import pickle
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from .errors import quietly
from .validation import as_integer, shown
from .work import awaited, shared

Item = TypeVar("Item")
Result = TypeVar("Result")

_MAX_THREADS = 1024
_EXECUTOR_TASKS = 256  # enough to balance a cluster, few enough to amortise sending the model
# Dask's executor fails a task whose worker dies between finishing it and handing it over. A task
# gives the same bits every time, so it is simply sent again.
_REMOTE_ATTEMPTS = 3


def as_workers(workers: Any) -> int | Executor:
    if isinstance(workers, Executor):
        return workers
    if isinstance(workers, bool) or not isinstance(workers, numbers.Real):
        raise TypeError(
            "workers must be a number of threads, -1 for all cores, or a "
            f"concurrent.futures.Executor, got {shown(workers)}"
        )
    if workers != -1:
        return as_integer("workers (or -1 for all cores)", workers, 1, _MAX_THREADS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _run_all(task: Callable[[Item], Result], items: Sequence[Item], ticket: str) -> list[Result]:
    with quietly():
        return [task(item) for item in items]


def in_order(
    task: Callable[[Item], Result], items: Sequence[Item], workers: int | Executor, calls_user: bool
) -> Generator[Result, None, None]:
    """`task(item)` for each item. Close the iterator to cancel what has not begun."""
    threaded = isinstance(workers, (int, ThreadPoolExecutor))
    if isinstance(workers, int) or (threaded and (calls_user or len(items) < 2)):
        yield from shared(task, items, 1 if calls_user else None)
    else:
        if isinstance(workers, ProcessPoolExecutor):
            _check_picklable(task)
        batch = 1 if threaded else max(-(-len(items) // _EXECUTOR_TASKS), 1)
        yield from _submitted(workers, task, items, batch, _EXECUTOR_TASKS)


def _submitted(
    pool: Executor, task: Callable[[Item], Result], items: Sequence[Item], batch: int, ahead: int
) -> Iterator[Result]:
    def submit(start: int) -> tuple[int, Future[list[Result]]]:
        # Dask takes a call that it has seen before for the same task, and repeats its outcome.
        unique = partial(_run_all, ticket=uuid.uuid4().hex)
        return start, pool.submit(unique, task, items[start : start + batch])

    starts = iter(range(0, len(items), batch))
    pending: deque[tuple[int, Future[list[Result]]]] = deque()
    attempts = 1 if isinstance(pool, ThreadPoolExecutor) else _REMOTE_ATTEMPTS
    try:
        pending.extend(map(submit, itertools.islice(starts, ahead)))
        while pending:
            for _ in range(attempts - 1):
                if awaited(pending[0][1]).exception() is not None:
                    pending[0] = submit(pending[0][0])
            results = awaited(pending[0][1]).result()
            pending.popleft()
            pending.extend(map(submit, itertools.islice(starts, 1)))
            yield from results
    finally:
        for _, future in pending:
            future.cancel()


def _check_picklable(task: Any) -> None:
    try:
        pickle.dumps(task)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise TypeError(
            f"workers is a process pool, but the model cannot be pickled ({error}); define its "
            "functions at the top level of a module, not as lambdas"
        ) from error
