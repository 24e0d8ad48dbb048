"""The search of one call of the optimiser."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor
from contextlib import suppress
from typing import Any

import numpy as np

from .. import _core
from .._black_box.budget import Limits
from .._black_box.calls import Call, packed, unpacked
from .._black_box.common import Floats, Stop
from .._black_box.evaluator import Journal
from .._black_box.minima import Minima
from .._black_box.resume_check import MismatchError
from .._black_box.search import Search
from .._problems.base import Moves
from .._storage.checkpoint import Checkpoint
from ._calculation import Calculation, greatest_force
from ._objective import Objective, Step
from ._resume_check import CalculatorCheck
from ._start import movable_of

# On another machine, the forces of a stored minimum may come out so many times fmax.
FMAX_MARGIN = 1.1


class AtomsSearch(Search):
    _resume_check: CalculatorCheck

    def __init__(
        self,
        calculation: Calculation,
        fmax: float,
        limits: Limits,
        minima: Minima,
        report: Callable[[Calculation, Call | None], None],
        executor: Executor | None,
    ) -> None:
        """`report` is called after each quench, with its minimum if it has converged."""
        start = calculation.atoms.get_positions()
        super().__init__(start, calculation, limits, minima, CalculatorCheck(calculation))
        self._calculation, self._atoms, self._report = calculation, calculation.atoms, report
        self._fmax, self._executor = fmax, executor
        self._objective = Objective(calculation, fmax, self._close_step, executor is not None)
        self._lowest: Call | None = None
        self.stop_reason: str | None = None
        """Set if the search has ended by itself."""

    def __getstate__(self) -> dict[str, Any]:
        """What a worker needs."""
        return {"_start": self._start, "_objective": self._objective}

    @property
    def best(self) -> Call | None:
        """The lowest minimum, or for want of one the lowest point."""
        return next(iter(self._minima.found), self._lowest)

    def steps(
        self, seed: int, file: Checkpoint | None, path: str, searches: int
    ) -> Generator[None, None, None]:
        """Yields once for each quench, but only when the core has returned."""
        try:
            driver = self._begin(seed, file, path, searches, self._executor)
        except Stop:
            return
        budget, yielded = self._budget, self._budget.quenches
        with suppress(Stop), driver.stepping() as advance:
            while advance():
                for step in self._take_updates():
                    self._close_step(step)
                yield from [None] * (budget.quenches - yielded)
                yielded = budget.quenches
                budget.check()
        self.stop_reason = driver.stop_reason
        yield from [None] * (budget.quenches - yielded)

    def leave_at_best(self) -> None:
        positions = self._start if self.best is None else self.best.point
        self._atoms.set_positions(positions, apply_constraint=False)
        if self._calculation.latest is not self.best:
            self._calculation.drop_results()

    def _after_call(self, call: Call) -> None:
        if self._lowest is None or call.value < self._lowest.value:
            self._lowest = call
            # A limit may end the quench while it tries to get lower still.
            if greatest_force(call) <= self._fmax:
                self._minima.offer(call)
        super()._after_call(call)

    def _close_step(self, step: Step) -> None:
        self._budget.quenches += 1
        self._budget.calls += step.force_calls
        if step.minimum is not None:
            self._minima.offer(step.minimum)
        self._report(self._calculation, step.minimum)

    def _take_updates(self) -> list[Step]:
        steps = self._objective.workers_steps
        return [steps.popleft() for _ in range(len(steps))]

    def _receive_updates(self, updates: list[Step]) -> None:
        self._objective.workers_steps.extend(updates)

    def evaluate(self, solution: Floats) -> float:
        return self._objective.evaluate(solution, False)[0]

    def _landscape(self, moves: Moves) -> _core.Landscape:
        return self._objective.landscape()

    def _identity(self) -> Iterable[Any]:
        # Free atoms may be anywhere: a script that resumes can begin from the best so far.
        atoms, movable = self._atoms, movable_of(self._atoms)
        lengths = (np.round(it, 4) + 0.0 for it in (atoms.cell.array, self._start[~movable]))
        names = [type(it).__name__ for it in (atoms.calc, *atoms.constraints)]
        return ("atoms", atoms.numbers.tolist(), atoms.pbc.tolist(), movable, *lengths, names)

    def _elements(self) -> tuple[str, ...]:
        return tuple(self._atoms.get_chemical_symbols())

    def _encode(self, solution: Floats) -> Floats:
        return solution.ravel()

    def _decode(self, raw: Floats) -> Floats:
        return raw.reshape(-1, 3)

    def _check_restored(self, notes: dict[str, Any], path: str) -> None:
        if notes["fmax"] != self._fmax:
            raise ValueError(
                f"{path} was made with fmax={notes['fmax']}, not {self._fmax}: "
                "give the same, or another path"
            )
        check, minima, best = self._resume_check, self._minima.found, self.best
        check.check_settings(best)
        reported = minima or ([] if best is None else [best])
        try:
            has_shifted = check.has_shifted(reported)
        except BaseException:
            self._calculation.drop_results()
            raise
        if has_shifted and reported:
            loosest = FMAX_MARGIN * self._fmax
            if minima and greatest_force(check.current(minima[0])) > loosest:
                raise MismatchError(
                    "the calculator has changed, and its best structure is no minimum"
                )
            anew = sorted(map(check.current, reported), key=lambda it: it.value)
            self._minima.found = [it for it in anew if minima and greatest_force(it) <= loosest]
            self._lowest = anew[0]
            # The quench that was cut short begins anew.
            self._calculation.clear()
        # The limits are for the search, or a short invocation would never get beyond the check.
        self._budget.allow(self._limits)

    def _notes(self) -> dict[str, Any]:
        journal = packed(self._calculation.journal.calls)
        own = {"fmax": self._fmax, "quenches": self._budget.quenches, "journal": journal}
        return super()._notes() | own

    def _restore(self, notes: dict[str, Any]) -> None:
        super()._restore(notes)
        self._budget.quenches, self._lowest = int(notes["quenches"]), None
        self._calculation.journal = Journal(unpacked(notes["journal"]))
        for call in self._calculation.journal.calls:
            self._after_call(call)
