"""Checks of arguments, with messages that name them."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._system.memory import require_memory

SAMPLER_CALLS = {
    "BinaryQuadraticModel": "sample(model)",
    "BinaryPolynomial": "sample_poly(model)",
    "ConstrainedQuadraticModel": "sample_cqm(model)",
    "DiscreteQuadraticModel": "sample_dqm(model)",
    "QuadraticModel": "sample_cqm(dimod.CQM.from_quadratic_model(model))",
}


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
    # Small arrays go unchecked, so that a cautious estimate cannot lose a finished run's solution.
    if array.size > 1e7:
        require_memory(name, 8 * array.size)
    try:
        return np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as cause:
        raise ValueError(f"{name} must hold real numbers: {cause}") from None


def refuse_dimod(model: object) -> None:
    """Names the call that takes `model`, if it is one of dimod's."""
    for kind in type(model).__mro__:
        if kind.__module__.startswith("dimod.") and kind.__name__ in SAMPLER_CALLS:
            raise TypeError(
                f"a {kind.__name__} goes to "
                f"thermal_cycling.dimod.ThermalCyclingSampler().{SAMPLER_CALLS[kind.__name__]}"
            )
