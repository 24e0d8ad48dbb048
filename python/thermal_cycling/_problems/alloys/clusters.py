"""The pairs, triplets and quadruplets of the disordered sites, by their shells."""

from collections.abc import Iterator, Mapping
from itertools import combinations, combinations_with_replacement, permutations
from typing import NamedTuple

import numpy as np

from ..._system.memory import require_memory
from ..crystals.neighbours import Floats, Integers, Pairs, pairs_within

# In Å. A larger gap between two distances begins a new shell.
SAME_DISTANCE = 0.005
# The search for shells gives up at so many neighbours for each.
MOST_NEIGHBOURS = 100


class Orbit(NamedTuple):
    """The clusters of one primitive cell with the same sublattices and edges."""

    homes: tuple[int, ...]
    # That of its longest edge, from 1, and the length of each edge in Å.
    shell: int
    edges: tuple[float, ...]
    # The orders of its sites that look the same.
    symmetries: list[tuple[int, ...]]
    # For each cluster and each of its sites: the site of the basis, and the primitive cell.
    sites: Integers
    cells: Integers


class Shells(NamedTuple):
    """For each two sublattices, the largest distance in each shell."""

    radii: dict[tuple[int, int], Floats]

    def first(self, count: int) -> "Shells":
        """Two sublattices keep the shells within the last that either has by itself."""
        reach = {a: radii[:count][-1] for (a, b), radii in self.radii.items() if a == b}
        return Shells(
            {
                (a, b): radii[radii <= min(reach[a], reach[b]) + SAME_DISTANCE][:count]
                for (a, b), radii in self.radii.items()
            }
        )

    def of(self, first: Integers, second: Integers, distances: Floats) -> Integers:
        """The shell of each pair on these sublattices, from 1, or 0 if it is in none."""
        found = np.zeros(distances.shape, np.int64)
        for (a, b), radii in self.radii.items():
            own = (first == a) & (second == b) & (distances > SAME_DISTANCE)
            shells = np.searchsorted(radii, distances[own] - 1e-9)
            found[own] = np.where(shells < len(radii), shells + 1, 0)
        return found


def orbits_of(
    lattice: Floats, basis: Floats, homes: Integers, reaches: Mapping[int, int]
) -> list[Orbit]:
    """`reaches` has, for each order, the last shell of an edge. A home of -1 is left out."""
    varies = np.flatnonzero(homes >= 0)
    pairs, every = _shells(lattice, basis[varies], homes[varies], max(reaches.values()))
    pairs = pairs._replace(first=varies[pairs.first], second=varies[pairs.second])
    orbits: list[Orbit] = []
    for order, count in reaches.items():
        shells = every.first(count)
        sites, cells = _cliques(order, pairs, shells, homes, lattice, basis)
        orbits += _sorted_out(sites, cells, (basis[sites] + cells) @ lattice, homes, shells)
    return orbits


def _shells(lattice: Floats, basis: Floats, homes: Integers, count: int) -> tuple[Pairs, Shells]:
    """Looks further and further until each sublattice has so many shells."""
    volume, sublattices = abs(np.linalg.det(lattice)), range(homes.max() + 1)
    reach = (volume / np.bincount(homes).min()) ** (1 / 3) * (1 + count) ** (1 / 2)
    while True:
        require_memory("the shells of neighbours", int(1000 * reach**3 / volume * len(basis) ** 2))
        pairs = pairs_within(reach, lattice, basis, basis)
        pairs = pairs.at(np.argsort(pairs.distances))
        pairs, radii = pairs.at(pairs.distances > SAME_DISTANCE), {}
        for a, b in combinations_with_replacement(sublattices, 2):
            own = pairs.at((homes[pairs.first] == a) & (homes[pairs.second] == b))
            radii[a, b] = radii[b, a] = _radii(own, np.flatnonzero(homes == a), reach)
        if all(len(radii[a, a]) >= count for a in sublattices):
            return pairs, Shells(radii)
        if (
            np.bincount(pairs.first, minlength=1).max()
            > MOST_NEIGHBOURS * count * len(homes) / np.bincount(homes).min()
        ):
            raise ValueError(
                f"the distances between the disordered sites form no {count} shells; give the "
                "ideal lattice, and tell unlike sites apart by a CIF file's symmetry or a "
                "SymmetrizedStructure"
            )
        reach *= 1.3


