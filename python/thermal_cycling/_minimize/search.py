"""One run of `minimize`: cycling, its end, the last descent, and the result."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._black_box.budget import Limits
from .._black_box.calls import Call, packed, unpacked
from .._black_box.common import Floats, Stop
from .._black_box.evaluator import Journal
from .._black_box.minima import Minima
from .._black_box.search import Search
from .._checks.arguments import whole_number
from .._problems.base import Moves
from .._run.driver import Driver
from .._run.settings import MOST_KEPT
from .._storage.checkpoint import Checkpoint
from .._system.extras import require
from .arguments import callback_form
from .minima import twins
from .objective import Objective
from .resume_check import FunctionCheck

# The share of a budget that is kept for converging the best point.
POLISHING_SHARE = 0.08
# But no more calls for each variable than about ten sweeps of Powell's method take.
POLISHING_CALLS = 40
# A variable this large has run away down an endless slope, unless it began so or has a bound there.
RUNAWAY = 1e100
# Without a budget, a search ends after so many quenches if they have all led to one minimum.
QUENCHES_IF_UNIMODAL = 24

OUTCOMES = {
    "converged": (0, "Independent searches agree on the lowest value."),
    "unconfirmed": (0, "The search spent its most effort before the lowest value was confirmed."),
    "target": (0, "The target was reached."),
    "maxfun": (0, "The evaluations were used up."),
    "maxiter": (0, "The iterations were used up."),
    "time_limit": (0, "The time was used up."),
    "unfinished": (1, "The budget ran out before any quench had converged."),
    "invalid": (2, "The function had no finite value at any point tried."),
    "unbounded": (3, "The function seems to fall without limit."),
    "infeasible": (4, "No point was found that meets the constraints."),
    "callback": (99, "The callback stopped the search."),
    "interrupted": (99, "The search was interrupted."),
}


class StepStart(NamedTuple):
    """What steers the run, as it was when the core began its step. A resumed run goes back to this
    and replays the step, so every count that decides when to stop belongs here."""

    nit: int
    infeasible_streak: int
    minima: list[Call]


class LastDescent(NamedTuple):
    start: Floats
    nfev: int
    """The calls before it."""
    journal: Journal


class FunctionSearch(Search):
    _resume_check: FunctionCheck

    def __init__(
        self,
        objective: Objective,
        quench: str,
        callback: Callable[..., Any] | None,
        limits: Limits,
        keep: int | None,
    ) -> None:
        self._objective, self._function = objective, objective.function
        self._quench = "own" if objective.region.constraints else quench
        self._callback, self._form = callback, 1 if callback is None else callback_form(callback)
        self._keep = None if keep is None else whole_number("keep", keep, 1, MOST_KEPT)
        minima = Minima(max(self._keep or 0, 2), partial(twins, objective))
        check = FunctionCheck(self._function, objective.region)
        super().__init__(objective.x, self._function, limits, minima, check)
        self._reported_nit, self._reported = 0, math.inf
        """The callback is not called again for quenches that are replayed."""
        self._has_minimum = self._is_polishing = False
        self._set_up: list[Call] = []
        self._step_start, self._step_journal = StepStart(0, 0, []), Journal()
        self._last_descent: LastDescent | None = None
        objective.quenched = self._after_quench

    def run(self, seed: int, file: Checkpoint | None, path: str) -> str:
        """The reason why it ended."""
        try:
            driver = self._begin(seed, file, path)
        except Stop as stop:
            return str(stop)
        if file is None or file.earlier is None:
            self._begin_step()
        try:
            reason = self._cycle(driver)
            if reason not in ("callback", "target") and self._objective.lowest < math.inf:
                self._polish()
        finally:
            if file is not None:
                file.write()
        return reason

    def _landscape(self, moves: Moves) -> _core.Landscape:
        """The set-up, which a resumed run makes again from its stored calls."""
        function, region = self._function, self._objective.region
        if self._set_up or region.has_whole:
            function.cache = {call.point.tobytes(): call for call in self._set_up}
        self._prepared = _core.function_landscape(
            self._objective,
            self._start.tolist(),
            region.search_bounds(),
            function.has_gradient,
            self._quench,
            self._keep is not None,
        )
        self._set_up += function.journal.calls
        return self._prepared

    def _cycle(self, driver: Driver) -> str:
        if self._objective.lowest <= self._objective.target:
            return "target"
        self._rewind()
        self._reserve_for_polishing()
        try:
            with driver.stepping() as advance:
                while self._budget.quenches < self._limits.quenches and advance():
                    self._begin_step()
        except Stop as stop:
            return str(stop)
        return driver.stop_reason or "maxiter"

    def _begin_step(self) -> None:
        """What the core now holds need not be replayed."""
        streak, minima = self._objective.infeasible_streak, self._minima.found
        self._step_start = StepStart(self._budget.quenches, streak, minima)
        self._step_journal = Journal()
        self._rewind()

    def _rewind(self) -> None:
        """Goes to the start of the step."""
        objective, function = self._objective, self._function
        self._budget.quenches, objective.infeasible_streak, self._minima.found = self._step_start
        function.cache = {} if objective.region.has_whole else None
        function.journal = self._step_journal

    def _polish(self) -> None:
        """Converges the best point. A descent of an earlier invocation is replayed from its start,
        unless the search has made calls since."""
        nfev, descent = self._budget.calls, self._last_descent
        if descent is None or descent.nfev + len(descent.journal.calls) != nfev:
            descent = self._last_descent = LastDescent(self._objective.x, nfev, Journal())
        self._function.journal, self._is_polishing = descent.journal, True
        self._budget.limits = self._limits._replace(quenches=math.inf)
        with suppress(Stop):
            self._prepared.quench(descent.start)

    def _after_quench(self, point: Floats, value: float, is_minimum: bool) -> None:
        self._has_minimum |= is_minimum
        if is_minimum and self._file is not None:
            self._resume_check.basins.offer(Call(point, value))
        may_be_unimodal = not self._limits.are_given and len(self._minima.found) < 2
        if is_minimum and (self._keep is not None or may_be_unimodal):
            self._minima.offer(Call(point, value))
        if self._is_polishing:
            return
        nit = self._budget.quenches = self._budget.quenches + 1
        self._reserve_for_polishing()
        if nit > self._reported_nit:
            is_stopped = self._callback is not None and self._asks_to_stop(self._callback)
            self._reported_nit, self._reported = nit, self._objective.lowest
            if is_stopped:
                raise Stop("callback")
        if nit >= self._limits.quenches:
            raise Stop("maxiter")
        if may_be_unimodal and len(self._minima.found) == 1 and nit >= QUENCHES_IF_UNIMODAL:
            raise Stop("converged")

    def _reserve_for_polishing(self) -> None:
        """The first quench may use the whole budget."""
        limits, share = self._limits, 1 - POLISHING_SHARE if self._budget.quenches else 1
        calls = max(share * limits.calls, limits.calls - POLISHING_CALLS * (self._start.size + 1))
        self._budget.limits = limits._replace(calls=calls, seconds=share * limits.seconds)

    def _asks_to_stop(self, callback: Callable[..., Any]) -> bool:
        try:
            answer = self._call_back(callback)
        except StopIteration:
            return True
        # A callback that logs often returns a count, as `file.write` does.
        return answer is True or answer is np.True_

    def _call_back(self, callback: Callable[..., Any]) -> Any:
        if self._form == 0:
            return callback(intermediate_result=self._so_far())
        x, lowest = self._objective.x.copy(), self._objective.lowest
        return callback(x) if self._form == 1 else callback(x, lowest, lowest < self._reported)

    def _so_far(self) -> Any:
        best = self._resume_check.current(self._best())
        return require("scipy.optimize", "scipy").OptimizeResult(
            x=best.point.copy(),
            fun=best.value,
            nfev=self._budget.calls,
            njev=self._function.njev,
            nit=self._budget.quenches,
        )

    def result(self, reason: str, seed: int) -> Any:
        objective, result = self._objective, self._so_far()
        if OUTCOMES[reason][0] == 0:
            if objective.lowest == math.inf:
                is_infeasible = objective.region.constraints and not objective.has_allowed
                reason = "infeasible" if is_infeasible else "invalid"
            elif self._has_run_away():
                reason = "unbounded"
            elif not self._has_minimum and reason != "target":
                reason = "unfinished"
        status, message = OUTCOMES[reason]
        result.update(success=status == 0, status=status, message=message)
        result.update(stop_reason=reason, seed=seed)
        if objective.region.constraints:
            result.maxcv = objective.region.violation(objective.x)
        if self._keep is not None:
            current = map(self._resume_check.current, self._minima.found[: self._keep])
            minima = sorted(current, key=lambda it: it.value)
            result.xl = np.array([it.point for it in minima]).reshape(-1, self._start.size)
            result.funl = np.array([it.value for it in minima])
        return result

    def _best(self) -> Call:
        return Call(self._objective.x, self._objective.lowest)

    def _has_run_away(self) -> bool:
        x, region = self._objective.x, self._objective.region
        is_open = np.isinf(np.where(x > 0, region.upper, region.lower))
        is_far = (np.abs(x) > RUNAWAY) & (np.abs(x) / math.sqrt(RUNAWAY) > np.abs(self._start))
        return bool(np.any(is_open & is_far)) or self._objective.lowest < -1e300

    def evaluate(self, solution: Floats) -> float:
        return self._objective.evaluate(solution, False)[0]

    def _identity(self) -> Iterable[Any]:
        region = self._objective.region
        kind = (self._quench, self._function.has_gradient, len(region.constraints), self._keep)
        return ("function", self._start, region.lower, region.upper, region.whole, kind)

    def _check_restored(self, notes: dict[str, Any], path: str) -> None:
        objective, best = self._objective, self._best()
        self._resume_check.check_settings(best)
        self._resume_check.check_results(best, self._minima.found, self._set_up)
        # The check lets it lie just outside the constraints, but a result must meet them.
        if best.value < math.inf and not objective.region.holds(best.point):
            point = objective.region.nearest(best.point)
            objective.x, objective.lowest = point, self._function.value_at(point)
        # The set-up has been paid for, so a spent budget must not end it.
        self._budget.limits = Limits()

    def _notes(self) -> dict[str, Any]:
        step, descent = self._step_start, self._last_descent
        return super()._notes() | {
            "quenches": self._reported_nit,
            "reported_value": self._reported,
            "gradient_calls": self._function.njev,
            "seconds": self._budget.seconds(),
            "has_minimum": self._has_minimum,
            "best": [self._objective.x, self._objective.lowest],
            "set_up": packed(self._set_up),
            "step_start": [step.nit, step.infeasible_streak, packed(step.minima)],
            "journal": packed(self._step_journal.calls),
            "last_descent": None
            if descent is None
            else [descent.start, descent.nfev, packed(descent.journal.calls)],
        }

    def _restore(self, notes: dict[str, Any]) -> None:
        super()._restore(notes)
        self._budget.quenches = self._reported_nit = notes["quenches"]
        self._reported, self._function.njev = notes["reported_value"], notes["gradient_calls"]
        self._budget.began -= notes["seconds"]
        self._has_minimum = notes["has_minimum"]
        self._objective.x, self._objective.lowest = notes["best"]
        self._objective.has_allowed = self._objective.lowest < math.inf
        self._set_up = unpacked(notes["set_up"])
        nit, infeasible_streak, minima = notes["step_start"]
        self._step_start = StepStart(nit, infeasible_streak, unpacked(minima))
        self._step_journal, self._last_descent = Journal(unpacked(notes["journal"])), None
        if notes["last_descent"] is not None:
            start, nfev, journal = notes["last_descent"]
            self._last_descent = LastDescent(start, nfev, Journal(unpacked(journal)))
