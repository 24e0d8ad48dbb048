"""Checks what `minimize` is given, and what the user's functions return."""

import inspect
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._black_box.common import Floats
from .._checks.arguments import real_array

QUENCHES = {"powell": "powell", "l-bfgs": "l-bfgs", "l-bfgs-b": "l-bfgs"}


def callback_form(callback: Callable[..., Any]) -> int:
    """The number of positional arguments that it takes: 0 for `intermediate_result`, 1 or 3."""
    if not callable(callback):
        raise TypeError(f"callback must be a function, not {type(callback).__name__}")
    with suppress(ValueError):  # Some built-in functions have no signature.
        signature = inspect.signature(callback)
        if set(signature.parameters) == {"intermediate_result"}:
            return 0
        if not _takes(signature, 1):
            if not _takes(signature, 3):
                raise TypeError("callback must take intermediate_result, x or (x, f, improved)")
            return 3
    return 1


def _takes(signature: inspect.Signature, arguments: int) -> bool:
    try:
        signature.bind(*[None] * arguments)
    except TypeError:
        return False
    return True


def as_value(answer: Any) -> float:
    array = np.asarray(answer)
    if array.size == 1 and array.dtype.kind in "biufO":
        with suppress(TypeError, ValueError):
            return float(array.item())
    raise ValueError(f"fun must return one real number, not {answer!r:.60}")


def as_gradient(answer: Any, size: int) -> Floats:
    gradient = real_array("the gradient", answer).ravel()
    if answer is None or gradient.size != size:
        raise ValueError(f"the gradient must have {size} entries, not {answer!r:.60}")
    return gradient


def start_of(x0: ArrayLike) -> Floats:
    start = np.atleast_1d(real_array("x0", x0))
    if start.ndim != 1 or start.size == 0:
        raise ValueError(f"x0 must have one dimension and some entries, not shape {start.shape}")
    if not np.isfinite(start).all():
        raise ValueError(f"x0 must be finite, but entry {np.isfinite(start).argmin()} is not")
    return start


def bounds_of(bounds: Any, size: int | None) -> tuple[Floats, Floats]:
    if bounds is None:
        bounds = [(None, None)]
    try:
        if hasattr(bounds, "lb"):
            sides = [bounds.lb, bounds.ub]
        else:
            pairs = [(low, high) for low, high in bounds]
            sides = [
                [-math.inf if low is None else low for low, _ in pairs],
                [math.inf if high is None else high for _, high in pairs],
            ]
        size = max(map(np.size, sides)) if size is None else size
        lower, upper = (np.broadcast_to(real_array("bounds", side), size) for side in sides)
    except (TypeError, ValueError):
        each = "each variable" if size is None else f"each of the {size} variables"
        raise ValueError(f"bounds must be a Bounds or a (min, max) pair for {each}") from None
    is_valid = (lower <= upper) & (lower < math.inf) & (upper > -math.inf)
    if not is_valid.all():
        at = is_valid.argmin()
        raise ValueError(f"bounds ({lower[at]}, {upper[at]}) of variable {at} hold no number")
    return lower, upper


def middle_of(lower: Floats, upper: Floats) -> Floats:
    if not (lower.size and np.isfinite(lower).all() and np.isfinite(upper).all()):
        raise ValueError("without x0, every variable needs finite bounds")
    return lower / 2 + upper / 2


def quench_of(method: str | None, jac: Any) -> str:
    is_flag = jac is None or isinstance(jac, bool | np.bool_)
    if not (is_flag or callable(jac) or (isinstance(jac, str) and jac == "2-point")):
        raise ValueError(f"jac must be a function, True, '2-point' or None, not {jac!r}")
    if method is None:
        return "powell" if is_flag and not jac else "l-bfgs"
    if str(method).lower() not in QUENCHES:
        raise ValueError(f"method must be 'L-BFGS' or 'Powell', not {method!r}")
    return QUENCHES[method.lower()]
