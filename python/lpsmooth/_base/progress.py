"""One progress bar for a whole call, which also shows while nothing can be counted."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from .validation import shown

_DELAY, _INTERVAL = 1.0, 0.2  # seconds: before it first shows unasked, and between two drawings
_UNCOUNTED = "{desc} [{elapsed}]"


def as_progress(progress: Any) -> bool | None:
    """None stands for "auto"."""
    if isinstance(progress, str) and progress.lower() == "auto":
        return None
    if progress is True or progress is False:
        return progress
    raise ValueError(f"progress must be 'auto', True or False, got {shown(progress)}")


def is_wanted(progress: bool | None) -> bool:
    writable = sys.stderr is not None and not getattr(sys.stderr, "closed", False)
    terminal = writable and bool(getattr(sys.stderr, "isatty", bool)())
    return writable and (("ipykernel" in sys.modules or terminal) if progress is None else progress)


class Bar:
    """It shows the innermost stage. Unless it is `prompt`, it waits a second before it does."""

    def __init__(self, doing: str, prompt: bool) -> None:
        self._stages: list[list[Any]] = [[doing, None, 0, "", time.monotonic()]]
        self._due, self._prompt = time.monotonic() + _DELAY * (not prompt), prompt
        self._lock, self._closed, self._width = threading.RLock(), threading.Event(), 0
        # R's console may be written to from its own thread alone, which draws between tasks.
        if "rpytools" not in sys.modules:
            threading.Thread(target=self._keep_drawing, name="lpsmooth-bar", daemon=True).start()

    def _keep_drawing(self) -> None:
        while not self._closed.wait(_INTERVAL):
            self.draw()

    def draw(self, now: bool = False) -> None:
        with self._lock:
            if self._closed.is_set() or not (now or time.monotonic() >= self._due):
                return
            from tqdm import tqdm

            self._due = time.monotonic() + _INTERVAL / 2
            doing, total, done, unit, since = self._stages[-1]
            text = tqdm.format_meter(
                done, total, time.monotonic() - since, 79, doing, True, f" {unit}",
                bar_format=None if total else _UNCOUNTED,
            )  # fmt: skip
            self._write(f"\r{text.ljust(self._width)}")
            self._width = max(self._width, len(text))

    @contextlib.contextmanager
    def stage(self, doing: str, total: int, unit: str) -> Iterator[Callable[[int], None]]:
        """Yields a function to call with each number done."""
        own: list[Any] = [doing, total, 0, unit, time.monotonic()]

        def advance(done: int) -> None:
            own[2] += done
            self.draw()

        self._stages.append(own)
        try:
            self.draw(self._prompt)
            yield advance
        finally:
            self._stages.pop()

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            if self._width:
                self._write(f"\r{' ' * self._width}\r")

    @staticmethod
    def _write(text: str) -> None:
        with contextlib.suppress(OSError, ValueError, AttributeError):  # it has been closed since
            sys.stderr.write(text)
            sys.stderr.flush()
