"""What a checkpoint keeps to identify its function and constraints, and the check on resuming."""

import math
from functools import partial
from typing import Any

import numpy as np

from .._black_box.changes import RANGES, RANGES_OF_A_MINIMUM, Parameters, Probe, first_change
from .._black_box.common import Floats
from .calls import Calls
from .journal import Call, packed, unpacked
from .minima import from_arrays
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


class ResumeCheck:
    def __init__(self, calls: Calls, region: Region) -> None:
        self._calls, self._region = calls, region
        self._arguments = Parameters(calls.arguments, RESULT_TOLERANCE)
        self._basins: list[Call] = []
        self._gradient_calls: list[Call] = []
        """The first and the latest call with a gradient."""
        self._constraints: dict[str, Floats] | None = None
        self.values: dict[bytes, float] = {}
        """Those that the check computed. They may differ from the stored by noise or rounding."""

    def record_call(self, call: Call) -> None:
        if call.gradient is not None and call.gradient.any():
            self._gradient_calls = [*self._gradient_calls[:1], call]

    def record_minimum(self, point: Floats, value: float) -> None:
        """Keeps several basins, since a change of the function may make another the lowest."""
        candidates = sorted([*self._basins, Call(point, value)], key=lambda it: it.value)
        least, basins = APART * self._region.rows.typical, candidates[:1]
        for call in candidates[1:]:
            if all(np.any(np.abs(call.point - it.point) > least) for it in basins):
                basins.append(call)
        self._basins = basins[:BASINS]

    def notes(self) -> dict[str, Any]:
        if self._constraints is None:
            self._constraints = self._constraint_notes()
        size = self._region.start.size
        return {
            "arguments": self._arguments.notes(),
            "constraints": self._constraints,
            "wells": packed(self._basins, size),
            "sloped": packed(self._gradient_calls, size),
        }

    def check(self, path: str, notes: dict[str, Any]) -> None:
        """Refuses the `notes` of a run on another problem."""
        if (cause := self._cause(notes)) is not None:
            raise ValueError(
                f"{path} belongs to another problem: {cause}. Give the same problem, or another "
                "path; a new run can take tc.load(path).solution as x0"
            )

    def _cause(self, notes: dict[str, Any]) -> str | None:
        best, own = Call(*notes["best"]), notes.get("evidence")
        holds = self._nearly_holds if own is None else self._region.holds
        if best.value < math.inf and not holds(best.point):
            return "its best point breaks these constraints"
        if own is None:
            # The first release stored nothing for this check, but the calls of its last step serve.
            for call in unpacked(notes["journal"]):
                self.record_call(call)
        else:
            if changed := self._arguments.first_change(own["arguments"]):
                return f"{changed} has changed"
            if not self._has_same_constraints(own["constraints"]):
                return "the constraints have changed"
            self._basins, self._gradient_calls = unpacked(own["wells"]), unpacked(own["sloped"])
        change = first_change(self._value_probes(notes) + self._gradient_probes())
        if change is None:
            return None
        before, now = (
            np.array2string(it, threshold=6, precision=15)
            for it in (change.probe.stored, change.now)
        )
        return f"{change.probe.name} has changed, from {before} to {now} at a stored point"

    def _nearly_holds(self, point: Floats) -> bool:
        """The first release let a point violate its constraints by 1e-8."""
        way = np.abs(self._region.nearest(point) - point).max()
        return bool(way <= 1e-6 * np.abs([point, self._region.start]).max())

    def _value_probes(self, notes: dict[str, Any]) -> list[Probe]:
        """All that may be reported, other basins, and points far apart."""
        best, set_up = Call(*notes["best"]), unpacked(notes["set_up"])
        minima = [Call(point, value) for value, point in from_arrays(notes["minima"])]
        # A point without a value may have failed by accident, so it counts only if all have.
        if best.value < math.inf:
            set_up = [it for it in set_up if it.value < math.inf]
        spread = [*set_up[:1], *set_up[: 0 : -max(len(set_up) // (SPREAD_CALLS - 1), 1)]]
        lowest = [best] * (best.value < math.inf) + minima + self._basins
        calls = {it.point.tobytes(): (it, RANGES) for it in spread[:SPREAD_CALLS]}
        calls |= {it.point.tobytes(): (it, RANGES_OF_A_MINIMUM) for it in lowest}
        # The median, since one value may be a huge penalty.
        rises = sorted(abs(it.value - best.value) for it in set_up if it.value < math.inf)
        variation = rises[len(rises) // 2] if rises and best.value < math.inf else 0.0

        def evaluate(point: Floats) -> Floats:
            if (value := self._calls.value_at(point)) < math.inf:
                self.values[point.tobytes()] = value
            return np.array(value)

        def probe(call: Call, ranges: float) -> Probe:
            size = abs(call.value) if call.value < math.inf else 0.0
            tolerance = RESULT_TOLERANCE * size + VARIATION_TOLERANCE * variation
            return Probe(
                "fun", np.array(call.value), tolerance, partial(evaluate, call.point), ranges
            )

        return [probe(*it) for it in calls.values()]

    def _gradient_probes(self) -> list[Probe]:
        def evaluate(point: Floats) -> Floats:
            gradient = self._calls.gradient_at(point)
            return np.full(point.size, math.inf) if gradient is None else gradient

        gradients = [it.gradient for it in self._gradient_calls if it.gradient is not None]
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
            for call, gradient in zip(self._gradient_calls, gradients, strict=True)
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

    def _constraint_notes(self) -> dict[str, Floats]:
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
