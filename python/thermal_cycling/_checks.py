"""Checks of arguments, with messages that name them."""

import math
import numbers
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


def whole_number(name: str, value: Any, least: int = 0, most: int = 2**63 - 1) -> int:
    """`value` as an int. A float such as 1e6 passes if it is whole."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not isinstance(value, numbers.Integral) and not float(value).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    number = int(value)  # type: ignore[call-overload]
    if number < least:
        raise ValueError(f"{name} must be at least {least}, not {number}")
    if number > most:
        raise ValueError(f"{name} must be at most {most}, not {number}")
    return int(number)


def real_number(name: str, value: Any, least: float = -math.inf) -> float:
    """`value` as a finite float."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}")
    if float(value) < least:
        raise ValueError(f"{name} must be at least {least:g}, not {value}")
    return float(value)


def real_array(name: str, values: Any) -> NDArray[np.float64]:
    """A C-ordered float64 copy of a list, a frame, or an array of any real dtype and layout."""
    if isinstance(values, np.ma.MaskedArray) and np.any(values.mask):
        raise ValueError(f"{name} has masked entries")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must have rows of equal length") from None
    if array.dtype.kind not in "biufO":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype}")
    require_memory(name, 8 * array.size)
    try:
        return np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as cause:
        raise ValueError(f"{name} must hold real numbers: {cause}") from None


def require_memory(what: str, size: float) -> None:
    """Refuses `size` bytes if they are more than this machine or container has."""
    if size > 1e8 and size > (memory := _total_memory()):
        raise MemoryError(
            f"{what} would need {size / 1e9:,.1f} GB of memory; there are {memory / 1e9:,.1f} GB"
        )


def _total_memory() -> float:
    limits = [2.0**40]
    if hasattr(os, "sysconf"):
        limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for cgroup in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            limits.append(int(Path("/sys/fs/cgroup", cgroup).read_text()))
        except (OSError, ValueError):
            continue
    return min(limits)
