"""The lowest distinct minima."""

import numpy as np

from .._black_box.common import Floats
from .objective import Objective

# Shares of the way to a lower minimum at which a ridge is looked for: near, and far but not half.
PROBES = (0.02, 0.38)
# A rise by this share of the value is rounding.
ROUNDING = 1e-13
# Points that agree to this share are one without a look.
SAME = 1e-7


class Minima:
    """A point is no new minimum if no ridge parts it from the nearest known one."""

    def __init__(self, objective: Objective, most: int) -> None:
        self._objective, self._most = objective, most
        self.found: list[tuple[float, Floats]] = []
        """The lowest first."""

    def offer(self, point: Floats, value: float) -> None:
        if len(self.found) == self._most and value >= self.found[-1][0]:
            return
        if self.found:
            offsets = np.array([known for _, known in self.found]) - point
            extent = np.abs(offsets).max(axis=0)
            nearest = int(np.abs(offsets / np.where(extent > 0, extent, 1)).sum(axis=1).argmin())
            low, high = sorted([self.found[nearest], (value, point)], key=lambda it: it[0])
            if not self._are_apart(low[1], *high):
                del self.found[nearest]
                value, point = low
        self.found = sorted([*self.found, (value, point)], key=lambda it: it[0])[: self._most]

    def _are_apart(self, low: Floats, height: float, high: Floats) -> bool:
        if np.any((low != high) & self._objective.region.whole):
            return True
        if np.allclose(low, high, rtol=SAME, atol=0):
            return False
        values = (self._objective.evaluate(high + it * (low - high), False)[0] for it in PROBES)
        return any(value > height + ROUNDING * abs(height) for value in values)


def as_arrays(found: list[tuple[float, Floats]], size: int) -> dict[str, Floats]:
    points = np.array([point for _, point in found]).reshape(-1, size)
    return {"xl": points, "funl": np.array([value for value, _ in found])}


def from_arrays(arrays: dict[str, Floats]) -> list[tuple[float, Floats]]:
    return list(zip(arrays["funl"].tolist(), arrays["xl"], strict=True))
