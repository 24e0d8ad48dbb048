"""One run of `minimize`: cycling, its end, the last descent, and the result."""

import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from .. import _core
from .._checkpoint import Checkpoint
from .._checks import whole_number
from .._driver import Driver
from .._extras import require
from .._fitting import fitted
from .._log import warn
from .._objective import Floats, Stop
from .._problems.base import BaseProblem, Moves
from .._settings import ENDLESS, MOST_KEPT, core_settings
from .arguments import callback_form
from .calls import Answer, packed, unpacked
from .minima import Minima
from .objective import Objective

# The share of a budget that is kept for converging the best point.
POLISHING_SHARE = 0.08
# But no more calls for each variable than about ten sweeps of Powell's method take.
POLISHING_CALLS = 40
# A variable this large has run away down an endless slope.
RUNAWAY = 1e100
# Without a budget, a search ends after so many quenches if they have all led to one minimum.
QUENCHES_OF_A_BOWL = 24

OUTCOMES = {
    "converged": (0, "Cycling brought no more improvement."),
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


class Search(BaseProblem):
    """It is the problem that the driver runs, and hears of each quench."""

    _is_dear = True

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
        self._nit = self._saved_nit = 0
        self._reported, self._has_minimum, self._is_polishing = math.inf, False, False
        self._set_up: dict[bytes, Answer] = {}
        objective.quenched = self._hear_quench

    def run(self, seed: int, file: Checkpoint | None) -> str:
        """The reason why it ended."""
        calls, objective = self._calls, self._objective
        if file is not None or objective.region.has_whole:
            calls.journal = {}
        if file is not None:
            if (notes := file.notes()).get("identity") == self._fingerprint():
                calls.journal = unpacked(notes["set_up"])
                self._check_function(*notes["best"])
            calls.after_call = file.amend_if_due
        try:
            driver = self._begin(seed, file)
        except Stop as stop:
            return str(stop)
        try:
            reason = self._cycle(driver)
            if reason not in ("callback", "target") and objective.lowest < math.inf:
                calls.hold_back(0, 0)
                self._is_polishing = True
                with suppress(Stop):
                    self._prepared.quench(objective.x)
        finally:
            if file is not None:
                file.amend()
        return reason

    def _check_function(self, point: Floats, stored: float) -> None:
        if stored < math.inf and not self._objective.region.holds(point):
            raise ValueError(
                "the checkpoint's best point breaks these constraints: begin a new one"
            )
        # Only a warning, since a noisy function differs too.
        if stored < math.inf and not math.isclose(
            now := self._calls.recount(point), stored, rel_tol=1e-6, abs_tol=1e-12
        ):
            warn(
                f"the checkpoint's best point had the value {stored:.9g}, and now has {now:.9g}; "
                "if the function has changed, begin a new checkpoint"
            )

    def _begin(self, seed: int, file: Checkpoint | None) -> Driver:
        calls, objective = self._calls, self._objective
        self._prepared = _core.function_landscape(
            objective,
            self._start.tolist(),
            objective.region.search_bounds(),
            calls.has_gradient,
            self._quench,
            self._keep is not None,
        )
        self._set_up = dict(calls.journal or {})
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
        initial = self._start if file is None or file.earlier is None else None
        return Driver(self, fitted(self, settings), None, initial, file)

    def _cycle(self, driver: Driver) -> str:
        try:
            if self._objective.lowest <= self._objective.target:
                return "target"
            with driver.stepping() as advance:
                while self._nit < self._maxiter and advance():
                    # What the searches now hold need not be asked for again.
                    if self._calls.journal is not None and self._nit != self._saved_nit:
                        self._calls.journal.clear()
                    self._saved_nit = self._nit
        except Stop as stop:
            return str(stop)
        return "converged" if self._nit < self._maxiter else "maxiter"

    def _hear_quench(self, point: Floats, value: float, is_minimum: bool) -> None:
        self._has_minimum |= is_minimum
        may_be_bowl = not self._is_endless and len(self._minima.found) < 2
        if is_minimum and (self._keep is not None or may_be_bowl):
            self._minima.offer(point, value)
        if self._is_polishing:
            return
        self._nit += 1
        self._hold_back()
        if self._callback is not None:
            try:
                answer = self._call_back(self._callback)
            except StopIteration:
                answer = True
            self._reported = self._objective.lowest
            if isinstance(answer, int | np.bool_) and answer:
                raise Stop("callback")
        if self._nit >= self._maxiter:
            raise Stop("maxiter")
        if may_be_bowl and len(self._minima.found) == 1 and self._nit >= QUENCHES_OF_A_BOWL:
            raise Stop("converged")

    def _hold_back(self) -> None:
        self._calls.hold_back(POLISHING_SHARE, POLISHING_CALLS * (self._start.size + 1))

    def _call_back(self, callback: Callable[..., Any]) -> Any:
        if self._form == 0:
            return callback(intermediate_result=self._so_far())
        x, lowest = self._objective.x.copy(), self._objective.lowest
        return callback(x) if self._form == 1 else callback(x, lowest, lowest < self._reported)

    def _so_far(self) -> Any:
        objective, calls = self._objective, self._calls
        return require("scipy.optimize", "scipy").OptimizeResult(
            x=objective.x.copy(),
            fun=objective.lowest,
            nfev=calls.nfev,
            njev=calls.njev,
            nit=self._nit,
        )

    def result(self, reason: str, seed: int) -> Any:
        objective, result = self._objective, self._so_far()
        if OUTCOMES[reason][0] == 0:
            if objective.lowest == math.inf:
                is_barred = objective.region.constraints and not objective.has_allowed
                reason = "infeasible" if is_barred else "invalid"
            elif np.abs(objective.x).max() > RUNAWAY or objective.lowest < -1e300:
                reason = "unbounded"
            elif not self._has_minimum and reason != "target":
                reason = "unfinished"
        status, message = OUTCOMES[reason]
        result.update(success=status == 0, status=status, message=message, seed=seed)
        if objective.region.constraints:
            result.maxcv = objective.region.violation(objective.x)
        if self._keep is not None:
            result.update(self._minima_as_arrays(self._keep))
        return result

    def _minima_as_arrays(self, most: int | None = None) -> dict[str, Floats]:
        found = self._minima.found[:most]
        points = np.array([point for _, point in found]).reshape(-1, self._start.size)
        return {"xl": points, "funl": np.array([value for value, _ in found])}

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
        calls, size = self._calls, self._start.size
        return {
            "identity": self._fingerprint(),
            "counts": [calls.nfev, calls.njev, self._saved_nit, self._has_minimum],
            "seconds": time.perf_counter() - calls.began,
            "best": [self._objective.x, self._objective.lowest],
            "minima": self._minima_as_arrays(),
            "set_up": packed(self._set_up, size),
            "journal": packed(calls.journal or {}, size),
        }

    def _recall(self, notes: dict[str, Any]) -> None:
        calls, objective, minima = self._calls, self._objective, notes["minima"]
        calls.nfev, calls.njev, self._nit, self._has_minimum = notes["counts"]
        calls.began -= notes["seconds"]
        calls.journal, self._saved_nit = unpacked(notes["journal"]), self._nit
        if self._nit > 0:
            self._hold_back()
        objective.x, objective.lowest = notes["best"]
        objective.has_allowed |= objective.lowest < math.inf
        self._minima.found = list(zip(minima["funl"].tolist(), minima["xl"], strict=True))
