"""How the core numbers the sites that can change: by primitive cell, and then by basis."""

from typing import NamedTuple

import numpy as np

from .neighbours import Integers
from .supercell import inverse, torus_indices, torus_of, translations
from .symmetry import Operation, Primitive

Operations = list[tuple[list[list[int]], list[tuple[list[int], int]]]]


class Numbering(NamedTuple):
    shape: Integers
    to_torus: Integers
    # For each site of the basis, its sublattice, or -1 if it cannot change.
    homes: Integers

    @classmethod
    def of(cls, primitive: Primitive, matrix: Integers, homes: Integers) -> "Numbering":
        """These `homes` are for the sites of the given cell, whose supercell is `matrix`."""
        own = np.zeros(len(primitive.basis), dtype=np.int64)
        own[primitive.sites] = homes
        return cls(*torus_of(matrix @ primitive.edges), own)

    def numbers(self, sites: Integers, cells: Integers) -> Integers:
        """Of these sites of the basis in these primitive cells."""
        places = np.cumsum(self.homes >= 0) - 1
        index: Integers = (
            torus_indices(cells, self.shape, self.to_torus) * (places[-1] + 1) + places[sites]
        )
        return index

    def order(self, primitive: Primitive, matrix: Integers) -> Integers:
        """For each site, its place in a list of the copies of one given site after another."""
        given = np.flatnonzero(self.homes[primitive.sites] >= 0)[:, None]
        cells = primitive.cells[given] + translations(matrix) @ primitive.edges
        return np.argsort(self.numbers(primitive.sites[given], cells).ravel())

    def operations(self, operations: list[Operation]) -> Operations:
        """As the core takes them."""
        varies, from_torus = self.homes >= 0, inverse(self.to_torus)
        places, found = np.cumsum(varies) - 1, []
        for rotation, sites, cells in operations:
            images = (cells[varies] @ self.to_torus).tolist(), places[sites[varies]].tolist()
            turned = from_torus @ rotation @ self.to_torus
            found.append((turned.tolist(), list(zip(*images, strict=True))))
        return found
