"""Measurements in a process of their own, and its memory."""

import multiprocessing
import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from suites import Row

STATUS = Path("/proc/self/status")


def in_new_process(function: Callable[..., Row], *arguments: Any, **keywords: Any) -> Row:
    """LKH has global state, and a peak of memory is only true in a process of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments, **keywords).result()


def megabytes(field: str = "VmHWM") -> float:
    """This process's VmHWM (peak) or VmRSS (present) memory. Without /proc, always the peak."""
    # On Linux a child's ru_maxrss starts at its parent's.
    if STATUS.exists():
        return int(STATUS.read_text().partition(f"{field}:")[2].split()[0]) * 1024 / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)
