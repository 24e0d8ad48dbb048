"""The user's function on its region, as the core calls it. It remembers the lowest point."""

import math
from collections.abc import Callable
from itertools import chain
from typing import Any

import numpy as np

from .._objective import Floats, Stop
from .calls import Calls
from .region import Region

# So many points in a row without an allowed one nearby end the search. They cost no evaluation,
# so no limit would.
MOST_MISSES = 200


class Objective:
    def __init__(self, calls: Calls, region: Region, start: Floats, target: float) -> None:
        self.calls, self.region, self.target = calls, region, target
        self.x, self.lowest = region.rounded(start), math.inf
        self.has_allowed = False
        self.quenched: Callable[[Floats, float, bool], None] = lambda *_: None
        """Hears of the end of every quench."""
        self._misses, self._closest_miss = 0, math.inf

    def evaluate(
        self, point: Floats, with_gradient: bool
    ) -> tuple[float, Floats | None, Floats | None]:
        """The value, the gradient if asked for, and the point if it had to be moved."""
        if self.region.is_box:
            value, gradient = self.calls.answer(point, with_gradient)
            return self._seen(point, value), gradient, None
        if (allowed := self._allowed(point)) is None:
            return math.inf, None, None
        value, gradient = self.calls.answer(allowed, with_gradient)
        if gradient is not None:
            gradient = np.where(self.region.whole, 0.0, gradient)
        return self._seen(allowed, value), gradient, allowed

    def evaluate_all(self, rows: Floats) -> list[float]:
        """Only a search without constraints asks for many."""
        points = list(rows if self.region.is_box else self.region.rounded(rows))
        found = self.calls.answer_all(points)
        return [
            self._seen(it, (found.get(it.tobytes()) or self.calls.answer(it, False))[0])
            for it in points
        ]

    def refine(self, point: Floats, value: float) -> tuple[float, Floats | None]:
        """What the core's minimisers cannot do: follow constraints, and step by whole numbers."""
        if self.region.is_box:
            return value, None
        value, point = self._slide(point, value)
        # Under a constraint, one variable can often rise only if another falls.
        sizes = (False, True) if self.region.constraints else (False,)
        while True:
            for other in chain.from_iterable(self.region.steps_from(point, it) for it in sizes):
                if self.region.whole.all() and not self.region.holds(other):
                    continue
                reached, _, moved = self.evaluate(other, False)
                if reached < value and moved is not None:
                    value, point = self._slide(moved, reached)
                    break
            else:
                return value, point

    def _slide(self, point: Floats, value: float) -> tuple[float, Floats]:
        """Descends within the constraints, by the variables that need not be whole."""
        if not self.region.constraints or self.region.whole.all():
            return value, point
        # SLSQP's tolerance is absolute.
        scale, has_gradient = abs(value) or 1.0, self.calls.has_gradient

        def scaled(other: Floats) -> Any:
            reached, gradient = self.calls.answer(other, has_gradient)
            if reached < self.lowest and self.region.holds(other):
                self._seen(other, reached)
            if not has_gradient:
                return reached / scale
            return reached / scale, np.zeros_like(other) if gradient is None else gradient / scale

        end = self.region.descend(scaled, has_gradient, point, ~self.region.whole)
        reached, _, moved = self.evaluate(end, False)
        return (reached, moved) if reached < value and moved is not None else (value, point)

    def _allowed(self, point: Floats) -> Floats | None:
        if self.region.holds(found := self.region.nearest(point)):
            self._misses, self.has_allowed = 0, True
            return found
        if not self.has_allowed and (miss := self.region.violation(found)) < self._closest_miss:
            self.x, self._closest_miss = found, miss
        self._misses += 1
        if self._misses >= MOST_MISSES:
            raise Stop("converged")
        self.calls.check_limits()
        return None

    def _seen(self, point: Floats, value: float) -> float:
        if value < self.lowest:
            self.x, self.lowest = point, value
            if value <= self.target:
                raise Stop("target")
        return value
