"""The points that are allowed: within bounds and constraints, and whole where they must be."""

import warnings
from collections.abc import Callable, Iterator
from itertools import combinations, product
from typing import Any

import numpy as np

from .._extras import require
from .._objective import Floats
from .constraints import Constraint

# A constraint holds if it is missed by no more.
TOLERANCE = 1e-8
# SLSQP's tolerance and most iterations: on the user's function, and on the distance to a point.
DESCENT = {"ftol": 1e-12, "maxiter": 200}
PROJECTION = {"ftol": 1e-9, "maxiter": 30}
NEWTON_STEPS = 12


class Region:
    def __init__(self, lower: Floats, upper: Floats, integrality: Any, constraints: Any) -> None:
        try:
            self.whole = np.broadcast_to(np.asarray(integrality, bool), lower.shape)
        except ValueError:
            raise ValueError(f"integrality must have {lower.size} entries") from None
        self.lower = np.where(self.whole, np.ceil(lower), lower)
        self.upper = np.where(self.whole, np.floor(upper), upper)
        if (is_empty := self.lower > self.upper).any():
            raise ValueError(f"the bounds of variable {is_empty.argmax()} hold no whole number")
        several = constraints if isinstance(constraints, list | tuple) else [constraints]
        self.constraints = [Constraint.of(it, lower.size) for it in several if it is not None]
        self.has_whole = bool(self.whole.any())
        self.is_box = not (self.has_whole or self.constraints)

    def search_bounds(self) -> list[tuple[float, float]]:
        """Widened so that the outermost whole numbers are rounded to as often as the others."""
        margin = 0.49 * (self.whole & (self.lower < self.upper))
        return list(
            zip((self.lower - margin).tolist(), (self.upper + margin).tolist(), strict=True)
        )

    def rounded(self, point: Floats) -> Floats:
        return np.where(self.whole, np.round(point) + 0.0, point).clip(self.lower, self.upper)

    def violation(self, point: Floats) -> float:
        return max((it.violation(point) for it in self.constraints), default=0.0)

    def holds(self, point: Floats) -> bool:
        return not self.constraints or self.violation(point) <= TOLERANCE

    def nearest(self, point: Floats) -> Floats:
        """An allowed point near `point`, or the closest miss. It costs no call of the function."""
        found = self.rounded(point)
        if self.holds(found):
            return found

        def distance(other: Floats) -> tuple[float, Floats]:
            return float((other - point) @ (other - point)) / 2, other - point

        def project(start: Floats, free: Any) -> Floats:
            quick = self._by_newton(start, free)
            return self.descend(distance, True, start, free, PROJECTION) if quick is None else quick

        if self.has_whole:
            found = self.rounded(project(found, np.ones_like(self.whole)))
            if self.whole.all():
                return next(filter(self.holds, (found, *self.steps_from(found, False))), found)
        return found if self.holds(found) else project(found, ~self.whole)

    def _by_newton(self, point: Floats, free: Any) -> Floats | None:
        """Far faster than SLSQP, but it can go back and forth between two constraints."""
        for _ in range(NEWTON_STEPS):
            rows = zip(*(it.linearised(point, self.upper) for it in self.constraints), strict=True)
            slopes, needs = map(np.concatenate, rows)
            if not (np.isfinite(slopes).all() and np.isfinite(needs).all()):
                break
            if np.abs(needs).max(initial=0) <= TOLERANCE / 100:
                return point
            step = np.linalg.lstsq(slopes * free, needs, rcond=None)[0]
            point = (point + step * free).clip(self.lower, self.upper)
        return None

    def steps_from(self, point: Floats, in_pairs: bool) -> Iterator[Floats]:
        """The points within the bounds at which one whole variable, or two, differ by 1."""
        for axes in combinations(np.flatnonzero(self.whole).tolist(), 1 + in_pairs):
            for signs in product((1, -1), repeat=len(axes)):
                other = point.copy()
                other[list(axes)] += signs
                if np.all((self.lower <= other) & (other <= self.upper)):
                    yield other

    def descend(
        self,
        function: Callable[[Floats], Any],
        has_gradient: bool,
        start: Floats,
        free: Any,
        options: dict[str, float] = DESCENT,
    ) -> Floats:
        """Where SciPy's SLSQP takes the `free` variables of `start`."""
        if not (free := free & (self.lower < self.upper)).any():
            return start

        def whole_point(part: Floats) -> Floats:
            point = start.copy()
            point[free] = part
            return point.clip(self.lower, self.upper) if np.isfinite(part).all() else start

        def reduced(part: Floats) -> Any:
            answer = function(whole_point(part))
            return (answer[0], answer[1][free]) if has_gradient else answer

        conditions = [
            row for it in self.constraints for row in it.for_slsqp(start, whole_point, free)
        ]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="scipy")
            found = require("scipy.optimize", "scipy").minimize(
                reduced,
                start[free],
                method="SLSQP",
                jac=has_gradient or None,
                bounds=list(zip(self.lower[free], self.upper[free], strict=True)),
                constraints=conditions,
                options=options,
            )
        return whole_point(found.x)
