"""Processes of their own, and their memory."""

import multiprocessing
import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

STATUS = Path("/proc/self/status")

T = TypeVar("T")


def use_package(folder: Path) -> None:
    """Makes this process import `thermal_cycling` from `folder`."""
    sys.path.insert(0, str(folder))
    import thermal_cycling

    if not Path(thermal_cycling.__file__).is_relative_to(folder):
        raise ImportError(f"thermal_cycling came from {thermal_cycling.__file__}, not {folder}")


def worker(package: Path) -> ProcessPoolExecutor:
    """A new process that runs the `thermal_cycling` in the folder `package`."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), use_package, (package,))


def in_new_process(function: Callable[..., T], *arguments: Any) -> T:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_megabytes() -> float:
    # On Linux a child's ru_maxrss starts at its parent's.
    if STATUS.exists():
        return int(STATUS.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)
