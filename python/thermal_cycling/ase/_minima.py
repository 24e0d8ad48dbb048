"""Tells whether two relaxations have ended in the same minimum."""

from typing import Any

import numpy as np
from ase import Atoms
from ase.geometry import get_distances

from .._black_box.calls import Call
from .._black_box.common import Floats

# In Å²/eV: how far a force bends the softest modes. Two relaxations to one minimum differ by that.
COMPLIANCE = 2.0
# In Å: distances that agree to this are the same, however small fmax is.
SAME_DISTANCE = 0.02
# Their energies differ by up to what so many of those modes would still gain.
SOFT_MODES = 8
# In eV: the noise of an iterative calculator.
SAME_ENERGY = 1e-4


def twins(atoms: Atoms, fmax: float, new: Call, known: list[Call]) -> list[Call]:
    """Two minima are one if their energies, and their sorted distances, agree."""
    gap = SAME_ENERGY + SOFT_MODES * COMPLIANCE * fmax**2 / 2
    if not (near := [it for it in known if abs(it.value - new.value) <= gap]):
        return []
    own, apart = _distances(atoms, new.point), SAME_DISTANCE + COMPLIANCE * fmax
    return [it for it in near if np.allclose(_distances(atoms, it.point), own, 0, apart)]


def _distances(atoms: Atoms, positions: Floats) -> Floats:
    """Sorted within each pair of elements."""
    pairs = np.triu_indices(len(positions), 1)
    distances: Any = get_distances(positions, cell=atoms.cell, pbc=atoms.pbc)[1][pairs]
    elements = np.sort(atoms.numbers[np.array(pairs)], axis=0)
    return np.asarray(distances[np.lexsort([distances, *elements])])
