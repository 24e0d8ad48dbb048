"""The points that are allowed: within bounds and constraints, and whole where they must be."""

from collections.abc import Iterator
from itertools import combinations, product
from typing import Any

import numpy as np

from .._black_box.common import Floats
from .constraints import Constraint
from .newton import projected
from .rows import Rows
from .slsqp import ScaledVariables

# SLSQP's tolerance and most iterations on the distance to a point.
PROJECTION = {"ftol": 1e-9, "maxiter": 30}
# Rounding moves each variable by less than 1, so a few steps make up for it if any do.
REPAIRS_A_VARIABLE = 2


class Region:
    def __init__(
        self, lower: Floats, upper: Floats, integrality: Any, constraints: Any, start: Floats
    ) -> None:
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
        self.start = self.rounded(start)
        self.rows = Rows(self.constraints, self.lower, self.upper, self.whole, self.start)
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
        """The greatest violation beyond rounding, in its constraint's own units."""
        return float(self.rows.violations(point, exactly=True).max(initial=0))

    def holds(self, point: Floats, exactly: bool = False) -> bool:
        return not (self.constraints and self.rows.violations(point, exactly).any())

    def nearest(self, point: Floats) -> Floats:
        """An allowed point near `point`, or else the least violating. `fun` is not called."""
        found = self.rounded(point)
        # A nearly feasible point is projected too, or the search would exploit the tolerance.
        if self.holds(found, exactly=True):
            return found
        if self.has_whole:
            relaxed = self._projected(found, np.ones_like(self.whole))
            found = self.rounded(relaxed)
            if not self.whole.all() and self.holds(
                projection := self._projected(found, ~self.whole)
            ):
                return projection
            found = self._repaired(found, relaxed)
        return found if self.whole.all() else self._projected(found, ~self.whole)

    def _projected(self, point: Floats, free: Any) -> Floats:
        if (found := projected(self.rows, point, free)) is not None:
            return found
        sizes = self.rows.sizes(point) * free
        units = np.where(sizes > 0, sizes, 1)

        def distance(other: Floats) -> tuple[float, Floats]:
            way = (other - point) / units
            return float(way @ way) / 2, way / units

        near = ScaledVariables(self.rows, point, sizes).descend(distance, True, 1.0, PROJECTION)
        corrected = projected(self.rows, near, free)
        return near if corrected is None else corrected

    def _repaired(self, point: Floats, relaxed: Floats) -> Floats:
        """Steps by whole numbers while that helps, first where rounding has gone furthest."""
        if not (violations := self.rows.violations(point)).any():
            return point
        # Each row's violation counts in units of what one step can change.
        slopes = np.nan_to_num(np.abs(self.rows.slopes(point)[:, self.whole]), posinf=0).max(axis=1)
        units = np.where(
            slopes > 0, slopes, np.where((violations > 0) & (violations < np.inf), violations, 1)
        )
        total = (violations / units).sum()
        for _ in range(REPAIRS_A_VARIABLE * point.size):
            if total == 0:
                break
            others = sorted(
                self.steps_from(point, False), key=lambda it: np.abs(it - relaxed)[self.whole].sum()
            )
            for other in others:
                if (less := (self.rows.violations(other) / units).sum()) < total:
                    point, total = other, less
                    break
            else:
                break
        return point

    def steps_from(self, point: Floats, in_pairs: bool) -> Iterator[Floats]:
        """The points within the bounds at which one whole variable, or two, differ by 1."""
        for axes in combinations(np.flatnonzero(self.whole).tolist(), 1 + in_pairs):
            for signs in product((1, -1), repeat=len(axes)):
                other = point.copy()
                other[list(axes)] += signs
                if np.all((self.lower <= other) & (other <= self.upper)):
                    yield other
