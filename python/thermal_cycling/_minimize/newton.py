"""Projection onto the constraints, by Newton's method."""

from typing import Any

import numpy as np

from .._black_box.common import Floats
from .rows import EPSILON, ROUNDING, Rows

# From afar, and at a double root, a step only halves the distance.
MOST_STEPS = 100
# Steps that do not halve the violations: in all, and once those may be rounding.
PATIENCE = 12
PATIENCE_IN_ROUNDING = 4
# A variable that has shrunk to this share is on its way to 0, which steps only ever come near.
VANISHED = 1e-12


def projected(rows: Rows, point: Floats, free: Any) -> Floats | None:
    """Moves the `free` variables until only rounding is left of the violations. It is faster
    than SLSQP, but can go back and forth among several constraints."""
    is_equation, sizes = rows.lower == rows.upper, rows.sizes(point) * free
    largest, slow_steps = np.abs(point), 0
    earlier, was_broken = np.full(is_equation.size, np.inf), np.zeros_like(is_equation)
    for _ in range(MOST_STEPS):
        residuals = rows.residuals(values := rows.values(point))
        if not (violations := np.abs(residuals)).any():
            return point
        if not np.isfinite(violations).all():
            return None
        # A row that was just satisfied stays active, or the step for the next could violate it.
        active = (violations > 0) | is_equation | was_broken
        slopes = rows.slopes(point, active)[active]
        if not np.isfinite(slopes).all():
            break
        terms = np.abs(values)
        terms[active] += np.abs(slopes) @ np.abs(point)
        if not (is_broken := violations > EPSILON * terms).any():
            return point
        slow_steps += bool(np.any(is_broken & (violations > earlier / 2)))
        if slow_steps >= PATIENCE_IN_ROUNDING and np.all(violations <= ROUNDING * terms):
            return point
        if np.any(has_vanished := (point != 0) & (np.abs(point) < VANISHED * largest)):
            zeroed = np.where(has_vanished, 0.0, point).clip(rows.least, rows.most)
            if not rows.violations(zeroed).any():
                return zeroed
        if slow_steps >= PATIENCE:
            break
        other = _stepped(rows, point, sizes, slopes, residuals[active])
        if np.array_equal(other, point) or not np.isfinite(other).all():
            break
        point, earlier, was_broken = other, violations, is_broken
        largest = np.maximum(largest, np.abs(point))
    return None if rows.violations(point).any() else point


def _stepped(rows: Rows, point: Floats, sizes: Floats, slopes: Floats, residuals: Floats) -> Floats:
    """The shortest step in units of `sizes`, by the variables that no bound holds back."""
    while True:
        norms = np.abs(scaled := slopes * sizes).max(axis=1)
        norms[norms == 0] = np.inf
        step = sizes * np.linalg.lstsq(scaled / norms[:, None], residuals / norms, rcond=None)[0]
        is_held = ((point <= rows.least) & (step < 0)) | ((point >= rows.most) & (step > 0))
        if not is_held.any():
            return np.asarray((point + step).clip(rows.least, rows.most))
        sizes = sizes * ~is_held
