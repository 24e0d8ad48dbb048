"""The lattice of a cluster expansion, and the supercells and structures that lie on it."""

from typing import Any, NamedTuple

import numpy as np

from ..._system.extras import require
from ..crystals.neighbours import Floats, Integers
from ..crystals.options import MOST_SITES, check_size
from ..crystals.supercell import cells_in, supercell_matrix, translations
from ..crystals.symmetry import Operation, space_group

# In Å. An atom of a given structure belongs to the nearest site within this.
SITE_RADIUS = 0.1


class Parent(NamedTuple):
    """icet's primitive structure."""

    lattice: Floats
    basis: Floats
    # For each site, the atomic numbers that it may have, in their order. A vacancy has 0.
    allowed: list[tuple[int, ...]]

    def supercell(self, given: Any) -> tuple[Integers, Integers, Integers]:
        """Its matrix, and for each of its atoms the site of the basis and the primitive cell."""
        matrix = self.matrix_of(given) if is_atoms(given) else supercell_matrix(given)
        check_size(sites := cells_in(matrix) * len(self.basis), "sites", MOST_SITES)
        if is_atoms(given):
            if len(given) != sites:
                raise ValueError(
                    f"the supercell has {len(given)} atoms for {sites} sites; write a vacancy as X"
                )
            return matrix, *self.places_of(given)
        steps, basis = translations(matrix), len(self.basis)
        return matrix, np.tile(np.arange(basis), len(steps)), np.repeat(steps, basis, axis=0)

    def matrix_of(self, atoms: Any) -> Integers:
        matrix = np.array(atoms.cell) @ np.linalg.inv(self.lattice)
        if not np.abs((matrix - np.rint(matrix)) @ self.lattice).max() < SITE_RADIUS:
            raise ValueError(
                "the cell of the atoms is no supercell of the model's primitive structure"
            )
        return supercell_matrix(np.rint(matrix))

    def places_of(self, atoms: Any) -> tuple[Integers, Integers]:
        sites, steps, misses = self._nearest(atoms.positions @ np.linalg.inv(self.lattice))
        for atom in np.flatnonzero(~(misses < SITE_RADIUS))[:1]:
            raise ValueError(
                f"atom {atom + 1} is on no site of the model; give the ideal positions"
            )
        return sites, steps

    def operations(self, tolerance: float) -> list[Operation]:
        kinds = np.array([self.allowed.index(it) for it in self.allowed])
        turns, shifts = space_group((self.lattice, self.basis, kinds), tolerance)
        sites, cells, _ = self._nearest(self.basis @ turns + shifts[:, None])
        return list(map(Operation, turns, sites, cells))

    def _nearest(self, points: Floats) -> tuple[Integers, Integers, Floats]:
        """The site and the cell of each, and how many Å it is off."""
        # The remainder of a tiny negative number is 1.
        tree = require("scipy.spatial", "icet").KDTree(self.basis % 1 % 1, boxsize=1)
        sites = tree.query(np.nan_to_num(points) % 1 % 1)[1]
        gaps = points - self.basis[sites]
        cells = np.rint(np.nan_to_num(gaps)).astype(np.int64)
        return sites, cells, np.linalg.norm((gaps - cells) @ self.lattice, axis=-1)


def is_atoms(given: Any) -> bool:
    return hasattr(given, "get_atomic_numbers")
