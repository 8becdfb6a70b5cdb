"""Timing several things fairly in one run, and measuring peak memory."""

import multiprocessing
import platform
import re
import resource
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from lpsmooth._base.workers import as_workers
from lpsmooth_c import vector

_STATUS = Path("/proc/self/status")


def timer(work: Callable[[], Any], scale: float = 1.0) -> Callable[[], float]:
    def seconds() -> float:
        start = time.perf_counter()
        work()
        return (time.perf_counter() - start) * scale

    return seconds


def medians(*timers: Callable[[], float], repeats: int = 3) -> list[float]:
    """The timers take turns, so that a slow spell on the machine affects all alike."""
    rounds = [[seconds() for seconds in timers] for _ in range(repeats)]
    return [statistics.median(column) for column in zip(*rounds, strict=True)]


def _megabytes(field: str) -> float:
    return int(re.findall(rf"{field}:\s*(\d+)", _STATUS.read_text())[0]) * 1024 / 1e6


def _measured(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[float, float]:
    seconds = timer(lambda: function(*arguments))()
    if _STATUS.exists():  # Linux's getrusage would count the parent's memory too
        return seconds, _megabytes("VmHWM")
    unit = 1 if sys.platform == "darwin" else 1024
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def memory_added(work: Callable[[], Any]) -> float:
    """How far the process's memory rises, in MB; 0 where that cannot be measured."""
    if not _STATUS.exists():
        return 0.0
    _STATUS.with_name("clear_refs").write_text("5")  # which forgets the earlier peak
    before = _megabytes("VmRSS")
    work()
    return _megabytes("VmHWM") - before


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    """Its result, from a new process."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def in_new_process(function: Callable[..., Any], *arguments: Any) -> tuple[float, float]:
    """Seconds, and the peak memory in MB of the whole process, Python and SciPy included."""
    return apart(_measured, function, arguments)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*:\s*(.*)", info.read_text()) if info.exists() else []
    return (
        f"{(names or [platform.machine()])[0]}, {as_workers(-1)} cores, "
        f"{vector.instruction_sets()[-1]}; Python {platform.python_version()}, "
        f"NumPy {np.__version__}, SciPy {scipy.__version__}"
    )
