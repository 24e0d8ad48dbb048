"""The lowest distinct minima."""

from typing import Any

import numpy as np
from ase import Atoms
from ase.geometry import get_distances

from .._black_box.common import Floats
from ._calculation import Point

# In Å²/eV: how far a force bends the softest modes. Two relaxations to one minimum differ by that.
COMPLIANCE = 2.0
# In Å: distances that agree to this are the same, however small fmax is.
SAME_DISTANCE = 0.02
# Their energies differ by up to what so many of those modes would still gain.
SOFT_MODES = 8
# In eV: the noise of an iterative calculator.
SAME_ENERGY = 1e-4


class Minima:
    """Two minima are one if their energies, and their sorted distances, agree."""

    def __init__(self, atoms: Atoms, most: int) -> None:
        self._atoms, self._most = atoms, most
        self.points: list[Point] = []
        """The lowest first."""

    def offer(self, point: Point, fmax: float) -> None:
        gap = SAME_ENERGY + SOFT_MODES * COMPLIANCE * fmax**2 / 2
        if near := [it for it in self.points if abs(it.energy - point.energy) <= gap]:
            own, apart = self._distances(point), SAME_DISTANCE + COMPLIANCE * fmax
            twins = [it for it in near if np.allclose(self._distances(it), own, 0, apart)]
            if twins and twins[0].energy <= point.energy:
                return
            self.points = [it for it in self.points if not any(it is twin for twin in twins)]
        self.points = sorted([*self.points, point], key=lambda it: it.energy)[: self._most]

    def _distances(self, point: Point) -> Floats:
        """Sorted within each pair of elements."""
        atoms, pairs = self._atoms, np.triu_indices(len(point.positions), 1)
        distances: Any = get_distances(point.positions, cell=atoms.cell, pbc=atoms.pbc)[1][pairs]
        elements = np.sort(atoms.numbers[np.array(pairs)], axis=0)
        return np.asarray(distances[np.lexsort([distances, *elements])])
