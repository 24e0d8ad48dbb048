"""All constraints as the rows of one system, with no length or tolerance in the user's units."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from .._black_box.common import Floats
from .constraints import Constraint

# A row is met exactly if it misses its bound by no more than this share of its terms.
EPSILON = 2e-16
# A long sum may come no closer than this share.
ROUNDING = 1e-14
# A row holds if changing the real variables by this share of themselves would remove its violation.
PRECISION = 1e-10
# Without a Jacobian, the effect of such a change is measured on one so many times as large.
MAGNIFICATION = 1e4
# The root of double precision balances the two errors of a difference.
DIFFERENCE_STEP = 1e-8
# A variable below this share of its typical size may have a far smaller scale than that.
SMALL = 1e-4
MOST_SHORTENINGS = 8
# A difference above this share of a row's terms has enough digits.
RESOLVED = 1e-10
# Slopes over a long and a short step that agree to this share need no shorter one.
AGREEMENT = 1e-2
# A variable's size is about right if it changes a row by this share of its terms, or the inverse.
SIGNIFICANT = 0.1
LARGEST_SIZE = 1e30
MOST_SHRINKINGS = 8


def irregular_weights(size: int) -> Floats:
    """Weights of either sign, which no symmetry of a function is likely to cancel."""
    return np.cos(2.4 * np.arange(size) + 0.5)


class Rows:
    """lower <= values(x) <= upper, for x from `least` to `most`."""

    def __init__(
        self, constraints: list[Constraint], least: Floats, most: Floats, whole: Any, start: Floats
    ) -> None:
        self.constraints, self.least, self.most, self._whole = constraints, least, most, whole
        self.widths = most - least
        sides = [np.broadcast_arrays(it.lower, it.upper, it.at(start)) for it in constraints]
        self.lower, self.upper, values = np.concatenate([np.empty((3, 0)), *sides], axis=1)
        ends = np.cumsum([0] + [side[0].size for side in sides])
        self._parts = list(zip(constraints, map(slice, ends, ends[1:]), strict=True))
        self.typical = self._typical_sizes(start, values)
        """Of each variable: the width of its bounds, or else about its start."""

    def values(self, point: Floats) -> Floats:
        return np.concatenate([np.empty(0), *(it.at(point) for it in self.constraints)])

    def values_or_nan(self, point: Floats) -> Floats:
        """For points that the search might never visit, where a constraint may be undefined."""
        with suppress(ArithmeticError, ValueError), np.errstate(all="ignore"):
            return self.values(point)
        return np.full(self.lower.size, math.nan)

    def residuals(self, values: Floats) -> Floats:
        """The change that each row needs, which is infinite if it has no value."""
        is_finite = np.isfinite(values)
        values = np.where(is_finite, values, 0)
        return np.where(is_finite, values.clip(self.lower, self.upper) - values, math.inf)

    def violations(self, point: Floats, exactly: bool = False) -> Floats:
        """By how much each row is broken, or 0 if it holds."""
        values, lengths = self.values(point), np.abs(point)
        violations = np.abs(self.residuals(values))
        if not (violations.any() and np.isfinite(violations).all()):
            return violations
        rounding, precision = (EPSILON, 0) if exactly else (ROUNDING, PRECISION)
        steps = rounding * lengths + precision * np.minimum(lengths, self.widths) * ~self._whole
        for constraint, rows in self._parts:
            if violations[rows].any():
                effect = _finite(self._effect(constraint, point, values[rows], steps))
                violations[rows] *= violations[rows] > effect + rounding * np.abs(values[rows])
        return violations

    def _effect(
        self, constraint: Constraint, point: Floats, values: Floats, steps: Floats
    ) -> Floats:
        """About how far the rows can change if the variables do by `steps`."""
        if constraint.jacobian is not None:
            return _finite(np.abs(constraint.slopes(point))) @ steps
        shares = irregular_weights(point.size)
        others = (self._moved(point, MAGNIFICATION * steps * it) for it in (shares, abs(shares)))
        changes = _finite(np.abs([constraint.at(other) - values for other in others]))
        return np.asarray(changes.max(axis=0) / MAGNIFICATION)

    def _moved(self, point: Floats, steps: Floats) -> Floats:
        """`point + steps`, with each step reversed that would cross a bound."""
        other = point + steps
        is_inside = (self.least <= other) & (other <= self.most)
        return np.where(is_inside, other, point - steps).clip(self.least, self.most)

    def sizes(self, point: Floats) -> Floats:
        """The variables' scales near `point`. Where all are far below their typical sizes, the
        bounds are wider than the problem."""
        lengths, is_free = np.abs(point), self.widths > 0
        share = np.max(lengths[is_free] / self.typical[is_free], initial=0)
        sizes = np.maximum(lengths, self.typical * (min(share, 1) or 1))
        return np.asarray(np.minimum(np.maximum(sizes, self._whole), self.widths))

    def slopes(self, point: Floats, wanted: Any = None) -> Floats:
        """The Jacobian, at least in the `wanted` rows."""
        slopes = np.zeros((self.lower.size, point.size))
        for constraint, rows in self._parts:
            if wanted is None or wanted[rows].any():
                is_given = constraint.jacobian is not None
                slopes[rows] = (
                    constraint.slopes(point) if is_given else self._differences(constraint, point)
                )
        return slopes

    def _differences(self, constraint: Constraint, point: Floats) -> Floats:
        """The steps of small variables are shortened for as long as that changes their slopes and
        is not lost in rounding."""
        values, lengths = constraint.at(point), np.abs(point)

        def changes(axes: Any) -> tuple[Floats, Floats]:
            # Within narrow bounds far from 0, a step balances the width against the rounding.
            steps = DIFFERENCE_STEP * np.sqrt(scales) * np.sqrt(np.minimum(scales, self.widths))
            moved = self._moved(point, steps)
            others = (np.where(np.arange(point.size) == axis, moved, point) for axis in axes)
            found = np.array([constraint.at(other) - values for other in others])
            return found.reshape(len(axes), values.size).T, (moved - point)[axes]

        scales, axes = np.maximum(lengths, self.typical), np.flatnonzero(self.widths > 0)
        slopes = np.zeros((values.size, point.size))
        with np.errstate(invalid="ignore", divide="ignore"):
            slopes[:, axes] = np.divide(*changes(axes))
            for _ in range(MOST_SHORTENINGS):
                axes = axes[(lengths < SMALL * scales)[axes] & slopes[:, axes].any(axis=0)]
                if not axes.size:
                    break
                scales = np.maximum(lengths, SMALL * scales)
                rises, steps = changes(axes)
                before, slopes[:, axes] = slopes[:, axes], rises / steps
                terms = np.abs(values) + _finite(np.abs(slopes)) @ lengths
                is_resolved = np.abs(rises) > RESOLVED * terms[:, None]
                now = np.where(is_resolved | ~np.isfinite(before), slopes[:, axes], before)
                slopes[:, axes] = now
                axes = axes[~np.isclose(now, before, AGREEMENT, 0).all(axis=0)]
        return slopes

    def _typical_sizes(self, start: Floats, values: Floats) -> Floats:
        """A start near 0 may say nothing of an unbounded variable. Its size is then the length
        over which it changes a row by as much as that row's terms."""
        is_bounded = np.isfinite(self.widths)
        sizes = np.where(is_bounded, self.widths, np.where(start == 0, 1, np.abs(start)))
        if is_bounded.all() or not (values.size and np.isfinite(values).all()):
            return sizes

        def change(axis: int, length: float) -> Floats:
            other = self._moved(start, length * (np.arange(start.size) == axis))
            return _finite(np.abs(self.values_or_nan(other) - values))

        gaps = _finite(np.minimum(np.abs(values - self.lower), np.abs(values - self.upper)))
        changes = [change(axis, abs(it)) for axis, it in enumerate(start) if it]
        terms = np.sum([gaps, *changes], axis=0)
        for axis in np.flatnonzero(~is_bounded).tolist():
            length = sizes[axis]
            while not np.any((found := change(axis, length)) > SIGNIFICANT * terms):
                if length > (LARGEST_SIZE if found.any() else max(gaps.max(), 1)):
                    break
                length *= 10
            else:
                sizes[axis] = length
            for _ in range(MOST_SHRINKINGS if start[axis] == 0 else 0):
                ratios = terms[found > 0] / found[found > 0]
                if not 0 < (ratio := ratios.max(initial=0)) < SIGNIFICANT:
                    break
                # The root keeps a quadratic row from shrinking it too far.
                sizes[axis] *= math.sqrt(ratio)
                found = change(axis, sizes[axis])
        return sizes


def _finite(array: Floats) -> Floats:
    return np.where(np.isfinite(array), array, 0.0)
