"""The optimiser as ASE's users know one: its arguments, log, trajectory and observers."""

import math
import numbers
import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import IO, Any

import numpy as np
from ase import Atoms
from ase.calculators.singlepoint import SinglePointCalculator
from ase.io.trajectory import TrajectoryWriter
from ase.optimize.optimize import Dynamics
from ase.parallel import broadcast, world

from .._black_box.common import rng_or_seed, seed_of
from .._checks.arguments import real_number, whole_number
from .._run.settings import MOST_KEPT
from .._run.workers import as_executor
from .._storage.atomic import FilePath
from ._calculation import Point
from ._invocation import Invocation, Limits, Totals
from ._minima import Minima
from ._start import lacks_positions, random_packing

# In eV/Å. Greater forces are those of a strained bond, and no minimum has them.
LOOSEST_FMAX = 1.0


class ThermalCycling(Dynamics):
    """Searches for the lowest minimum of `atoms`, keeping its cell, constraints and elements.

    A step is a quench. The log and the trajectory get the minima that quenches converge to, and end
    on the best. A quench that stays far above its parent is given up early.

    Args:
        atoms: with or without positions, or a formula such as "Cu38".
        logfile: a path or an open file; "-" for standard output, None for no log.
        trajectory: a path or an open `Trajectory`.
        rng: a seed or a `numpy.random.Generator`; `seed` is another name for it.
        calculator: is set on `atoms`.
        checkpoint: a file that the search is saved to, and resumed from if it exists.
        keep: the most structures in `minima`.
        comm: the MPI ranks that run this optimiser together.
    """

    def __init__(
        self,
        atoms: Atoms | str,
        logfile: IO[str] | Path | str | None = "-",
        trajectory: Any = None,
        append_trajectory: bool = False,
        *,
        rng: Any = None,
        seed: Any = None,
        calculator: Any = None,
        checkpoint: FilePath | None = None,
        keep: int = 20,
        comm: Any = world,
    ) -> None:
        if isinstance(atoms, str):
            atoms = _of_formula(atoms)
        if not isinstance(atoms, Atoms):
            raise TypeError(f"atoms must be an ase.Atoms or a formula, not {type(atoms).__name__}")
        given_seed = rng_or_seed(rng, seed)
        if calculator is not None:
            atoms.calc = calculator
        self.seed = seed_of(given_seed)
        if comm.size > 1:
            self.seed = broadcast(self.seed, comm=comm)
        self.fmax = 0.05
        self._seeds = np.random.default_rng(self.seed)
        self._checkpoint, self._comm = checkpoint, comm
        self._totals = Totals(Minima(atoms, whole_number("keep", keep, 1, MOST_KEPT)))
        resumes = checkpoint is not None and os.path.exists(checkpoint)
        super().__init__(
            atoms,
            logfile=logfile,
            trajectory=trajectory,
            append_trajectory=append_trajectory or resumes,
            comm=comm,
        )
        self._trajectory = [observer[0] for observer in self.observers]
        self._recorded: Point | None = None

    @property
    def force_calls(self) -> int:
        """The calculations so far, failed ones included."""
        return self._totals.force_calls

    @property
    def stop_reason(self) -> str | None:
        """After a run without limits: "converged" if independent passes agree on the lowest
        minimum, and else "unconfirmed". `None` after any other run."""
        return self._totals.stop_reason

    @property
    def minima(self) -> list[Atoms]:
        """The last run's lowest distinct minima, best first, with their energies and forces."""
        return [_set_results(self.atoms.copy(), point) for point in self._totals.minima.points]

    def todict(self) -> dict[str, Any]:
        return {"type": "optimization", "optimizer": "ThermalCycling", "seed": self.seed}

    def run(  # type: ignore[override]
        self,
        fmax: float = 0.05,
        steps: int | None = None,
        *,
        time_limit: float | None = None,
        max_force_calls: int | None = None,
        searches: int = 1,
        executor: Any = None,
    ) -> bool:
        """Searches, and leaves `atoms` at the best structure, also after an exception or Ctrl-C.

        The limits count for this call. Without any, it ends when a pass from new structures
        finds the lowest minimum again, or after a few passes; `stop_reason` tells which.

        Args:
            fmax: a quench has converged when no force is greater, in eV/Å; at most 1.0.
            steps: the quenches to make.
            time_limit: wall seconds to use.
            max_force_calls: the calculations to make.
            searches: independent searches that share the limits.
            executor: a `concurrent.futures.Executor` or a Dask client that runs the searches, each
                worker with a copy of the calculator.

        Returns:
            Whether the forces on the best structure are within `fmax`.
        """
        limits = self._checked(fmax, steps, time_limit, max_force_calls)
        try:
            *_, is_converged = self._search(limits, searches, executor)
        except RuntimeError as error:
            # Generators wrap it, and an observer may raise it to end the run.
            if isinstance(error.__cause__, StopIteration):
                raise error.__cause__ from None
            raise
        return is_converged

    def irun(  # type: ignore[override]
        self,
        fmax: float = 0.05,
        steps: int | None = None,
        *,
        time_limit: float | None = None,
        max_force_calls: int | None = None,
        searches: int = 1,
        executor: Any = None,
    ) -> Iterator[bool]:
        """`run` as a generator. After each step it yields what `run` would return, with `atoms` at
        the best structure."""
        limits = self._checked(fmax, steps, time_limit, max_force_calls)
        return self._search(limits, searches, executor)

    def converged(self) -> bool:  # type: ignore[override, unused-ignore]
        """Whether the forces on `atoms` are within the `fmax` of the last run."""
        if len(self.atoms) == 0:
            return True
        return bool(np.linalg.norm(self.atoms.get_forces(), axis=1).max() <= self.fmax)

    def _checked(self, fmax: Any, steps: Any, seconds: Any, force_calls: Any) -> Limits:
        if real_number("fmax", fmax) <= 0:
            raise ValueError(f"fmax must be positive, not {fmax}")
        if fmax > LOOSEST_FMAX or (isinstance(fmax, numbers.Integral) and steps is None):
            raise ValueError(
                f"the first argument is fmax, and forces of {fmax} eV/Å are not converged: give "
                f"an fmax such as 0.05, at most {LOOSEST_FMAX}; for a number of steps, write "
                f"steps={math.ceil(fmax)}"
            )
        if self.atoms.calc is None:
            raise ValueError("atoms has no calculator: set atoms.calc")
        if not np.isfinite(self.atoms.positions).all():
            raise ValueError("the positions of atoms must be finite")
        self.fmax = float(fmax)
        return Limits(
            None if steps is None else whole_number("steps", steps),
            None if force_calls is None else self._for_searching(force_calls),
            seconds if seconds in (None, math.inf) else real_number("time_limit", seconds, 0),
        )

    def _for_searching(self, force_calls: Any) -> int:
        """The calculator has to return to a minimum for the last observers, and at the end."""
        most = whole_number("max_force_calls", force_calls)
        return max(most - 1 - (len(self.observers) > len(self._trajectory)), min(most, 1))

    def _search(self, limits: Limits, searches: int, executor: Any) -> Iterator[bool]:
        """Yields at least once."""
        if len(self.atoms) == 0:
            yield True
            return
        if executor is not None and self._comm.size > 1:
            raise ValueError("an executor does not go with several MPI ranks")
        pool = None if executor is None else as_executor(executor)
        if lacks_positions(self.atoms):
            self.atoms.positions = random_packing(self.atoms, self._seeds)
        self._totals.steps, self._totals.stop_reason, self._recorded = self.nsteps, None, None
        invocation = Invocation(self.atoms, self.fmax, self._totals, self._comm, self._close_step)
        steps = invocation.run(
            limits, int(self._seeds.integers(2**53)), self._checkpoint, searches, pool
        )
        has_yielded = False
        try:
            with closing(steps):
                for _ in steps:
                    invocation.leave_at_best()
                    has_yielded = True
                    yield bool(self._totals.minima.points)
            if invocation.best is not None:
                invocation.recalculate(invocation.best)
        finally:
            self.nsteps = self._totals.steps
            self._end_on_best()
            invocation.leave_at_best()
        if not has_yielded:
            is_unknown = invocation.best is None and limits.force_calls is None
            yield self.converged() if is_unknown else bool(self._totals.minima.points)

    def _close_step(self, invocation: Invocation, minimum: Point | None) -> None:
        self.nsteps = self._totals.steps
        if minimum is not None:
            with self._showing(minimum):
                self._record(minimum)
        # Observers see minima alone, so a step without one shows them the best.
        shown = minimum or next(iter(self._totals.minima.points), None)
        for function, interval, arguments, keywords in list(self.observers):
            is_due = self.nsteps % interval == 0 if interval > 0 else self.nsteps == -interval
            if shown is not None and is_due and function not in self._trajectory:
                # They may ask the calculator for anything.
                with nullcontext() if invocation.recalculate(shown) else self._showing(shown):
                    function(*arguments, **keywords)

    def _end_on_best(self) -> None:
        if not self._totals.minima.points:
            return
        with self._showing(best := self._totals.minima.points[0]):
            if self._recorded is not best:
                self._record(best)
            for function, _, arguments, keywords in self.observers:
                is_writer = isinstance(getattr(function, "__self__", None), TrajectoryWriter)
                if is_writer and function not in self._trajectory:
                    function(*arguments, **keywords)

    def _record(self, minimum: Point) -> None:
        # Without a log, some releases of ASE leave this None.
        if self.logfile is not None:
            if self._recorded is None:
                titles = f"{'Step':>5} {'Time':>8} {'Energy':>15} {'Lowest':>15} {'fmax':>10}"
                self.logfile.write(f"{'':15} {titles}\n")
            self.logfile.write(
                f"ThermalCycling: {self.nsteps:5d} {time.strftime('%H:%M:%S')} "
                f"{minimum.energy:15.6f} {self._totals.minima.points[0].energy:15.6f} "
                f"{minimum.greatest_force:10.6f}\n"
            )
        self._recorded = minimum
        for function, _, arguments, keywords in self.observers:
            if function in self._trajectory:
                function(*arguments, **keywords)

    @contextmanager
    def _showing(self, point: Point) -> Iterator[None]:
        """`atoms` is at `point`, with the results that were stored for it."""
        calculator = self.atoms.calc
        _set_results(self.atoms, point)
        try:
            yield
        finally:
            self.atoms.calc = calculator


def _set_results(atoms: Atoms, point: Point) -> Atoms:
    atoms.set_positions(point.positions, apply_constraint=False)
    atoms.calc = SinglePointCalculator(atoms, **point.results)
    return atoms


def _of_formula(formula: str) -> Atoms:
    try:
        return Atoms(formula)
    except (KeyError, ValueError):
        raise ValueError(f"{formula!r:.60} is no formula such as 'Cu38'") from None
