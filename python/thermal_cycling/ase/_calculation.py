"""One calculator at work: its energy and forces, and what to do when it fails."""

import copy
import math
import os
import subprocess
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from ase import Atoms
from ase.calculators.calculator import (
    CalculationFailed,
    CalculatorSetupError,
    PropertyNotImplementedError,
    all_properties,
)

from .._black_box.budget import Budget
from .._black_box.calls import Call
from .._black_box.common import Floats
from .._black_box.evaluator import Evaluator
from .._system.log import warn

# So many failures in a row end the run: before any success, and afterwards.
FAILURES_AT_FIRST = 5
FAILURES_LATER = 30
# Constraints often reject large moves, which costs no calculation; so many in a row end the run.
MOST_REJECTED_MOVES = 1000


def forces_of(call: Call) -> Floats:
    """Those that the search goes by, constraints included."""
    return -np.asarray(call.gradient)


def greatest_force(call: Call) -> float:
    return float(np.linalg.norm(forces_of(call), axis=1).max())


class Calculation(Evaluator):
    """The points of its calls are positions, with a row for each atom."""

    def __init__(self, atoms: Atoms, budget: Budget, folders: tuple[Path, ...] = ()) -> None:
        super().__init__(budget)
        self.atoms, self._folders, self.cache = atoms, folders, {}
        self.latest: Call | None = None
        """What the calculator holds the results of."""
        self._force_consistent, self._has_succeeded = True, False
        self._failures = self._rejected_moves = 0

    def answer(self, positions: Floats) -> Call | None:
        """The results where the constraints let the atoms go, unless the move or the calculator
        fails."""
        if (call := self.known(positions)) is None:
            self.budget.check()
            if self._move_to(positions) and (call := self._calculate()) is not None:
                self._record(call)
        return call

    def calculate_at(self, positions: Floats) -> Call | None:
        """Outside all limits and constraints."""
        self.atoms.set_positions(positions, apply_constraint=False)
        return self._calculate()

    def return_to(self, call: Call) -> bool:
        """Puts the atoms where `call` was, and tells whether the calculator holds its results."""
        self.atoms.set_positions(call.point, apply_constraint=False)
        if self.latest is not call and self._calculate() is None:
            return False
        self.latest = call
        return True

    def _move_to(self, positions: Floats) -> bool:
        """False if an iterative constraint, such as FixInternals, cannot follow."""
        try:
            self.atoms.set_positions(positions.reshape(-1, 3))
        except (RuntimeError, ValueError, ZeroDivisionError):
            self._rejected_moves += 1
            if self._rejected_moves >= MOST_REJECTED_MOVES:
                raise
            return False
        self._rejected_moves = 0
        return True

    def _calculate(self) -> Call | None:
        self.budget.calls += 1
        self.latest = None
        try:
            self.latest = self._results()
        except Exception as cause:
            self._failures += 1
            most = FAILURES_LATER if self._has_succeeded else FAILURES_AT_FIRST
            if self._failures >= most or not self._is_caused_by_structure(cause):
                raise
            warn(f"a calculation failed, and its structure is rejected: {cause!r:.200}")
        else:
            self._failures, self._has_succeeded = 0, True
        # Even a calculator without files makes its folder.
        for folder in self._folders:
            with suppress(OSError):
                folder.rmdir()
        return self.latest

    def drop_results(self) -> None:
        """ASE's writers take a calculator's results without asking what structure they are of."""
        self.latest = None
        if isinstance(getattr(self.atoms.calc, "results", None), dict):
            self.atoms.calc.results = {}

    def _results(self) -> Call:
        atoms = self.atoms
        # Many programs leave the forces out unless they are asked for first.
        forces = np.array(atoms.get_forces(), dtype=np.float64)
        energy = self._energy()
        # VASP only sets this flag, and Turbomole gives no energy.
        if energy is None or getattr(atoms.calc, "converged", None) is False:
            raise CalculationFailed("it has not converged")
        if not (math.isfinite(energy) and np.isfinite(forces).all()):
            raise CalculationFailed("the energy or a force is not finite")
        held = getattr(atoms.calc, "results", {})
        results = {name: held[name] for name in all_properties if held.get(name) is not None}
        results.setdefault("energy", energy)
        results.setdefault("forces", forces)
        plain = {name: np.array(it) if np.ndim(it) else float(it) for name, it in results.items()}
        return Call(atoms.get_positions(), float(energy), -forces, plain)

    def _energy(self) -> Any:
        if self._force_consistent:
            try:
                return self.atoms.get_potential_energy(force_consistent=True)
            # A calculator that is not ASE's own may lack the keyword, or the result.
            except (PropertyNotImplementedError, TypeError, KeyError):
                # Two kinds of energy must never be compared.
                if self._has_succeeded:
                    raise
                self._force_consistent = False
        return self.atoms.get_potential_energy()

    def _is_caused_by_structure(self, cause: Exception) -> bool:
        """Whether another structure may fare better. With a bug or a wrong set-up it cannot."""
        # Once there have been results, this means that an output lacks one.
        if isinstance(cause, PropertyNotImplementedError):
            return self._has_succeeded
        if isinstance(cause, CalculatorSetupError | NotImplementedError | RecursionError):
            return False
        # GPAW's errors of convergence descend from none of these.
        is_unconverged = any("Convergence" in kind.__name__ for kind in type(cause).__mro__)
        return is_unconverged or isinstance(
            cause, RuntimeError | ValueError | subprocess.CalledProcessError
        )


def for_a_worker(atoms: Atoms) -> Calculation:
    """On a copy, whose calculators put their files in folders of their own."""
    copies: dict[int, Any] = {}
    own, name, folders = copy.deepcopy(atoms, copies), f"worker-{uuid.uuid4().hex[:8]}", []
    # A calculator may wrap others.
    for part in filter(lambda it: hasattr(it, "get_property"), list(copies.values())):
        if isinstance(folder := getattr(part, "directory", None), str | os.PathLike):
            folders.append(inner := Path(folder, name))
            part.directory = str(inner) if isinstance(folder, str) else inner
    return Calculation(own, Budget(), tuple(folders))
