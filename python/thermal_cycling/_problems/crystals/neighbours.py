"""Near pairs of points in a periodic lattice."""

from functools import lru_cache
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
    tree = require("scipy.spatial", "crystal").KDTree
    # In a skewed cell the search would visit far more images than it needs.
    reduced = reduced_lattice(lattice)
    to_reduced = np.rint(lattice @ np.linalg.inv(reduced))
    (own_cells, own), (cells, images) = (np.divmod(it @ to_reduced, 1) for it in (centres, points))
    originals, cells = np.arange(len(points)), -cells
    for step, margin in zip(
        np.eye(3), reach * np.linalg.norm(np.linalg.inv(reduced), axis=0), strict=True
    ):
        shifts = np.arange(-np.ceil(margin), np.ceil(margin) + 1)
        kept, chosen = np.nonzero(np.abs((images @ step)[:, None] + shifts - 0.5) <= 0.5 + margin)
        moves = shifts[chosen, None] * step
        originals, cells, images = originals[kept], cells[kept] + moves, images[kept] + moves
    found = tree(own @ reduced).sparse_distance_matrix(
        tree(images @ reduced, balanced_tree=False), reach, output_type="ndarray"
    )
    first, second, back = found["i"], found["j"], np.linalg.inv(to_reduced)
    cells, own_cells = (np.rint(it @ back).astype(np.int64) for it in (cells, own_cells))
    return Pairs(first, originals[second], cells[second] + own_cells[first], found["v"])


def joined(pairs: Pairs, more: Pairs) -> Pairs:
    """Each pair once."""
    both = Pairs._make(map(np.concatenate, zip(pairs, more, strict=True)))
    return both.at(np.unique(np.c_[both[:3]], axis=0, return_index=True)[1])


def nearest(reach: float, lattice: Floats, centres: Floats, points: Floats) -> Pairs:
    """For each centre that has any within `reach`, the nearest of the `points`."""
    pairs = pairs_within(reach, lattice, centres, points)
    order = np.lexsort((pairs.distances, pairs.first))
    return pairs.at(order[np.unique(pairs.first[order], return_index=True)[1]])


def reduced_lattice(lattice: Floats) -> Floats:
    """The same lattice, spanned by short vectors."""
    return _reduced(tuple(lattice.ravel().tolist())).copy()


@lru_cache(maxsize=8)
def _reduced(numbers: tuple[float, ...]) -> Floats:
    lattice = np.reshape(numbers, (3, 3))
    reduced = require("pymatgen.core", "crystal").Lattice(lattice).lll_matrix
    return np.array(np.rint(reduced @ np.linalg.inv(lattice)) @ lattice, order="C")
