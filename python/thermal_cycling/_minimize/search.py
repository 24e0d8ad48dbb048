"""One run of `minimize`: cycling, its end, the last descent, and the result."""

import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._black_box.common import Floats, Stop
from .._checks.arguments import whole_number
from .._problems.base import BaseProblem, Moves
from .._run.driver import Driver
from .._run.memory_budget import fit_to_memory
from .._run.settings import ENDLESS, MOST_KEPT, core_settings
from .._storage.checkpoint import Checkpoint
from .._system.extras import require
from .arguments import callback_form
from .journal import Call, Journal, packed, unpacked
from .minima import Minima, as_arrays, from_arrays
from .objective import Objective
from .resume_check import ResumeCheck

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
    minima: list[tuple[float, Floats]]


class LastDescent(NamedTuple):
    start: Floats
    nfev: int
    """The calls before it."""
    journal: Journal


class Search(BaseProblem):
    """It is the problem that the driver runs, and is told of each quench."""

    _is_expensive = True

    def __init__(
        self,
        objective: Objective,
        quench: str,
        callback: Callable[..., Any] | None,
        maxiter: int | None,
        keep: int | None,
    ) -> None:
        self._objective, self._calls, self._start = objective, objective.calls, objective.x
        self._quench = "own" if objective.region.constraints else quench
        self._callback, self._form = callback, 1 if callback is None else callback_form(callback)
        self._maxiter = math.inf if maxiter is None else whole_number("maxiter", maxiter, 1)
        self._keep = None if keep is None else whole_number("keep", keep, 1, MOST_KEPT)
        self._is_endless = self._calls.is_limited or maxiter is not None
        self._minima = Minima(objective, max(self._keep or 0, 2))
        self._nit = 0
        self._reported_nit = 0
        """The callback is not called again for quenches that are replayed."""
        self._reported, self._has_minimum, self._is_polishing = math.inf, False, False
        self._set_up: list[Call] = []
        self._step_start, self._step_journal = StepStart(0, 0, []), Journal()
        self._last_descent: LastDescent | None = None
        self._resume_check: ResumeCheck | None = None
        """Set if there is a checkpoint."""
        objective.quenched = self._after_quench

    def run(self, seed: int, file: Checkpoint | None, path: str) -> str:
        """The reason why it ended."""
        calls, objective = self._calls, self._objective
        if file is not None:
            resume_check = self._resume_check = ResumeCheck(calls, objective.region)

            def after_call(call: Call) -> None:
                resume_check.record_call(call)
                file.write_if_due()

            calls.after_call = after_call
            if (notes := file.notes()).get("identity") == self._fingerprint():
                resume_check.check(path, notes)
                self._set_up = unpacked(notes["set_up"])
                self._take_best(*notes["best"])
        try:
            driver = self._begin(seed, file)
        except Stop as stop:
            return str(stop)
        try:
            reason = self._cycle(driver)
            if reason not in ("callback", "target") and objective.lowest < math.inf:
                self._polish()
        finally:
            if file is not None:
                file.write()
        return reason

    def _take_best(self, point: Floats, value: float) -> None:
        """This precedes the set-up, which could otherwise meet the target with a worse point."""
        region = self._objective.region
        # The first release had a looser tolerance.
        if value < math.inf and not region.holds(point):
            point = region.nearest(point)
            value = self._calls.value_at(point)
        self._objective.x, self._objective.lowest = point, value

    def _begin(self, seed: int, file: Checkpoint | None) -> Driver:
        calls, objective = self._calls, self._objective
        self._open_journal(Journal())
        calls.cache = {} if objective.region.has_whole else None
        is_resumed = file is not None and file.earlier is not None
        if is_resumed:
            calls.cache = {call.point.tobytes(): call for call in self._set_up}
        self._prepared = _core.function_landscape(
            objective,
            self._start.tolist(),
            objective.region.search_bounds(),
            calls.has_gradient,
            self._quench,
            self._keep is not None,
        )
        if calls.journal is not None:
            self._set_up += calls.journal.calls
        cycles = ENDLESS if self._is_endless else None
        settings = core_settings(
            self,
            method="cycling",
            seed=seed,
            threads=1,
            max_cycles=cycles,
            time_limit=None,
            target=None,
        )
        driver = Driver(
            self, fit_to_memory(self, settings), None, None if is_resumed else self._start, file
        )
        if not is_resumed:
            self._begin_step()
        return driver

    def _cycle(self, driver: Driver) -> str:
        try:
            if self._objective.lowest <= self._objective.target:
                return "target"
            self._rewind()
            with driver.stepping() as advance:
                while self._nit < self._maxiter and advance():
                    self._begin_step()
        except Stop as stop:
            return str(stop)
        return driver.stop_reason or "maxiter"

    def _begin_step(self) -> None:
        """What the core now holds need not be replayed."""
        self._step_start = StepStart(
            self._nit, self._objective.infeasible_streak, list(self._minima.found)
        )
        self._step_journal = Journal()
        self._rewind()

    def _rewind(self) -> None:
        """Goes to the start of the step."""
        self._nit, self._objective.infeasible_streak, found = self._step_start
        self._minima.found = list(found)
        self._calls.cache = {} if self._objective.region.has_whole else None
        self._open_journal(self._step_journal)

    def _open_journal(self, journal: Journal) -> None:
        self._calls.journal = None if self._resume_check is None else journal

    def _polish(self) -> None:
        """Converges the best point. A descent of an earlier invocation is replayed from its start,
        unless the search has made calls since."""
        calls, descent = self._calls, self._last_descent
        if descent is None or descent.nfev + len(descent.journal.calls) != calls.nfev:
            descent = self._last_descent = LastDescent(self._objective.x, calls.nfev, Journal())
        self._open_journal(descent.journal)
        calls.reserve(0, 0)
        self._is_polishing = True
        with suppress(Stop):
            self._prepared.quench(descent.start)

    def _after_quench(self, point: Floats, value: float, is_minimum: bool) -> None:
        self._has_minimum |= is_minimum
        if is_minimum and self._resume_check is not None:
            self._resume_check.record_minimum(point, value)
        may_be_unimodal = not self._is_endless and len(self._minima.found) < 2
        if is_minimum and (self._keep is not None or may_be_unimodal):
            self._minima.offer(point, value)
        if self._is_polishing:
            return
        self._nit += 1
        self._reserve_for_polishing()
        if self._nit > self._reported_nit:
            is_stopped = self._callback is not None and self._asks_to_stop(self._callback)
            self._reported_nit, self._reported = self._nit, self._objective.lowest
            if is_stopped:
                raise Stop("callback")
        if self._nit >= self._maxiter:
            raise Stop("maxiter")
        if may_be_unimodal and len(self._minima.found) == 1 and self._nit >= QUENCHES_IF_UNIMODAL:
            raise Stop("converged")

    def _reserve_for_polishing(self) -> None:
        self._calls.reserve(POLISHING_SHARE, POLISHING_CALLS * (self._start.size + 1))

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
        objective, calls = self._objective, self._calls
        return require("scipy.optimize", "scipy").OptimizeResult(
            x=objective.x.copy(),
            fun=self._current(objective.lowest, objective.x),
            nfev=calls.nfev,
            njev=calls.njev,
            nit=self._nit,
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
            found = [(self._current(*it), it[1]) for it in self._minima.found[: self._keep]]
            result.update(as_arrays(sorted(found, key=lambda it: it[0]), self._start.size))
        return result

    def _current(self, value: float, point: Floats) -> float:
        """A stored value is reported as the check on resuming has computed it."""
        return (
            value
            if self._resume_check is None
            else self._resume_check.values.get(point.tobytes(), value)
        )

    def _has_run_away(self) -> bool:
        x, region = self._objective.x, self._objective.region
        is_open = np.isinf(np.where(x > 0, region.upper, region.lower))
        is_far = (np.abs(x) > RUNAWAY) & (np.abs(x) / math.sqrt(RUNAWAY) > np.abs(self._start))
        return bool(np.any(is_open & is_far)) or self._objective.lowest < -1e300

    def evaluate(self, solution: Floats) -> float:
        return self._objective.evaluate(solution, False)[0]

    def _landscape(self, moves: Moves) -> _core.Landscape:
        return self._prepared

    def _identity(self) -> Iterable[Any]:
        region = self._objective.region
        kind = (self._quench, self._calls.has_gradient, len(region.constraints), self._keep)
        return ("function", self._start, region.lower, region.upper, region.whole, kind)

    def _state_bytes(self) -> int:
        return self._start.nbytes

    def _notes(self) -> dict[str, Any]:
        calls, size, step = self._calls, self._start.size, self._step_start
        notes = {
            "identity": self._fingerprint(),
            "counts": [calls.nfev, calls.njev, step.nit, self._has_minimum],
            "seconds": time.perf_counter() - calls.began,
            "best": [self._objective.x, self._objective.lowest],
            "minima": as_arrays(self._minima.found, size),
            "set_up": packed(self._set_up, size),
            "journal": packed(self._step_journal.calls, size),
            "step_start": {
                "misses": step.infeasible_streak,
                "minima": as_arrays(step.minima, size),
            },
            "told": [self._reported_nit, self._reported],
        }
        if self._resume_check is not None:
            notes["evidence"] = self._resume_check.notes()
        if (descent := self._last_descent) is not None:
            notes["last_descent"] = [
                descent.start,
                descent.nfev,
                packed(descent.journal.calls, size),
            ]
        return notes

    def _restore_notes(self, notes: dict[str, Any]) -> None:
        calls, objective = self._calls, self._objective
        calls.nfev, calls.njev, nit, self._has_minimum = notes["counts"]
        calls.began -= notes["seconds"]
        if nit > 0:
            self._reserve_for_polishing()
        objective.has_allowed |= objective.lowest < math.inf
        self._minima.found = from_arrays(notes["minima"])
        # Files of the first release have none of the keys below.
        step = notes.get("step_start", {"misses": 0, "minima": notes["minima"]})
        self._step_start = StepStart(nit, step["misses"], from_arrays(step["minima"]))
        self._step_journal = Journal(unpacked(notes["journal"]))
        self._reported_nit, self._reported = notes.get("told", [nit, math.inf])
        self._nit = self._reported_nit
        if "last_descent" in notes:
            start, nfev, journal = notes["last_descent"]
            self._last_descent = LastDescent(start, nfev, Journal(unpacked(journal)))
