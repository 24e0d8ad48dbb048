"""One calculator at work: its energy and forces, and what to do when it fails."""

import copy
import math
import os
import subprocess
import uuid
from pathlib import Path
from typing import NamedTuple

import numpy as np
from ase import Atoms
from ase.calculators.calculator import CalculatorSetupError, PropertyNotImplementedError

from .._log import warn
from .._objective import Floats

# So many failures in a row end the run: before any success, and afterwards.
FAILURES_AT_FIRST = 5
FAILURES_LATER = 30
# Constraints refuse large moves often, and that costs nothing.
REFUSALS = 1000


class Point(NamedTuple):
    """A structure with its results."""

    energy: float
    positions: Floats
    forces: Floats

    @property
    def greatest_force(self) -> float:
        return float(np.linalg.norm(self.forces, axis=1).max())


class Calculation:
    def __init__(self, atoms: Atoms) -> None:
        self.atoms = atoms
        self.latest: Point | None = None
        """What the calculator holds the results of."""
        self._force_consistent, self._has_succeeded = True, False
        self._failures = self._refusals = 0

    def move_to(self, positions: Floats) -> bool:
        """False if an iterative constraint, such as FixInternals, cannot follow."""
        try:
            self.atoms.set_positions(positions)
        except (RuntimeError, ValueError, ZeroDivisionError):
            self._refusals += 1
            if self._refusals >= REFUSALS:
                raise
            return False
        self._refusals = 0
        return True

    def calculate(self) -> Point | None:
        """The results for the atoms as they are, unless the calculator fails there."""
        self.latest = None
        try:
            energy, forces = self._energy(), np.array(self.atoms.get_forces(), dtype=np.float64)
        except Exception as cause:
            self._failures += 1
            most = FAILURES_LATER if self._has_succeeded else FAILURES_AT_FIRST
            if self._failures >= most or not _is_of_the_structure(cause):
                raise
            warn(f"a calculation failed, and its structure is rejected: {cause!r:.200}")
            return None
        self._failures, self._has_succeeded = 0, True
        if math.isfinite(energy):
            self.latest = Point(energy, self.atoms.get_positions(), forces)
        return self.latest

    def _energy(self) -> float:
        if self._force_consistent:
            try:
                return float(self.atoms.get_potential_energy(force_consistent=True))
            # A calculator that is not ASE's own may lack the keyword, or the result.
            except (PropertyNotImplementedError, TypeError, KeyError):
                self._force_consistent = False
        return float(self.atoms.get_potential_energy())


def _is_of_the_structure(cause: Exception) -> bool:
    """Whether another structure may fare better, which it cannot with a bug or a wrong set-up."""
    if isinstance(cause, CalculatorSetupError | NotImplementedError | RecursionError):
        return False
    # GPAW's errors of convergence descend from none of these.
    is_unconverged = any("Convergence" in kind.__name__ for kind in type(cause).__mro__)
    return is_unconverged or isinstance(
        cause, RuntimeError | ValueError | subprocess.CalledProcessError
    )


def for_a_worker(atoms: Atoms) -> Atoms:
    """A copy with its own calculator, whose files go to a folder of their own."""
    own: Atoms = copy.deepcopy(atoms)
    if isinstance(folder := getattr(own.calc, "directory", None), str | os.PathLike):
        inner = Path(folder, f"worker-{uuid.uuid4().hex[:8]}")
        own.calc.directory = str(inner) if isinstance(folder, str) else inner
    return own
