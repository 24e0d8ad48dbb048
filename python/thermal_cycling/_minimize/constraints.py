"""SciPy's several forms of a constraint, as one."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import real_array
from .._objective import Floats
from .calls import Bound

DIFFERENCE_STEP = 1e-8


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

    def violation(self, point: Floats) -> float:
        if not np.isfinite(values := self.at(point)).all():
            return math.inf
        return float(np.maximum(self.lower - values, values - self.upper).max(initial=0))

    def linearised(self, point: Floats, most: Floats) -> tuple[Floats, Floats]:
        """For its equations and its broken rows: the slopes, and the changes that they need.

        No difference takes a variable above `most`.
        """
        values = self.at(point)
        needs = values.clip(self.lower, self.upper) - values
        rows = (needs != 0) | (self.lower == self.upper)
        if not rows.any():
            return np.empty((0, point.size)), np.empty(0)
        if self.jacobian is not None:
            return _dense(self.jacobian(point))[rows], needs[rows]
        steps = DIFFERENCE_STEP * np.maximum(np.abs(point), 1)
        steps[point + steps > most] *= -1
        others = np.array([self.at(point + step) for step in np.diag(steps)])
        return ((others - values).T / steps)[rows], needs[rows]

    def for_slsqp(
        self, start: Floats, whole_point: Callable[[Floats], Floats], free: Any
    ) -> Iterator[dict[str, Any]]:
        """Its equations and inequalities in the `free` variables, which `whole_point` completes."""
        lower, upper, _ = np.broadcast_arrays(self.lower, self.upper, self.at(start))

        def condition(kind: str, sign: int, limit: Floats, rows: Any) -> dict[str, Any]:
            def residuals(part: Floats) -> Any:
                return sign * (self.at(whole_point(part))[rows] - limit[rows])

            if (jacobian := self.jacobian) is None:
                return {"type": kind, "fun": residuals}

            def slopes(part: Floats) -> Any:
                return sign * _dense(jacobian(whole_point(part)))[rows][:, free]

            return {"type": kind, "fun": residuals, "jac": slopes}

        for side in (
            ("eq", 1, lower, lower == upper),
            ("ineq", 1, lower, (lower < upper) & (lower > -np.inf)),
            ("ineq", -1, upper, (lower < upper) & (upper < np.inf)),
        ):
            if side[3].any():
                yield condition(*side)


def _dense(matrix: Any) -> Floats:
    plain = matrix.toarray() if hasattr(matrix, "toarray") else matrix
    return np.atleast_2d(real_array("a constraint's matrix", plain))
