"""What a checkpoint keeps to identify its function and constraints, and the check on resuming."""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._black_box.calls import Call, packed, unpacked
from .._black_box.common import Floats
from .._black_box.minima import Minima
from .._black_box.parameters import Parameters
from .._black_box.probes import RANGES, RANGES_OF_A_MINIMUM, Probe, first_change
from .._black_box.resume_check import MismatchError, ResumeCheck
from .function import Function
from .region import Region
from .rows import irregular_weights

# The calls that are repeated beside the reported ones: from the set-up, and at distinct minima.
SPREAD_CALLS = 4
BASINS = 4
# Minima count as distinct here if some variable differs by this share of its typical size.
APART = 0.05
# Constraints are cheap, and are compared at more points.
CONSTRAINT_POINTS = 12
# Another machine may round differently: by this share of a result, and this one of its variation.
RESULT_TOLERANCE = 1e-12
VARIATION_TOLERANCE = 1e-10
# A stored point may lie outside the constraints by this share of the largest variable.
POINT_TOLERANCE = 1e-6


class FunctionCheck(ResumeCheck):
    def __init__(self, function: Function, region: Region) -> None:
        super().__init__(Parameters(function.arguments, RESULT_TOLERANCE))
        self._function, self._region = function, region
        self.basins = Minima(BASINS, self._near)
        """A change of the function may make another of them the lowest."""
        self._stored_constraints: dict[str, Floats] | None = None

    def _near(self, new: Call, known: list[Call]) -> list[Call]:
        reach = APART * self._region.rows.typical
        return [it for it in known if np.all(np.abs(new.point - it.point) <= reach)]

    def record(self, call: Call) -> None:
        """Keeps the first and the latest call with a gradient."""
        if call.gradient is not None and call.gradient.any():
            self._samples = [*self._samples[:1], call]

    def notes(self) -> dict[str, Any]:
        own = {"constraints": self._constraints, "basins": packed(self.basins.found)}
        return super().notes() | own

    def restore(self, notes: dict[str, Any]) -> None:
        super().restore(notes)
        self._stored_constraints = notes["constraints"]
        self.basins.found = unpacked(notes["basins"])

    def check_results(self, best: Call, minima: list[Call], set_up: list[Call]) -> None:
        stored = self._stored_constraints
        if stored is not None and not self._has_same_constraints(stored):
            raise MismatchError("the constraints have changed")
        if change := first_change(self._value_probes(best, minima, set_up) + self._jac_probes()):
            before, now = (
                np.array2string(it, threshold=6, precision=15)
                for it in (change.probe.stored, change.now)
            )
            raise MismatchError(
                f"{change.probe.name} has changed, from {before} to {now} at a stored point"
            )

    def _is_allowed(self, point: Floats) -> bool:
        if self._region.holds(point):
            return True
        nearest, size = self._region.nearest(point), np.abs([point, self._region.start]).max()
        is_near = bool(np.abs(nearest - point).max() <= POINT_TOLERANCE * size)
        return is_near and self._region.holds(nearest)

    def _repeat(self, point: Floats) -> Call:
        return Call(point, self._function.value_at(point))

    def _value_probes(self, best: Call, minima: list[Call], set_up: list[Call]) -> list[Probe]:
        """All that may be reported, other basins, and points far apart."""
        # A point without a value may have failed by accident, so it counts only if all have.
        if best.value < math.inf:
            set_up = [it for it in set_up if it.value < math.inf]
        spread = [*set_up[:1], *set_up[: 0 : -max(len(set_up) // (SPREAD_CALLS - 1), 1)]]
        lowest = [best] * (best.value < math.inf) + minima + self.basins.found
        calls = {it.point.tobytes(): (it, RANGES) for it in spread[:SPREAD_CALLS]}
        calls |= {it.point.tobytes(): (it, RANGES_OF_A_MINIMUM) for it in lowest}
        # The median, since one value may be a huge penalty.
        rises = sorted(abs(it.value - best.value) for it in set_up if it.value < math.inf)
        variation = rises[len(rises) // 2] if rises and best.value < math.inf else 0.0

        def probe(call: Call, ranges: float) -> Probe:
            size = abs(call.value) if call.value < math.inf else 0.0
            tolerance = RESULT_TOLERANCE * size + VARIATION_TOLERANCE * variation
            return self._probe("fun", call, lambda it: np.array(it.value), tolerance, ranges)

        return [probe(*it) for it in calls.values()]

    def _jac_probes(self) -> list[Probe]:
        def evaluate(point: Floats) -> Floats:
            gradient = self._function.gradient_at(point)
            return np.full(point.size, math.inf) if gradient is None else gradient

        gradients = [it.gradient for it in self._samples if it.gradient is not None]
        # In units of the variables' sizes, an entry near 0 has the rounding of the largest.
        sizes = np.where(self._region.rows.typical > 0, self._region.rows.typical, 1)
        steepest = np.nan_to_num(np.abs(gradients or 0) * sizes, posinf=0).max()
        return [
            Probe(
                "jac",
                gradient,
                VARIATION_TOLERANCE * steepest / sizes,
                partial(evaluate, call.point),
            )
            for call, gradient in zip(self._samples, gradients, strict=True)
        ]

    def _scattered_points(self) -> Floats:
        """Feasible or not, since a constraint may be flat wherever it holds."""
        region = self._region
        shares = np.random.default_rng(0).random((CONSTRAINT_POINTS, region.start.size))
        corner = np.where(
            np.isfinite(region.rows.widths), region.lower, region.start - region.rows.typical
        )
        reach = np.where(np.isfinite(region.rows.widths), 1, 2) * region.rows.typical
        points = np.vstack([region.start, region.rounded(corner + shares * reach)])
        return points if region.constraints else points[:0]

    @cached_property
    def _constraints(self) -> dict[str, Floats]:
        points = self._scattered_points()
        return {"points": points, "values": self._rows_at(points), "given": self._given_numbers()}

    def _rows_at(self, points: Floats) -> Floats:
        values = np.array([self._region.rows.values_or_nan(point) for point in points])
        return np.where(np.isfinite(values), values, 0.0)

    def _given_numbers(self) -> Floats:
        """The constraints' limits, and a sum over each row of the Jacobians that they have."""
        rows, start = self._region.rows, self._region.start
        weights = rows.typical * (2 + irregular_weights(start.size))
        sums = [abs(it.slopes(start)) @ weights for it in rows.constraints if it.jacobian]
        return np.concatenate([rows.lower, rows.upper, *sums])

    def _has_same_constraints(self, stored: dict[str, Floats]) -> bool:
        given, sizes = self._given_numbers(), np.abs(stored["values"])
        if given.shape != stored["given"].shape:
            return False
        if not np.allclose(given, stored["given"], RESULT_TOLERANCE, 0, equal_nan=True):
            return False
        if not sizes.size:
            return True
        rounding = RESULT_TOLERANCE * (sizes + np.median(sizes, axis=0))
        evaluate = partial(self._rows_at, stored["points"])
        return first_change([Probe("constraints", stored["values"], rounding, evaluate)]) is None