def _radii(pairs: Pairs, sites: Integers, reach: float) -> Floats:
    """Where the shells around these `sites` end, from their `pairs` in the order of distance.

    In a relaxed or rattled structure a shell has many distances, so that not all sites have the
    shortest. It then ends only where all sites have as many neighbours.
    """
    ends = np.flatnonzero(np.diff(pairs.distances, append=reach) > SAME_DISTANCE)
    if len(ends) and len(np.unique(pairs.first[: ends[0] + 1])) < len(sites):
        by_site = np.argsort(pairs.first, kind="stable")
        ranks = np.empty(len(by_site), np.int64)
        ranks[by_site] = np.arange(1, len(ranks) + 1) - np.searchsorted(
            pairs.first[by_site], pairs.first[by_site]
        )
        ends = ends[np.maximum.accumulate(ranks)[ends] * len(sites) == ends + 1]
    radii: Floats = pairs.distances[ends]
    return radii


def _cliques(
    order: int, pairs: Pairs, shells: Shells, homes: Integers, lattice: Floats, basis: Floats
) -> tuple[Integers, Integers]:
    """Those whose edges are all in the `shells`, each from its first site in the crystal."""
    pairs = pairs.at(shells.of(homes[pairs.first], homes[pairs.second], pairs.distances) > 0)
    lead = np.sign(np.c_[pairs.cells, pairs.second - pairs.first]) @ [8, 4, 2, 1]
    pairs = pairs.at(lead > 0)
    pairs = pairs.at(np.lexsort((pairs.second, *pairs.cells.T, pairs.first)))
    # A clique is a rising row of numbers of pairs, all from one site.
    chosen, points = (
        np.arange(len(pairs.first))[:, None],
        (basis[pairs.second] + pairs.cells) @ lattice,
    )
    ends, own = np.searchsorted(pairs.first, pairs.first, side="right"), homes[pairs.second]
    for _ in range(order - 2):
        more = ends[chosen[:, -1]] - chosen[:, -1] - 1
        require_memory("the clusters", 200 * order * int(more.sum()))
        chosen = np.repeat(chosen, more, axis=0)
        last = (
            chosen[:, -1] + 1 + np.arange(len(chosen)) - np.repeat(np.cumsum(more) - more, more)
        )[:, None]
        distances = np.linalg.norm(points[chosen] - points[last], axis=2)
        chosen = np.c_[chosen, last][shells.of(own[chosen], own[last], distances).all(axis=1)]
    cells = np.concatenate([np.zeros((len(chosen), 1, 3), np.int64), pairs.cells[chosen]], axis=1)
    return np.c_[pairs.first[chosen[:, 0]], pairs.second[chosen]], cells


def _sorted_out(
    sites: Integers, cells: Integers, points: Floats, homes: Integers, shells: Shells
) -> Iterator[Orbit]:
    """Each cluster gets its sites in the order whose sublattices and shells come first."""
    order, own = sites.shape[1], homes[sites]
    distances = np.linalg.norm(points[:, :, None] - points[:, None], axis=3)
    edges = shells.of(own[:, :, None], own[:, None], distances)
    turns, ends = (
        np.array([*permutations(range(order))]),
        np.array([*combinations(range(order), 2)]).T,
    )
    looks = np.concatenate([own[:, turns], edges[:, turns[:, ends[0]], turns[:, ends[1]]]], axis=2)
    is_first = np.ones(looks.shape[:2], bool)
    for column in np.moveaxis(looks, 2, 0):
        is_first &= column == np.where(is_first, column, np.inf).min(axis=1, keepdims=True)
    rows, best = np.arange(len(sites)), is_first.argmax(axis=1)
    kinds, firsts, kind_of = np.unique(
        looks[rows, best], axis=0, return_index=True, return_inverse=True
    )
    for kind, (look, first) in enumerate(zip(kinds.tolist(), firsts, strict=True)):
        members, turn = rows[kind_of.ravel() == kind], turns[best[first]]
        places = members[:, None], turns[best[members]]
        symmetries = np.argsort(turn)[turns[is_first[first]]]
        lengths = distances[first, turn[ends[0]], turn[ends[1]]]
        yield Orbit(
            tuple(look[:order]),
            look[order + int(lengths.argmax())],
            tuple(lengths.tolist()),
            list(map(tuple, symmetries.tolist())),
            sites[places],
            cells[places],
        )
