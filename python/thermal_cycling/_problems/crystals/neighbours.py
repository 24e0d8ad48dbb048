"""Near pairs of points in a periodic lattice."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._system.extras import require

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


class Pairs(NamedTuple):
    """The point `second`, moved by the lattice vector `cells`, is near the centre `first`."""

    first: Integers
    second: Integers
    cells: Integers
    distances: Floats

    def at(self, chosen: NDArray[np.intp] | NDArray[np.bool_]) -> "Pairs":
        first, second, cells, distances = self
        return Pairs(first[chosen], second[chosen], cells[chosen], distances[chosen])


def pairs_within(reach: float, lattice: Floats, centres: Floats, points: Floats) -> Pairs:
    """Coordinates are fractional. A point that is also a centre is paired with itself too."""
    search = require("pymatgen.optimization.neighbors", "crystal").find_points_in_spheres
    # In a skewed cell the search would visit far more images than it needs.
    reduced = reduced_lattice(lattice)
    to_reduced = np.rint(lattice @ np.linalg.inv(reduced))
    inside, corners = zip(
        *(np.divmod(each @ to_reduced, 1)[::-1] for each in (centres, points)), strict=True
    )
    first, second, cells, distances = search(
        inside[1] @ reduced, inside[0] @ reduced, reach, np.ones(3, np.int64), reduced, 1e-8
    )
    cells = (cells + corners[0][first] - corners[1][second]) @ np.linalg.inv(to_reduced)
    return Pairs(first, second, np.rint(cells).astype(np.int64), distances)


def nearest(reach: float, lattice: Floats, centres: Floats, points: Floats) -> Pairs:
    """For each centre that has any within `reach`, the nearest of the `points`."""
    pairs = pairs_within(reach, lattice, centres, points)
    order = np.lexsort((pairs.distances, pairs.first))
    return pairs.at(order[np.unique(pairs.first[order], return_index=True)[1]])


def reduced_lattice(lattice: Floats) -> Floats:
    """The same lattice, spanned by short vectors."""
    reduced = require("pymatgen.core", "crystal").Lattice(lattice).lll_matrix
    return np.array(np.rint(reduced @ np.linalg.inv(lattice)) @ lattice, order="C")
