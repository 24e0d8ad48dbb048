"""The optimiser as ASE's users know one: its arguments, log, trajectory and observers."""

import math
import numbers
import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from ase import Atoms
from ase.calculators.singlepoint import SinglePointCalculator
from ase.io.trajectory import TrajectoryWriter
from ase.optimize.optimize import Dynamics
from ase.parallel import world

from .._black_box.budget import Budget, Limits
from .._black_box.calls import Call
from .._black_box.common import rng_or_seed, seed_of
from .._black_box.minima import Minima
from .._checks.arguments import real_number, whole_number
from .._run.settings import MOST_KEPT
from .._run.workers import as_executor
from .._storage.atomic import FilePath
from ._calculation import Calculation, greatest_force
from ._minima import twins
from ._ranks import from_first_rank, shared_checkpoint
from ._search import AtomsSearch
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
        self.seed: int = from_first_rank(comm, seed_of(given_seed))
        self.fmax = 0.05
        self._seeds = np.random.default_rng(self.seed)
        self._checkpoint, self._comm = checkpoint, comm
        self._budget = Budget(partial(from_first_rank, comm))
        self._minima = Minima(whole_number("keep", keep, 1, MOST_KEPT), self._twins)
        self._stop_reason: str | None = None
        resumes = checkpoint is not None and os.path.exists(checkpoint)
        super().__init__(
            atoms,
            logfile=logfile,
            trajectory=trajectory,
            append_trajectory=append_trajectory or resumes,
            comm=comm,
        )
        self._trajectory = [observer[0] for observer in self.observers]
        self._recorded: Call | None = None

    @property
    def force_calls(self) -> int:
        """The calculations so far, failed ones included."""
        return self._budget.calls

    @property
    def stop_reason(self) -> str | None:
        """After a run without limits: "converged" if independent passes agree on the lowest
        minimum, and else "unconfirmed". `None` after any other run."""
        return self._stop_reason

    @property
    def minima(self) -> list[Atoms]:
        """The last run's lowest distinct minima, best first, with their energies and forces."""
        return [_set_results(self.atoms.copy(), it) for it in self._minima.found]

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
        return Limits.of(
            None if force_calls is None else self._for_searching(force_calls),
            None if steps is None else whole_number("steps", steps),
            seconds,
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
        self._budget.quenches, self._stop_reason, self._recorded = self.nsteps, None, None
        # They may be of a looser fmax, and the calculator may have changed.
        self._minima.found = []
        calculation = Calculation(self.atoms, self._budget)
        search = AtomsSearch(calculation, self.fmax, limits, self._minima, self._close_step, pool)
        seed, has_yielded = int(self._seeds.integers(2**53)), False
        try:
            with shared_checkpoint(self._checkpoint, self._comm) as file:
                seed = seed if file is None or file.earlier is None else file.earlier.seed
                steps = search.steps(seed, file, str(self._checkpoint), searches)
                with closing(steps):
                    for _ in steps:
                        search.leave_at_best()
                        has_yielded = True
                        yield bool(self._minima.found)
            self._stop_reason = search.stop_reason
            if search.best is not None:
                calculation.return_to(search.best)
        finally:
            self.nsteps = self._budget.quenches
            self._end_on_best()
            search.leave_at_best()
        if not has_yielded:
            is_unknown = search.best is None and limits.calls == math.inf
            yield self.converged() if is_unknown else bool(self._minima.found)

    def _twins(self, new: Call, known: list[Call]) -> list[Call]:
        return twins(self.atoms, self.fmax, new, known)

    def _close_step(self, calculation: Calculation, minimum: Call | None) -> None:
        self.nsteps = self._budget.quenches
        if minimum is not None:
            with self._showing(minimum):
                self._record(minimum)
        # Observers see minima alone, so a step without one shows them the best.
        shown = minimum or next(iter(self._minima.found), None)
        for function, interval, arguments, keywords in list(self.observers):
            is_due = self.nsteps % interval == 0 if interval > 0 else self.nsteps == -interval
            if shown is not None and is_due and function not in self._trajectory:
                # They may ask the calculator for anything.
                with nullcontext() if calculation.return_to(shown) else self._showing(shown):
                    function(*arguments, **keywords)

    def _end_on_best(self) -> None:
        if not self._minima.found:
            return
        with self._showing(best := self._minima.found[0]):
            if self._recorded is not best:
                self._record(best)
            for function, _, arguments, keywords in self.observers:
                is_writer = isinstance(getattr(function, "__self__", None), TrajectoryWriter)
                if is_writer and function not in self._trajectory:
                    function(*arguments, **keywords)

    def _record(self, minimum: Call) -> None:
        # Without a log, some releases of ASE leave this None.
        if self.logfile is not None:
            if self._recorded is None:
                titles = f"{'Step':>5} {'Time':>8} {'Energy':>15} {'Lowest':>15} {'fmax':>10}"
                self.logfile.write(f"{'':15} {titles}\n")
            self.logfile.write(
                f"ThermalCycling: {self.nsteps:5d} {time.strftime('%H:%M:%S')} "
                f"{minimum.value:15.6f} {self._minima.found[0].value:15.6f} "
                f"{greatest_force(minimum):10.6f}\n"
            )
        self._recorded = minimum
        for function, _, arguments, keywords in self.observers:
            if function in self._trajectory:
                function(*arguments, **keywords)

    @contextmanager
    def _showing(self, call: Call) -> Iterator[None]:
        """`atoms` is at the positions of `call`, with its stored results."""
        calculator = self.atoms.calc
        _set_results(self.atoms, call)
        try:
            yield
        finally:
            self.atoms.calc = calculator


def _set_results(atoms: Atoms, call: Call) -> Atoms:
    atoms.set_positions(call.point, apply_constraint=False)
    atoms.calc = SinglePointCalculator(atoms, **call.results)
    return atoms


def _of_formula(formula: str) -> Atoms:
    try:
        return Atoms(formula)
    except (KeyError, ValueError):
        raise ValueError(f"{formula!r:.60} is no formula such as 'Cu38'") from None
