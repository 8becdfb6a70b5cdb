"""The library's warning and error classes, and how warnings reach the user."""

import contextlib
import re
import sys
import threading
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from types import FrameType
from typing import Any

import numpy as np


class LPSmoothWarning(UserWarning):
    """Something about the data, the model or the fit may make the result misleading."""


class FitError(ValueError, RuntimeError):
    """The model could not be fitted. The message says why, and what to try."""


_COLLECTED: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def warn(message: str) -> None:
    """Warn, pointing at the first line outside this library."""
    if (collected := _COLLECTED.get()) is not None:
        collected.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and _is_ours(frame):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, LPSmoothWarning, stacklevel=level)


def _is_ours(frame: FrameType) -> bool:
    package = frame.f_globals.get("__name__", "").partition(".")[0]
    return package in ("lpsmooth", "lpsmooth_compat", "contextlib")


@contextlib.contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Put this thread's warnings from `warn` in a list, in place of giving them."""
    collected: list[str] = []
    token = _COLLECTED.set(collected)
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Hide, on this thread, the overflows that trial parameters provoke; results are checked."""
    with np.errstate(all="ignore"):
        yield


class _InSciPy(threading.local):
    """Stands for a filter's pattern, and matches only on a thread that is inside `scipy_hushed`.

    `match` is always a C function. Python code there could hand over to another thread while
    the list of filters is being read.
    """

    pattern = "(?!)"  # what it amounts to for anyone who copies the filters
    match: Any = ().__contains__

    def __reduce__(self) -> tuple[Any, ...]:
        return re.compile, (self.pattern,)


_IN_SCIPY = _InSciPy()
_HUSH = ("ignore", _IN_SCIPY, Warning, None, 0)


@contextlib.contextmanager
def scipy_hushed() -> Iterator[None]:
    """Hide what SciPy says through `warnings` during one call, and nothing of other threads'.

    `warnings.catch_warnings` cannot: it silences the whole process, and on leaving it discards
    the filters that other threads have added.
    """
    filters: Any = warnings.filters
    before, _IN_SCIPY.match = _IN_SCIPY.match, "".__le__  # true of every message
    filters.insert(0, _HUSH)
    try:
        yield
    finally:
        _IN_SCIPY.match = before
        with contextlib.suppress(ValueError):  # someone has reset the filters
            filters.remove(_HUSH)
