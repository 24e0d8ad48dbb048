"""SciPy's several forms of a constraint, as one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._black_box.common import Floats
from .._checks.arguments import real_array
from .function import BoundFunction


@dataclass(frozen=True)
class Constraint:
    """lower <= function(x) <= upper."""

    function: Callable[[Floats], Any]
    jacobian: Callable[[Floats], Any] | None
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, given: Any, size: int) -> "Constraint":
        """Of a `LinearConstraint`, `NonlinearConstraint`, `Bounds` or dict."""
        if isinstance(given, Mapping):
            kind, arguments = str(given.get("type")).lower(), tuple(given.get("args", ()))
            if kind not in ("eq", "ineq") or not callable(given.get("fun")):
                raise ValueError("a constraint's dict needs a 'fun', and the 'type' 'eq' or 'ineq'")
            slopes = (
                BoundFunction(given["jac"], arguments).at if callable(given.get("jac")) else None
            )
            most = np.full(1, 0 if kind == "eq" else np.inf)
            return cls(BoundFunction(given["fun"], arguments).at, slopes, np.zeros(1), most)
        if not (hasattr(given, "lb") and hasattr(given, "ub")):
            raise TypeError(
                "a constraint must be a LinearConstraint, a NonlinearConstraint, a Bounds or a "
                f"dict, not {type(given).__name__}"
            )
        lower, upper = (
            real_array("a constraint's bounds", it).ravel() for it in (given.lb, given.ub)
        )
        if not np.all(lower <= upper):
            raise ValueError("a constraint's lower bound must not exceed its upper one, nor be NaN")
        # SciPy gives it no effect on equations.
        if np.any(np.logical_and(getattr(given, "keep_feasible", False), lower < upper)):
            raise ValueError(
                "keep_feasible cannot be honoured, since the quench also calls fun outside the "
                "constraints: leave it out and give fun a value there, or state the limits as "
                "bounds=, which are never crossed"
            )
        if hasattr(given, "fun"):
            slopes = BoundFunction(given.jac, ()).at if callable(given.jac) else None
            return cls(BoundFunction(given.fun, ()).at, slopes, lower, upper)
        matrix = _dense(given.A) if hasattr(given, "A") else np.eye(size)
        if matrix.shape[1] != size:
            raise ValueError(f"a constraint has {matrix.shape[1]} columns for {size} variables")
        return cls(matrix.dot, lambda _: matrix, lower, upper)

    def at(self, point: Floats) -> Floats:
        values = real_array("a constraint", self.function(point)).ravel()
        if not {self.lower.size, self.upper.size} <= {1, values.size}:
            raise ValueError(f"a constraint's {values.size} values do not fit its bounds")
        return values

    def slopes(self, point: Floats) -> Floats:
        """The Jacobian, of a constraint that has one."""
        assert self.jacobian is not None
        return _dense(self.jacobian(point))


def _dense(matrix: Any) -> Floats:
    plain = matrix.toarray() if hasattr(matrix, "toarray") else matrix
    return np.atleast_2d(real_array("a constraint's matrix", plain))
