"""One call of the optimiser: its limits, its counters, and its end."""

import math
import os
import time
from collections.abc import Callable, Generator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any

from ase import Atoms
from ase.parallel import broadcast

from .._black_box.common import Floats, Stop
from .._run.driver import Driver
from .._run.memory_budget import fit_to_memory
from .._run.settings import ENDLESS, core_settings
from .._storage.atomic import FilePath
from .._storage.checkpoint import Checkpoint, open_checkpoint
from ._calculation import Calculation, Point
from ._minima import Minima
from ._problem import AtomsProblem, Step
from ._resume_check import MismatchError, ResumeCheck

# Each call of an expensive calculator is saved at once, and a cheap one is not slowed down.
SAVING_SECONDS = 1.0
# On another machine, the forces of a stored minimum may come out so many times fmax.
FMAX_MARGIN = 1.1


@dataclass
class Totals:
    """What lasts from one call to the next."""

    minima: Minima
    steps: int = 0
    force_calls: int = 0
    stop_reason: str | None = None


@dataclass(frozen=True)
class Limits:
    """For one call. `None` is no limit."""

    steps: int | None
    force_calls: int | None
    seconds: float | None


class Invocation:
    def __init__(
        self,
        atoms: Atoms,
        fmax: float,
        totals: Totals,
        comm: Any,
        report: Callable[["Invocation", Point | None], None],
    ) -> None:
        """`report` is called after each step, with its minimum if it has converged."""
        self.calculation, self.fmax, self.totals = Calculation(atoms), fmax, totals
        self._comm, self._report = comm, report
        self._start = atoms.get_positions()
        self._lowest: Point | None = None
        self._resume_check: ResumeCheck | None = None
        """Set if there is a checkpoint."""
        self._file: Checkpoint | None = None
        # They may be of a looser fmax, and the calculator may have changed.
        totals.minima.points.clear()

    @property
    def best(self) -> Point | None:
        """The lowest minimum, or for want of one the lowest point."""
        return next(iter(self.totals.minima.points), self._lowest)

    def leave_at_best(self) -> None:
        positions = self._start if self.best is None else self.best.positions
        self.calculation.atoms.set_positions(positions, apply_constraint=False)
        if self._lowest is not None and self.calculation.latest is not self.best:
            self.calculation.forget()

    def run(
        self, limits: Limits, seed: int, path: FilePath | None, searches: int, executor: Any
    ) -> Generator[None, None, None]:
        """Yields once for each step."""
        self._limits, self._began = limits, time.perf_counter()
        self._before = (self.totals.steps, self.totals.force_calls)
        problem = AtomsProblem(self.calculation.atoms, self.fmax, self, executor is not None)
        with ExitStack() as stack, suppress(Stop):
            file = self._file = None if path is None else self._open(path, stack)
            earlier = None if file is None else file.earlier
            if file is not None:
                self._resume_check = ResumeCheck(self.calculation.atoms, self._calculate_afresh)
            notes = {} if file is None else file.notes()
            settings = core_settings(
                problem,
                method="cycling",
                seed=seed if earlier is None else earlier.seed,
                time_limit=None,
                max_cycles=None if limits == Limits(None, None, None) else ENDLESS,
                target=None,
                threads=1,
                searches=searches,
            )
            initial = self._start if earlier is None else None
            counts = self._before
            try:
                driver = Driver(
                    problem, fit_to_memory(problem, settings), None, initial, file, executor
                )
                if path is not None and earlier is not None:
                    self._check_stored(path, notes, problem)
            except BaseException:
                # What has not passed the check must not be reported.
                if earlier is not None:
                    self.totals.steps, self.totals.force_calls = counts
                    self.totals.minima.points, self._lowest = [], None
                    self.calculation.forget()
                raise
            yielded = self.totals.steps
            with suppress(Stop), driver.stepping() as advance:
                while advance():
                    for step in problem._take_updates():
                        self.close_step(step)
                    yield from [None] * (self.totals.steps - yielded)
                    yielded = self.totals.steps
                    self._check_limits()
            self.totals.stop_reason = driver.stop_reason
            yield from [None] * (self.totals.steps - yielded)

    def _open(self, path: FilePath, stack: ExitStack) -> Checkpoint:
        """Under MPI all ranks read the file, and the first one holds and writes it."""
        file, fault = None, None
        if self._comm.rank == 0:
            try:
                file = stack.enter_context(open_checkpoint(path, SAVING_SECONDS))
            except Exception as cause:
                fault = cause
        if (fault := self._broadcast(fault)) is not None:
            raise fault
        file = file or _ReadOnlyCheckpoint(path, math.inf)
        if self._comm.size > 1:
            self._comm.barrier()
        return file

    def _check_stored(self, path: FilePath, notes: dict[str, Any], problem: AtomsProblem) -> None:
        assert self._resume_check is not None
        if notes["fmax"] != self.fmax:
            raise ValueError(
                f"{os.fspath(path)} was made with fmax={notes['fmax']}, not {self.fmax}: "
                "give the same, or another path"
            )
        minima, loosest = self.totals.minima, FMAX_MARGIN * self.fmax
        try:
            self._resume_check.check_settings(notes.get("evidence"), self.best)
            reported = minima.points or ([] if self._lowest is None else [self._lowest])
            anew = self._resume_check.checked(reported)
            if anew and minima.points and anew[0].greatest_force > loosest:
                raise MismatchError(
                    "the calculator has changed, and its best structure is no minimum"
                )
        except MismatchError as cause:
            raise ValueError(
                f"{os.fspath(path)} belongs to another problem: {cause}. Give the same calculator "
                "and constraints, or another path; a new search can take "
                "tc.load(path).solution as its positions"
            ) from None
        if anew:
            problem.forget_step()
            anew.sort(key=lambda it: it.energy)
            minima.points = [it for it in anew if minima.points and it.greatest_force <= loosest]
            self._lowest = anew[0]
        # The limits are for the search, or a short invocation would never get beyond the check.
        self._before = (self.totals.steps, self.totals.force_calls)

    def _calculate_afresh(self, positions: Floats) -> Point | None:
        """A calculator keeps its last results, even if one of its attributes has changed since."""
        self.calculation.forget()
        return self._calculate(positions)

    def _calculate(self, positions: Floats) -> Point | None:
        self.calculation.atoms.set_positions(positions, apply_constraint=False)
        self.totals.force_calls += 1
        return self.calculation.calculate()

    def _broadcast(self, value: Any) -> Any:
        return value if self._comm.size == 1 else broadcast(value, comm=self._comm)

    def _check_limits(self) -> None:
        limits, totals = self._limits, self.totals
        spent = (totals.steps - self._before[0], totals.force_calls - self._before[1])
        pairs = zip(spent, (limits.steps, limits.force_calls), strict=True)
        if any(most is not None and used >= most for used, most in pairs):
            raise Stop
        # Ranks that stopped by their own clocks would leave the others waiting.
        if limits.seconds is not None:
            elapsed = self._broadcast(time.perf_counter() - self._began)
            if elapsed >= limits.seconds:
                raise Stop

    def before_call(self) -> None:
        self._check_limits()
        self.totals.force_calls += 1

    def after_call(self, point: Point) -> None:
        if self._lowest is None or point.energy < self._lowest.energy:
            self._lowest = point
            # A limit may end the quench while it tries to get lower still.
            if point.greatest_force <= self.fmax:
                self.totals.minima.offer(point, self.fmax)
        if self._resume_check is not None:
            self._resume_check.record(point)
        if self._file is not None:
            self._file.write_if_due()

    def recalculate(self, point: Point) -> bool:
        """Puts the atoms at `point`, and tells whether the calculator holds its results."""
        self.calculation.atoms.set_positions(point.positions, apply_constraint=False)
        if self.calculation.latest is not point:
            if self._calculate(point.positions) is None:
                return False
            self.calculation.latest = point
        return True

    def close_step(self, step: Step) -> None:
        self.totals.steps += 1
        self.totals.force_calls += step.force_calls
        if step.minimum is not None:
            self.totals.minima.offer(step.minimum, self.fmax)
        self._report(self, step.minimum)

    def notes(self) -> dict[str, Any]:
        return {
            "fmax": self.fmax,
            "steps": self.totals.steps,
            "force_calls": self.totals.force_calls,
            "minima": [list(point) for point in self.totals.minima.points],
            "evidence": None if self._resume_check is None else self._resume_check.notes(),
        }

    def restore_notes(self, notes: dict[str, Any]) -> None:
        # Files of the first release have none.
        if self._resume_check is not None and "evidence" in notes:
            self._resume_check.restore_notes(notes["evidence"])
        self.totals.steps, self.totals.force_calls = int(notes["steps"]), int(notes["force_calls"])
        self._before = (self.totals.steps, self.totals.force_calls)
        self.totals.minima.points = [Point.of_notes(it, len(self._start)) for it in notes["minima"]]


class _ReadOnlyCheckpoint(Checkpoint):
    def write(self) -> None:
        """Another MPI rank writes the file."""
