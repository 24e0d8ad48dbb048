"""What a checkpoint keeps to identify its calculator and constraints, and the check on resuming."""

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from ase import Atoms
from ase.constraints import FixAtoms

from .._black_box.calls import Call
from .._black_box.common import Floats
from .._black_box.parameters import Parameters
from .._black_box.probes import first_change
from .._black_box.resume_check import MismatchError, ResumeCheck
from ._calculation import Calculation, forces_of, greatest_force

# What another run of an SCF cycle, or another machine, may change: in eV, and in eV/Å.
ENERGY_NOISE = 1e-3
FORCE_NOISE = 1e-2
# But no more than this share of the differences in energy, and of the forces, that are compared.
NOISE_SHARE = 1e-2
# Results that agree to this share of that noise are the same.
ROUNDING = 1e-6
# In eV/Å: forces up to this show a calculator at its usual work, and not on overlapping atoms.
STRONGEST_FORCE = 5.0
# In Å: files of structures round positions by less.
SAME_PLACE = 1e-4
# Parameters that were read from such a file, or measured on its structure, agree to this share.
SAME_PARAMETER = 1e-6
# These steer how the common programs reach a result, and users change them between jobs.
SOLVER_CONTROLS = frozenset(
    [
        *("ncore", "npar", "kpar", "nsim", "parallel", "nprocs", "nprocshared", "num_threads"),
        *("mem", "memory", "istart", "icharg", "restart", "lwave", "lcharg", "nelm", "nelmin"),
        *("maxiter", "max_scf", "max_iterations", "electron_maxstep", "mixer", "mixing_beta"),
        *("amix", "bmix", "verbose", "verbosity", "debug", "txt", "ignore_bad_restart_file"),
    ]
)


class CalculatorCheck(ResumeCheck):
    def __init__(self, calculation: Calculation) -> None:
        self._calculation, atoms = calculation, calculation.atoms
        super().__init__(Parameters(partial(_parameters_of, atoms, atoms.calc), SAME_PARAMETER))

    def record(self, call: Call) -> None:
        """Keeps the most strained structure."""

        def rank(it: Call) -> float:
            force = greatest_force(it)
            return force if force <= STRONGEST_FORCE else -force

        self._samples = [max([*self._samples, call], key=rank)]

    def has_shifted(self, reported: list[Call]) -> bool:
        """Calculates the first and last of `reported` and a strained structure again. If the
        calculator now gives slightly other results, and not by chance, all are calculated."""
        ends = (*self._samples, *reported[-1:], *reported[:1])
        if not (calls := list({it.point.tobytes(): it for it in ends}.values())):
            return False
        noise = _noise_of(calls)
        self._compare(calls, noise)
        if all(_agree(it, self.current(it), ROUNDING * noise) for it in calls):
            return False
        first, again = self.current(calls[0]), self._calculate(calls[0].point)
        if again is None or not _agree(again, first, ROUNDING * noise):
            return False
        self._samples = [first]
        self._compare([it for it in reported if self.current(it) is it], noise)
        return True

    def _compare(self, calls: list[Call], noise: Floats) -> None:
        probes = [self._probe("calculator", it, _results_of, noise) for it in calls]
        if change := first_change(probes):
            energy, *forces = np.abs(change.now - change.probe.stored)
            raise MismatchError(
                f"the calculator or a constraint has changed, by {energy:.3g} eV and "
                f"{max(forces):.3g} eV/Å on a stored structure"
            )

    def _is_allowed(self, point: Floats) -> bool:
        """Constraints take lengths and planes from the start, where the atoms still are."""
        if not (atoms := self._calculation.atoms).constraints:
            return True
        with suppress(RuntimeError, ValueError, ZeroDivisionError):
            atoms.set_positions(point)
            return bool(np.abs(atoms.positions - point).max() <= SAME_PLACE)
        return False

    def _repeat(self, point: Floats) -> Call:
        # One failure may be an accident.
        if (call := self._calculate(point) or self._calculate(point)) is None:
            raise MismatchError("the calculator now fails on a stored structure")
        return call

    def _calculate(self, positions: Floats) -> Call | None:
        """A calculator keeps its last results, even if one of its attributes has changed since."""
        self._calculation.drop_results()
        return self._calculation.calculate_at(positions)


def _results_of(call: Call) -> Floats:
    return np.append(call.value, forces_of(call))


def _agree(one: Call, other: Call, tolerance: Floats) -> bool:
    return bool(np.allclose(_results_of(one), _results_of(other), 1e-14, tolerance))


def _noise_of(calls: list[Call]) -> Floats:
    """For each of a call's results."""
    spread = float(np.ptp([it.value for it in calls])) or math.inf
    strongest = max(map(greatest_force, calls)) or math.inf
    forces = np.full(calls[0].point.size, min(FORCE_NOISE, NOISE_SHARE * strongest))
    return np.append(min(ENERGY_NOISE, NOISE_SHARE * spread), forces)


def _parameters_of(atoms: Atoms, calculator: Any) -> dict[str, Any]:
    named = {}
    if isinstance(parameters := getattr(calculator, "parameters", None), Mapping):
        chosen = (name for name in parameters if str(name).lower() not in SOLVER_CONTROLS)
        named = {f"the calculator's {name}": parameters[name] for name in chosen}
    for at, constraint in enumerate(atoms.constraints):
        # The problem's identity has the fixed atoms, in whatever order they are listed.
        if isinstance(constraint, FixAtoms):
            continue
        # A user's own constraint need not describe itself.
        with suppress(AttributeError, NotImplementedError):
            named[f"constraint {at} ({type(constraint).__name__})"] = constraint.todict()
    return named
