"""The library's warning and error classes, and how warnings reach the user."""

import contextlib
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from types import FrameType

import numpy as np


class LPSmoothWarning(UserWarning):
    """Something about the data, the model or the fit may make the result misleading."""


class FitError(ValueError, RuntimeError):
    """The model could not be fitted. The message says why, and what to try."""


def warn(message: str) -> None:
    """Warn, pointing at the first line outside this library."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and _is_ours(frame):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, LPSmoothWarning, stacklevel=level)


def _is_ours(frame: FrameType) -> bool:
    package = frame.f_globals.get("__name__", "").partition(".")[0]
    return package in ("lpsmooth", "lpsmooth_compat", "contextlib")


class _Silence:
    """Warning filters belong to the process, so concurrent calls share one change to them."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.saved = contextlib.ExitStack()

    def enter(self) -> None:
        with self.lock:
            if not self.users:
                self.saved.enter_context(warnings.catch_warnings())
                warnings.simplefilter("ignore", RuntimeWarning)
                warnings.filterwarnings("ignore", module=r"scipy\.")
            self.users += 1

    def leave(self) -> None:
        with self.lock:
            self.users -= 1
            if not self.users:
                self.saved.close()

    def renew_lock(self) -> None:
        self.lock = threading.Lock()


_SILENCE = _Silence()
if hasattr(os, "register_at_fork"):  # a child could inherit the lock held by a thread it lacks
    os.register_at_fork(after_in_child=_SILENCE.renew_lock)


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Hide the numerical warnings that trial parameters provoke; the results are checked."""
    _SILENCE.enter()
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        _SILENCE.leave()
