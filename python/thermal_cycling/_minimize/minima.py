"""Tells whether two quenches have ended in the same minimum of a function."""

import numpy as np

from .._black_box.calls import Call
from .objective import Objective

# Shares of the way to a lower minimum at which a ridge is looked for: near, and far but not half.
PROBES = (0.02, 0.38)
# A rise by this share of the value is rounding.
ROUNDING = 1e-13
# Points that agree to this share are one without a look.
SAME = 1e-7


def twins(objective: Objective, new: Call, known: list[Call]) -> list[Call]:
    """The nearest of the `known` minima, unless a ridge parts it from the `new` one."""
    offsets = np.array([it.point for it in known]) - new.point
    extent = np.abs(offsets).max(axis=0)
    nearest = known[int(np.abs(offsets / np.where(extent > 0, extent, 1)).sum(axis=1).argmin())]
    low, high = sorted([nearest, new], key=lambda it: it.value)
    return [] if _are_apart(objective, low, high) else [nearest]


def _are_apart(objective: Objective, low: Call, high: Call) -> bool:
    if np.any((low.point != high.point) & objective.region.whole):
        return True
    if np.allclose(low.point, high.point, rtol=SAME, atol=0):
        return False
    between = (high.point + it * (low.point - high.point) for it in PROBES)
    ridge = high.value + ROUNDING * abs(high.value)
    return any(objective.evaluate(point, False)[0] > ridge for point in between)
