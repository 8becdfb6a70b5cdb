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


def _measured(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[float, float]:
    seconds = timer(lambda: function(*arguments))()
    status = Path("/proc/self/status")
    if status.exists():  # Linux's getrusage would count the parent's memory too
        return seconds, int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def in_new_process(function: Callable[..., Any], *arguments: Any) -> tuple[float, float]:
    """Seconds, and the peak memory in MB of the whole process, Python and SciPy included."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_measured, (function, arguments))


def machine() -> str:
    info = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*:\s*(.*)", info.read_text()) if info.exists() else []
    return (
        f"{(names or [platform.machine()])[0]}, {as_workers(-1)} cores, "
        f"{vector.instruction_sets()[-1]}; Python {platform.python_version()}, "
        f"NumPy {np.__version__}, SciPy {scipy.__version__}"
    )
