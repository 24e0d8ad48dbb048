"""What a checkpoint keeps to identify its calculator and constraints, and the check on resuming."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from ase import Atoms
from ase.constraints import FixAtoms

from .._black_box.changes import Parameters, Probe, first_change
from .._black_box.common import Floats
from ._calculation import Point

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


class MismatchError(Exception):
    """Says what has changed."""


class ResumeCheck:
    def __init__(self, atoms: Atoms, calculate: Callable[[Floats], Point | None]) -> None:
        self._atoms, self._calculate = atoms, calculate
        self._parameters = Parameters(partial(_parameters_of, atoms, atoms.calc), SAME_PARAMETER)
        self._strained: Point | None = None
        """At a minimum all forces vanish, so a change to them shows only elsewhere."""

    def record(self, point: Point) -> None:
        def rank(it: Point) -> float:
            force = it.greatest_force
            return force if force <= STRONGEST_FORCE else -force

        if self._strained is None or rank(point) > rank(self._strained):
            self._strained = point

    def notes(self) -> dict[str, Any]:
        strained = [] if self._strained is None else [list(self._strained)]
        return {"parameters": self._parameters.notes(), "strained": strained}

    def restore_notes(self, notes: dict[str, Any]) -> None:
        for entry in notes["strained"]:
            self.record(Point.of_notes(entry, len(self._atoms)))

    def check_settings(self, notes: dict[str, Any] | None, stored: Point | None) -> None:
        """Without a calculation. The atoms are at their start."""
        if notes is not None and (changed := self._parameters.first_change(notes["parameters"])):
            raise MismatchError(f"{changed} has changed")
        if stored is None or not self._atoms.constraints:
            return
        # Constraints take lengths and planes from the start, which no parameter tells.
        with suppress(RuntimeError, ValueError, ZeroDivisionError):
            self._atoms.set_positions(stored.positions)
            if np.abs(self._atoms.positions - stored.positions).max() <= SAME_PLACE:
                return
        raise MismatchError("its best structure breaks these constraints")

    def checked(self, reported: list[Point]) -> list[Point] | None:
        """Calculates the first and last of `reported` and a strained structure again. If the
        calculator now gives slightly other results, and not by chance, returns all anew."""
        ends = (self._strained, *reported[-1:], *reported[:1])
        points = list({it.positions.tobytes(): it for it in ends if it is not None}.values())
        if not points:
            return None
        noise = _noise_of(points)
        found = self._compared(points, noise)
        pairs = zip(points, found, strict=True)
        if all(_agree(old, new, ROUNDING * noise) for old, new in pairs):
            return None
        again = self._calculate(points[0].positions)
        if again is None or not _agree(again, found[0], ROUNDING * noise):
            return None
        self._strained = found[0]
        known = {id(old): new for old, new in zip(points, found, strict=True)}
        others = [it for it in reported if id(it) not in known]
        known |= zip(map(id, others), self._compared(others, noise), strict=True)
        return [known[id(it)] for it in reported]

    def _compared(self, points: list[Point], noise: Floats) -> list[Point]:
        """Their results now, unless those differ by more than noise."""
        found = list(points)

        def evaluate(at: int) -> Floats:
            # One failure may be an accident.
            positions = points[at].positions
            if (point := self._calculate(positions) or self._calculate(positions)) is None:
                raise MismatchError("the calculator now fails on a stored structure")
            found[at] = point
            return _results_of(point)

        probes = [
            Probe("calculator", _results_of(point), noise, partial(evaluate, at))
            for at, point in enumerate(points)
        ]
        if (change := first_change(probes)) is not None:
            energy, *forces = np.abs(change.now - change.probe.stored)
            raise MismatchError(
                f"the calculator or a constraint has changed, by {energy:.3g} eV and "
                f"{max(forces):.3g} eV/Å on a stored structure"
            )
        return found


def _results_of(point: Point) -> Floats:
    return np.append(point.energy, point.forces)


def _agree(one: Point, other: Point, tolerance: Floats) -> bool:
    return bool(np.allclose(_results_of(one), _results_of(other), 1e-14, tolerance))


def _noise_of(points: list[Point]) -> Floats:
    """For each of a point's results."""
    spread = float(np.ptp([it.energy for it in points])) or math.inf
    strongest = max(it.greatest_force for it in points) or math.inf
    forces = np.full(points[0].forces.size, min(FORCE_NOISE, NOISE_SHARE * strongest))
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
