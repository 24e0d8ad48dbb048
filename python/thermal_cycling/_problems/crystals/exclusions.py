"""Partly occupied sites that are too close to be occupied together."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .disorder import Disorder
from .neighbours import Integers, Pairs, pairs_within
from .sublattices import Sublattices
from .valences import HYDROGEN

# In Å: above the distance of the two halves of a proton in ice. Only bonds to hydrogen are shorter,
# as X-rays see them.
MIN_DISTANCE, SHORTEST_BOND = 0.9, 0.65
BINDING_HYDROGEN = {"B", "C", "N", "O", "F"}
MOST_MIN_DISTANCE = 10.0
# These are bonded to their like, or to one atom, within the distance that other like ions keep.
BONDING = {*HYDROGEN, "C"}
# Sites that exclude each other are one split site if their occupancies add up to this.
FULL = 0.98


class Capacity(NamedTuple):
    """Some `sublattices` hold at most so many `ions` in the given cell."""

    sublattices: Integers
    ions: int
    is_full: bool


def close_pairs(disorder: Disorder, sublattices: Sublattices, min_distance: float | None) -> Pairs:
    """Each both ways round. A full site excludes nothing: the crystal is known to have it."""
    reach = MIN_DISTANCE if min_distance is None else min_distance
    pairs, are_open = _pairs(disorder, sublattices, reach)
    for at in np.flatnonzero(~are_open & (pairs.distances < SHORTEST_BOND))[:1]:
        first, second = (disorder.occupants[end[at]][0].label for end in pairs[:2])
        raise ValueError(
            f"the sites {first!r} and {second!r} are only {pairs.distances[at]:.2f} Å apart, "
            "though one is always occupied; check their coordinates and occupancies, or lower "
            "min_distance"
        )
    if min_distance is None:
        proton, binds = (_holds_only(disorder, it) for it in (HYDROGEN, BINDING_HYDROGEN))
        first, second = pairs.first, pairs.second
        is_bond = (proton[first] & binds[second]) | (binds[first] & proton[second])
        are_open &= ~is_bond | (pairs.distances < SHORTEST_BOND)
    return pairs.at(are_open)


def like_pairs(
    disorder: Disorder, sublattices: Sublattices, signs: Integers, reach: float
) -> Pairs:
    """Those of partly occupied sites whose sublattices have the same of the `signs`."""
    pairs, are_open = _pairs(disorder, sublattices, reach)
    own = np.where(_holds_only(disorder, BONDING), 0, signs[sublattices.of_sites])
    return pairs.at(are_open & (own[pairs.first] * own[pairs.second] > 0))


def _pairs(
    disorder: Disorder, sublattices: Sublattices, reach: float
) -> tuple[Pairs, NDArray[np.bool_]]:
    """Those closer than `reach`, and whether both of their sites may be empty."""
    pairs = pairs_within(reach, disorder.lattice, disorder.positions, disorder.positions)
    pairs = pairs.at((pairs.distances > 1e-6) & (pairs.distances < reach))
    is_open = ~np.array(sublattices.are_full)[sublattices.of_sites]
    return pairs, is_open[pairs.first] & is_open[pairs.second]


def _holds_only(disorder: Disorder, elements: set[str]) -> NDArray[np.bool_]:
    return np.array([all(it.element in elements for it in site) for site in disorder.occupants])


def capacities(sublattices: Sublattices, pairs: Pairs) -> list[Capacity]:
    """Each sublattice, and those that make up split sites: groups that hold one ion at most."""
    of_sites, sizes = sublattices.of_sites, sublattices.sizes
    found = [
        Capacity(np.array([at]), int(size), is_full)
        for at, (size, is_full) in enumerate(zip(sizes, sublattices.are_full, strict=True))
    ]
    groups = _components(len(of_sites), pairs.first, pairs.second)
    partners = np.bincount(pairs.first, minlength=len(of_sites))
    is_split = partners == np.bincount(groups)[groups] - 1
    linked = _components(len(sizes), of_sites[pairs.first], of_sites[pairs.second])
    for leader in np.unique(linked[of_sites[pairs.first]]):
        if is_split[sites := linked[of_sites] == leader].all():
            ions = len(np.unique(groups[sites]))
            amount = sum(it.amount for it in sublattices.members if linked[it.sublattice] == leader)
            # Where the ions cannot fit, the search reports the sites that clash.
            if amount <= (2 - FULL) * ions:
                found.append(
                    Capacity(np.flatnonzero(linked == leader), ions, amount >= FULL * ions)
                )
    return found


def _components(count: int, first: Integers, second: Integers) -> Integers:
    """For each of so many nodes, the lowest to which the links lead."""
    leaders = np.arange(count)
    while (leaders[first] != leaders[second]).any():
        np.minimum.at(leaders, first, leaders[second])
        leaders = leaders[leaders]
    return leaders
