"""The user's function on its region, as the core calls it. It remembers the lowest point."""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np

from .._black_box.calls import Call
from .._black_box.common import Floats, Stop
from .function import Function
from .region import Region
from .rows import SMALL, irregular_weights
from .slsqp import ScaledVariables

# So many points in a row without an allowed one nearby end the search. They cost no evaluation,
# so no limit would.
MOST_INFEASIBLE = 200
# SLSQP's tolerance and most iterations.
DESCENT = {"ftol": 1e-13, "maxiter": 200}
# SLSQP's own points violate curved constraints. Every so many steps a feasible one is evaluated, so
# that a limit cannot lose the descent. So many of those without a gain end it.
STEPS_BETWEEN_ALLOWED = 5
MOST_WITHOUT_GAIN = 4
# The share of the variables' sizes over which the function's scale is measured.
PROBE = 0.01
# A probe that changes the value by less than this share of it is too short.
UNRESOLVED = 1e-12
# The most descents of one quench, each with the sizes that the last has shown.
MOST_DESCENTS = 3
# An integer variable whose step grows so long has diverged.
LONGEST_STEP = 1e120


class _Stalled(Exception):
    """Ends SLSQP, which can go on for long within the noise of its differences."""


class Objective:
    def __init__(self, function: Function, region: Region, target: float) -> None:
        self.function, self.region, self.target = function, region, target
        self.x, self.lowest = region.start, math.inf
        self.has_allowed = False
        self.quenched: Callable[[Floats, float, bool], None] = lambda *_: None
        """Called at the end of every quench."""
        self.infeasible_streak = 0
        """The latest points in a row without an allowed one nearby."""
        self._least_violation = math.inf

    def evaluate(
        self, point: Floats, with_gradient: bool
    ) -> tuple[float, Floats | None, Floats | None]:
        """The value, the gradient if asked for, and the point if it had to be moved."""
        if self.region.is_box:
            call = self.function.answer(point, with_gradient)
            return self._seen(point, call.value), call.gradient, None
        if (allowed := self._allowed(point)) is None:
            return math.inf, None, None
        call = self.function.answer(allowed, with_gradient)
        gradient = None if call.gradient is None else np.where(self.region.whole, 0, call.gradient)
        return self._seen(allowed, call.value), gradient, allowed

    def evaluate_all(self, rows: Floats) -> list[float]:
        """Only a search without constraints asks for many."""
        points = list(rows if self.region.is_box else self.region.rounded(rows))
        if self.function.mapper is None:
            return [self._seen(it, self.function.answer(it, False).value) for it in points]
        values = []

        def receive(call: Call) -> None:
            values.append(call.value)
            if call.value < self.lowest:
                self.x, self.lowest = call.point, call.value

        # The target is checked after the batch, whose calls have been made anyway.
        try:
            self.function.answer_all(points, self.function.mapper, receive)
        except Stop:
            if self.lowest > self.target:
                raise
        if self.lowest <= self.target:
            raise Stop("target")
        return values

    def refine(self, point: Floats, value: float) -> tuple[float, Floats | None]:
        """What the core's minimisers cannot do: follow constraints, and step by whole numbers."""
        if self.region.is_box:
            return value, None
        value, point = self._local_descent(point, value)
        # Under a constraint, one variable can often rise only if another falls.
        sizes = (False, True) if self.region.constraints else (False,)
        while True:
            for other in chain.from_iterable(self.region.steps_from(point, it) for it in sizes):
                if self.region.whole.all() and not self.region.holds(other):
                    continue
                reached, _, moved = self.evaluate(other, False)
                if reached < value and moved is not None:
                    value, point = self._local_descent(
                        *self._extend_step(moved, reached, other - point)
                    )
                    break
            else:
                return value, point

    def _extend_step(self, point: Floats, value: float, step: Floats) -> tuple[Floats, float]:
        """Doubles a `step` that has helped, for as long as it does."""
        while np.abs(step := 2 * step).max() < LONGEST_STEP:
            reached, _, moved = self.evaluate(self.region.rounded(point + step), False)
            if moved is None or reached >= value:
                break
            point, value = moved, reached
        return point, value

    def _local_descent(self, point: Floats, value: float) -> tuple[float, Floats]:
        """Descends within the constraints, by the variables that need not be whole."""
        if not self.region.constraints or self.region.whole.all():
            return value, point
        rows, is_real = self.region.rows, ~self.region.whole
        sizes = rows.sizes(point) * is_real
        for _ in range(MOST_DESCENTS):
            value, point = self._descend(point, value, sizes)
            # A variable that ends far from its size was misjudged, as within very wide bounds. If
            # it ends at 0 it shows no size, and may be of ordinary size.
            lengths = np.minimum(
                np.where(point == 0, np.minimum(sizes, 1), abs(point)), rows.widths
            )
            is_misjudged = is_real & ((lengths < SMALL * sizes) | (SMALL * lengths > sizes))
            if not is_misjudged.any():
                break
            sizes = np.where(is_misjudged, lengths, sizes)
        return value, point

    def _descend(self, point: Floats, value: float, sizes: Floats) -> tuple[float, Floats]:
        region, has_gradient = self.region, self.function.has_gradient

        def rise(other: Floats) -> Any:
            call = self.function.answer(other, has_gradient)
            reached, gradient = call.value, call.gradient
            if reached < self.lowest and region.holds(other, exactly=True):
                self._seen(other, reached)
            if not has_gradient:
                return reached - value
            return reached - value, np.zeros_like(other) if gradient is None else gradient

        part, scale = self._scaled(point, value, sizes)
        # The step of a difference balances its error against the rounding of the value.
        step = 1.5e-8 * math.sqrt(max(abs(value) / scale, 1))
        options = DESCENT | {"eps": min(step, PROBE)}
        lowest, steps, last_gain = (value, point), 0, 0

        def take(other: Floats) -> None:
            nonlocal lowest, last_gain
            reached, _, moved = self.evaluate(other, False)
            if reached < lowest[0] and moved is not None:
                lowest, last_gain = (reached, moved), steps

        def after_step(other: Floats) -> None:
            nonlocal steps
            steps += 1
            if steps % STEPS_BETWEEN_ALLOWED == 0:
                take(other)
                if steps - last_gain >= MOST_WITHOUT_GAIN * STEPS_BETWEEN_ALLOWED:
                    raise _Stalled

        with suppress(_Stalled):
            take(part.descend(rise, has_gradient, scale, options, after_step))
        return lowest

    def _scaled(self, point: Floats, value: float, sizes: Floats) -> tuple[ScaledVariables, float]:
        """The variables for SLSQP, and how much the function changes across their sizes. Sizes from
        a point near 0 grow until it changes at all."""
        rows = self.region.rows
        largest = np.maximum(sizes, np.minimum(np.maximum(rows.typical, 1), rows.widths))
        while True:
            part = ScaledVariables(rows, point, sizes)
            # In both directions, so that no bound hides the slope.
            probe = PROBE * irregular_weights(part.sizes.size)
            rises = (
                self.function.answer(part.point(it), False).value - value for it in (probe, -probe)
            )
            rise = max([abs(it) for it in rises if it < math.inf], default=math.inf)
            grown = np.minimum(sizes / SMALL, largest)
            if rise > UNRESOLVED * abs(value) or np.array_equal(grown, sizes):
                return part, rise / PROBE if 0 < rise < math.inf else abs(value) or 1.0
            sizes = grown

    def _allowed(self, point: Floats) -> Floats | None:
        if self.region.holds(found := self.region.nearest(point)):
            self.infeasible_streak, self.has_allowed = 0, True
            return found
        if (
            not self.has_allowed
            and (violation := self.region.violation(found)) < self._least_violation
        ):
            self.x, self._least_violation = found, violation
        self.infeasible_streak += 1
        if self.infeasible_streak >= MOST_INFEASIBLE:
            raise Stop("unconfirmed")
        # A replay goes on, since it has been paid for.
        if not self.function.journal.left_to_replay:
            self.function.budget.check()
        return None

    def _seen(self, point: Floats, value: float) -> float:
        if value < self.lowest:
            self.x, self.lowest = point, value
            if value <= self.target:
                raise Stop("target")
        return value
