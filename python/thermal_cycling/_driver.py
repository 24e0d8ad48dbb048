"""Drives the core's run in slices; between them come the bar and the callback."""

import json
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ._problems.base import BaseProblem, Moves
from ._progress import ProgressBar
from ._result import Archived, Interrupted, Result, Snapshot, history_of

Callback = Callable[[Snapshot], object]

SLICE_SECONDS = 0.1
ALL = 2**31


class Driver:
    """One run, from set-up to its result."""

    def __init__(
        self, problem: BaseProblem, settings: dict[str, Any], moves: Moves, initial: Any
    ) -> None:
        self.began = time.perf_counter()
        self.problem = problem
        self.settings = settings
        self.initial = None if initial is None else problem._encode(initial)
        landscape = problem._landscape(moves)
        self.run = landscape.begin(json.dumps(settings), self.initial, self.elapsed())

    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    def finish(self, progress: bool | None, callback: Callback | None) -> Result:
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be a function, not {type(callback).__name__}")
        bar = ProgressBar(progress, self.settings)
        try:
            result = self._result(self._advance_to_end(bar, callback))
        except KeyboardInterrupt:
            if not self.run.outcome(1)[0]:
                raise
            raise Interrupted(self._result("interrupted")) from None
        finally:
            bar.close()
        self.problem._check_final(result.value)
        return result

    def _advance_to_end(self, bar: ProgressBar, callback: Callback | None) -> str:
        while True:
            # A callback hears of a short run too: its slices grow with the time spent.
            seconds = SLICE_SECONDS if callback is None else min(SLICE_SECONDS, self.elapsed() / 4)
            stop_reason = self.run.advance(None, seconds)
            energy, cycles = self.run.progress()
            bar.show(self.problem._value(energy), cycles, self.elapsed())
            if callback is not None and callback(self._snapshot()):
                return stop_reason or "callback"
            if stop_reason is not None:
                return stop_reason

    def _snapshot(self) -> Snapshot:
        ((_, raw),), _ = self.run.outcome(1)
        return Snapshot(*scored(self.problem, raw), self.run.progress()[1], self.elapsed())

    def _result(self, stop_reason: str) -> Result:
        shelf, table = self.run.outcome(ALL)
        archive = [scored(self.problem, raw) for _, raw in shelf]
        # The recount can differ from the core's energy in the last bits; it decides the order.
        archive.sort(key=lambda entry: self.problem._energy(entry.value))
        table[:, 3:] = self.problem._value(table[:, 3:])
        return Result(
            *archive[0],
            stop_reason=stop_reason,
            seed=self.settings["seed"],
            elapsed=self.elapsed(),
            cycles=self.run.progress()[1],
            archive=tuple(archive),
            history=history_of(np.asarray(table)),
        )


def scored(problem: BaseProblem, raw: Any) -> Archived:
    solution = problem._decode(raw)
    return Archived(problem.evaluate(solution), solution)
