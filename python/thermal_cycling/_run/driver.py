"""Runs the core in time slices. Between them come the bar, the callback and the checkpoint."""

import json
import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from typing import Any

from .._problems.base import BaseProblem, Moves
from .._storage.checkpoint import FINISHED, Checkpoint
from .._storage.result import Interrupted, Result, Snapshot, history_of
from .._system.log import warn
from .._system.signals import postponed_signals
from .best_solutions import Scored, k_best, ranked, scored, with_images
from .executors import Dispatcher, Listener
from .progress import ProgressBar
from .tuning import overrides
from .workers import PATIENCE_SECONDS

Callback = Callable[[Snapshot], object]

SLICE_SECONDS = 0.1
ALL = 2**31
# The work of the random walks that complete `keep`; they get more if many solutions are wanted.
WALK_WORK = 20_000_000
STEPS_PER_KEPT = 50
# They may overrun a time limit by this share of it or by these seconds, whichever is more.
WALK_SHARE = 0.1
WALK_SECONDS = 0.2
# The relative difference that rounding may cause between two sums of one energy.
ROUNDING = 1e-10


class _StoppedByCallback(BaseException):
    """Unwinds the core if a callback asks to stop in the middle of a slice."""


class Driver:
    """One run, from set-up to its result."""

    def __init__(
        self,
        problem: BaseProblem,
        settings: dict[str, Any],
        moves: Moves,
        initial: Any,
        checkpoint: Checkpoint | None = None,
        executor: Executor | None = None,
    ) -> None:
        self.began = self._invocation_began = time.perf_counter()
        self.problem, self.settings, self._checkpoint = problem, settings, checkpoint
        if checkpoint is not None:
            checkpoint.check(problem, settings, moves)
            if checkpoint.earlier is not None:
                self.began -= checkpoint.earlier.elapsed
        raw = None if initial is None else problem._encode(initial)
        if checkpoint is not None:
            checkpoint.check_start(raw)
        landscape = self._landscape = problem._landscape(moves)
        # These change no result that users can ask for, so no file records them.
        settings = {**settings, "checkpointed": checkpoint is not None, "parameters": overrides()}
        here = settings if executor is None else {**settings, "threads": 1}
        self.run = landscape.begin(json.dumps(here), raw, self.elapsed())
        self.stop_reason = None if checkpoint is None else checkpoint.restore(self.run)
        """Set if the run has ended in an earlier invocation, or by `stepping`."""
        self._dispatcher = None
        if executor is not None:
            self._dispatcher = Dispatcher(
                executor, self.run, landscape, problem, settings, moves, self.elapsed
            )

    def elapsed(self) -> float:
        """Seconds of this invocation and the earlier ones."""
        return time.perf_counter() - self.began

    def finish(self, progress: bool | None, callback: Callback | None) -> Result:
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be a function, not {type(callback).__name__}")
        try:
            if self.stop_reason is None:
                result = self._saved(self.advance_to_end(progress, callback))
            else:
                result = self._result(self.stop_reason)
        except KeyboardInterrupt:
            if self._dispatcher is not None and not self._has_answer():
                self.run.interrupter().interrupt()
                self.run.advance(None, 0, math.inf, None)
            if not self._has_answer():
                raise
            with postponed_signals(KeyboardInterrupt):
                result = self._saved("interrupted")
            raise Interrupted(result) from None
        except BaseException:
            if self._checkpoint is not None and self._has_answer():
                # Whatever stands in the way of saving must not hide the first error.
                with suppress(Exception):
                    self._saved("interrupted")
            raise
        self.problem._check_final(result.value, result.solution)
        if not result.feasible:
            is_proved = result._is_proved_infeasible
            warn(self.problem._infeasibility_warning(result.solution, is_proved))
        return result

    def advance_to_end(self, progress: bool | None, callback: Callback | None) -> str:
        """The stop reason. `finish` also saves, and makes the result."""
        bar = ProgressBar(progress, self.settings)

        def report(energy: float, raw: Any, cycles: int) -> None:
            if bar.is_shown:
                bar.show(self._standing(energy, raw), cycles, self.elapsed())
            if callback is None:
                return
            best = scored(self.problem, raw, energy)
            feasible = self.problem._violation(best.solution) == 0
            if callback(Snapshot(*best, cycles, self.elapsed(), feasible)):
                raise _StoppedByCallback

        stop_reason = None
        try:
            while stop_reason is None:
                stop_reason = self._advance(report, eager=callback is not None)
                if not self._has_answer():
                    continue
                energy, cycles = self.run.progress()
                report(energy, None if callback is None else self.run.lowest(1)[0][1], cycles)
                if stop_reason is None and self._is_save_due():
                    self._saved("running")
        except _StoppedByCallback:
            return stop_reason or "callback"
        finally:
            bar.close()
            if self._dispatcher is not None:
                self._dispatcher.close()
        return stop_reason

    def _standing(self, energy: float, raw: Any) -> str:
        value, flaws = self.problem._value(energy), None
        if math.isinf(value):
            raw = self.run.lowest(1)[0][1] if raw is None else raw
            flaws = self.problem._flaws(self.problem._decode(raw))
        return flaws or f"best {value:.10g}"

    @contextmanager
    def stepping(self) -> Iterator[Callable[[], bool]]:
        """Gives a function that makes the smallest step, and returns false once the run has ended.

        The steps do not depend on a clock, but an executor's workers go on meanwhile. However the
        block ends, the run is saved.
        """

        def step() -> bool:
            if self.stop_reason is not None:
                return False
            self._capture("running")
            if self._checkpoint is not None:
                self._checkpoint.write_if_due()
            if self._dispatcher is None:
                self.stop_reason = self.run.advance(None, 0, 0, None)
            else:
                self.stop_reason = self._dispatcher.advance(SLICE_SECONDS, None)
            return True

        try:
            yield step
        finally:
            if self._dispatcher is not None:
                self._dispatcher.close()
            self._capture(self.stop_reason or "interrupted")
            if self._checkpoint is not None:
                self._checkpoint.write()

    def _capture(self, stop_reason: str) -> None:
        if self._checkpoint is not None and self._has_answer():
            self._checkpoint.capture(self.run, self._result(stop_reason))

    def _is_save_due(self) -> bool:
        file = self._checkpoint
        return file is not None and file.seconds_left() == 0 and self._has_answer()

    def _advance(self, listener: Listener, eager: bool) -> str | None:
        until_save = math.inf if self._checkpoint is None else self._checkpoint.seconds_left()
        seconds = min(SLICE_SECONDS, until_save)
        if eager:
            # Slices grow with the time spent, so that even a short run calls the callback.
            seconds = min(seconds, (time.perf_counter() - self._invocation_began) / 4)
        if self._dispatcher is not None:
            return self._dispatcher.advance(seconds, listener)
        return self.run.advance(None, seconds, until_save + PATIENCE_SECONDS, listener)

    def _has_answer(self) -> bool:
        return self.run.progress()[0] < math.inf or bool(self.run.lowest(1))

    def _saved(self, stop_reason: str) -> Result:
        result = self._result(stop_reason)
        if self._checkpoint is not None:
            self._checkpoint.save(self.run, result)
        return result

    def _result(self, stop_reason: str) -> Result:
        lowest, table, keep = self.run.lowest(ALL), self.run.history(), self.settings["keep"]
        hits, is_proved = self.run.certainty()
        if keep is not None:
            if stop_reason in FINISHED:
                searched, lowest = lowest[0][0], self._k_best(lowest, keep)
                if not is_proved and lowest[0][0] < searched - ROUNDING * abs(searched):
                    # What the passes agreed on was not the best.
                    hits, stop_reason = 0, stop_reason.replace("converged", "unconfirmed")
            lowest = with_images(self.problem, lowest)
        # After an error or Ctrl-C, asking the user's code again could fail again.
        if stop_reason not in ("running", "interrupted"):
            lowest = self.problem._reevaluated(lowest)
        archive = ranked(self.problem, lowest)[:keep]
        violations = self.problem._violation_at(table[:, -1])
        table[:, 3:] = self.problem._value(table[:, 3:])
        feasible = self.problem._violation(archive[0].solution) == 0
        # Where no solution is feasible, the optimum is as bad as a value can be.
        optimum = archive[0].value if feasible else float(self.problem._value(math.inf))
        if not is_proved and (bound := self.run.bound()) is not None:
            bound = float(self.problem._value(bound))
        else:
            bound = optimum if is_proved else None
        return Result(
            *archive[0],
            stop_reason=stop_reason,
            seed=self.settings["seed"],
            elapsed=self.elapsed(),
            cycles=self.run.progress()[1],
            archive=tuple(archive),
            history=history_of(table),
            feasible=feasible,
            hits=hits,
            bound=bound,
            _elements=self.problem._elements(),
            _violations=() if violations is None else tuple(violations[violations > 0].tolist()),
        )

    def _k_best(self, lowest: Scored, keep: int) -> Scored:
        limit, seconds = self.settings["time_limit"], None
        if limit is not None and self.settings["max_cycles"] is None:
            seconds = max(WALK_SHARE * limit, WALK_SECONDS)
        return k_best(
            self.problem,
            self._landscape,
            lowest,
            keep,
            seed=self.settings["seed"],
            work=WALK_WORK,
            least_steps=STEPS_PER_KEPT * keep,
            seconds=seconds,
            may_prove=self.settings["recipe"] == "tuned",
        )
