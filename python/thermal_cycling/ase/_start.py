"""What the atoms tell without a calculation: sizes, a way of packing, and a first structure."""

from typing import Any

import numpy as np
from ase import Atoms
from ase.constraints import FixAtoms
from ase.data import covalent_radii
from ase.geometry import get_distances

from .._black_box.common import Floats

NOBLE_GASES = [2, 10, 18, 36, 54, 86]
# In Å: from a model in reduced units to radon.
NOBLE_BONDS = (0.8, 5.0)
# By atomic number: those whose bonds have directions. The others are metals or noble gases.
COVALENT = [1, 5, 6, 7, 8, 9, 14, 15, 16, 17, 32, 33, 34, 35, 51, 52, 53, 85]
# The places among which a new atom chooses.
PLACES = 60


def radii_of(atoms: Atoms) -> Floats:
    radii: Floats = covalent_radii[atoms.numbers]
    return radii


def usual_bond(atoms: Atoms) -> float:
    """The radii say little of noble gases, which also stand for model atoms of any size."""
    bond = 2 * float(radii_of(atoms).mean())
    if len(atoms) > 1 and np.isin(atoms.numbers, NOBLE_GASES).all():
        nearest = float(np.median(np.sort(atoms.get_all_distances(), axis=1)[:, 1]))
        return nearest if NOBLE_BONDS[0] < nearest < NOBLE_BONDS[1] else bond
    return bond


def is_close_packed(atoms: Atoms) -> bool:
    """Whether the atoms are free to pack like spheres, and would."""
    return not atoms.constraints and not np.isin(atoms.numbers, COVALENT).any()


def movable_of(atoms: Atoms) -> Any:
    """For each atom, whether it is not fixed."""
    movable = np.ones(len(atoms), dtype=bool)
    for constraint in atoms.constraints:
        if isinstance(constraint, FixAtoms):
            movable[constraint.index] = False
    return movable


def lacks_positions(atoms: Atoms) -> bool:
    """As when `Atoms` is given only a formula."""
    return len(atoms) > 1 and not atoms.constraints and not np.ptp(atoms.positions, axis=0).any()


def random_packing(atoms: Atoms, rng: np.random.Generator) -> Floats:
    """Positions in the middle of the cell, where each atom touches an earlier one."""
    radii, order = radii_of(atoms), rng.permutation(len(atoms))
    positions = np.zeros((len(atoms), 3))
    for count, atom in enumerate(order[1:], 1):
        earlier, ways = order[:count], rng.normal(size=(PLACES, 3))
        anchors = rng.choice(earlier, PLACES)
        lengths = (radii[anchors] + radii[atom]) / np.linalg.norm(ways, axis=1)
        places = positions[anchors] + lengths[:, None] * ways
        distances = get_distances(places, positions[earlier], atoms.cell, atoms.pbc)[1]
        # Of those with room enough, or else with most, the one nearest to the first atom.
        room = np.minimum((distances / (radii[earlier] + radii[atom])).min(axis=1), 0.9)
        positions[atom] = places[np.lexsort([np.linalg.norm(places, axis=1), -room])[0]]
    return np.asarray(positions - positions.mean(axis=0) + atoms.cell.array.sum(axis=0) / 2)
