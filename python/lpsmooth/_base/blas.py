"""Holding BLAS to one thread while a call runs.

Its idle threads spin after every product, on the cores that the call's own threads need.
"""

import contextlib
import functools
import os
import threading
from collections.abc import Iterator
from typing import Any

from threadpoolctl import ThreadpoolController


@functools.cache
def _libraries() -> Any:
    return ThreadpoolController().select(user_api="blas")


class _Hold:
    """The limit belongs to the process, so the first call sets it and the last one lifts it."""

    def __init__(self) -> None:
        self.lock, self.calls = threading.Lock(), 0
        self.limit: Any = None

    def lift(self) -> None:
        if self.limit:
            self.limit.restore_original_limits()
        self.limit = None


_hold = _Hold()


def _start_afresh() -> None:
    global _hold
    _hold.lift()
    _hold = _Hold()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)


@contextlib.contextmanager
def serial_blas() -> Iterator[None]:
    hold = _hold
    with hold.lock:
        hold.limit = hold.limit or _libraries().limit(limits=1)
        hold.calls += 1
    try:
        yield
    finally:
        with hold.lock:
            hold.calls -= 1
            if not hold.calls:
                hold.lift()
