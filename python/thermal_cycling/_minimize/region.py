"""The points that are allowed: within bounds and constraints, and whole where they must be."""

from collections.abc import Iterator
from itertools import combinations, product
from typing import Any

import numpy as np

from .._objective import Floats
from .constraints import Constraint
from .slsqp import Reduced

# A constraint holds if it is missed by no more.
TOLERANCE = 1e-8
# SLSQP's tolerance and most iterations on the distance to a point.
PROJECTION = {"ftol": 1e-9, "maxiter": 30}
NEWTON_STEPS = 12
# Rounding moves each variable by less than 1, so a few steps make up for it if any do.
REPAIRS_A_VARIABLE = 2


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
        return float(self._misses(point).max())

    def _misses(self, point: Floats) -> Floats:
        return np.concatenate([[0.0], *(it.misses(point) for it in self.constraints)])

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
            if quick is not None:
                return quick
            part = Reduced(self.constraints, self.lower, self.upper, start, free)
            return part.descend(
                distance, True, float(np.max(part.sizes, initial=1) ** 2), PROJECTION
            )

        if self.has_whole:
            relaxed = project(found, np.ones_like(self.whole))
            found = self.rounded(relaxed)
            if not self.whole.all() and self.holds(slid := project(found, ~self.whole)):
                return slid
            found = self._repaired(found, relaxed)
        return found if self.holds(found) else project(found, ~self.whole)

    def _repaired(self, point: Floats, relaxed: Floats) -> Floats:
        """Steps by whole numbers while that helps, first where rounding has gone furthest."""
        missed = self._misses(point).sum()
        for _ in range(REPAIRS_A_VARIABLE * point.size):
            if missed <= TOLERANCE:
                break
            others = sorted(
                self.steps_from(point, False), key=lambda it: np.abs(it - relaxed).sum()
            )
            for other in others:
                if (less := self._misses(other).sum()) < missed:
                    point, missed = other, less
                    break
            else:
                break
        return point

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
