"""SciPy's several forms of a constraint, as one."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import real_array
from .._objective import Floats
from .calls import Bound

DIFFERENCE_STEP = 1e-8
# A large sum cannot come closer to its bound than this share.
ROUNDING = 1e-14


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
            slopes = Bound(given["jac"], arguments) if callable(given.get("jac")) else None
            most = np.full(1, 0 if kind == "eq" else np.inf)
            return cls(Bound(given["fun"], arguments), slopes, np.zeros(1), most)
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
            slopes = Bound(given.jac, ()) if callable(given.jac) else None
            return cls(Bound(given.fun, ()), slopes, lower, upper)
        matrix = _dense(given.A) if hasattr(given, "A") else np.eye(size)
        if matrix.shape[1] != size:
            raise ValueError(f"a constraint has {matrix.shape[1]} columns for {size} variables")
        return cls(matrix.dot, lambda _: matrix, lower, upper)

    def at(self, point: Floats) -> Floats:
        values = real_array("a constraint", self.function(point)).ravel()
        if not {self.lower.size, self.upper.size} <= {1, values.size}:
            raise ValueError(f"a constraint's {values.size} values do not fit its bounds")
        return values

    def misses(self, point: Floats) -> Floats:
        """By how much each row is broken."""
        if not np.isfinite(values := self.at(point)).all():
            return np.full(values.size, math.inf)
        return np.abs(self._needs(values))

    def _needs(self, values: Floats) -> Floats:
        needs = values.clip(self.lower, self.upper) - values
        return np.where(np.abs(needs) <= ROUNDING * np.abs(values), 0.0, needs)

    def slopes(self, point: Floats, most: Floats) -> Floats:
        """The Jacobian. No difference takes a variable above `most`."""
        if self.jacobian is not None:
            return _dense(self.jacobian(point))
        steps = DIFFERENCE_STEP * np.maximum(np.abs(point), 1)
        steps[point + steps > most] *= -1
        others = np.array([self.at(point + step) for step in np.diag(steps)])
        return np.asarray((others - self.at(point)).T / steps)

    def linearised(self, point: Floats, most: Floats) -> tuple[Floats, Floats]:
        """For its equations and its broken rows: the slopes, and the changes that they need."""
        needs = self._needs(self.at(point))
        rows = (needs != 0) | (self.lower == self.upper)
        slopes = self.slopes(point, most)[rows] if rows.any() else np.empty((0, point.size))
        return slopes, needs[rows]


def _dense(matrix: Any) -> Floats:
    plain = matrix.toarray() if hasattr(matrix, "toarray") else matrix
    return np.atleast_2d(real_array("a constraint's matrix", plain))
