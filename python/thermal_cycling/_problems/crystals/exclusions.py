"""Partly occupied sites that are too close to be occupied together."""

from typing import NamedTuple

import numpy as np

from ..._system.log import warn
from .disorder import Disorder
from .neighbours import Integers, Pairs, pairs_within
from .sublattices import Sublattices

# In Å: below the bond of O and H, and above the distance of the two halves of a proton in ice.
MIN_DISTANCE = 0.9
MOST_MIN_DISTANCE = 10.0
# Shorter than any bond.
SUSPICIOUS = 0.7
# Sites that exclude each other are one split site if their occupancies add up to this.
FULL = 0.98


class Capacity(NamedTuple):
    """Some `sublattices` hold at most so many `ions` in the given cell."""

    sublattices: Integers
    ions: int
    is_full: bool


def close_pairs(disorder: Disorder, sublattices: Sublattices, min_distance: float) -> Pairs:
    """Each both ways round. A full site excludes nothing: the crystal is known to have it."""
    reach, positions = max(min_distance, SUSPICIOUS), disorder.positions
    pairs = pairs_within(reach, disorder.lattice, positions, positions)
    is_open = ~np.array(sublattices.are_full)[sublattices.of_sites]
    are_open, differ = is_open[pairs.first] & is_open[pairs.second], pairs.distances > 1e-6
    for at in np.flatnonzero(differ & ~are_open & (pairs.distances < SUSPICIOUS))[:1]:
        first, second = (disorder.occupants[end[at]][0].label for end in pairs[:2])
        warn(
            f"the sites {first!r} and {second!r} are only {pairs.distances[at]:.2f} Å apart, "
            "though one is always occupied"
        )
    return pairs.at(differ & are_open & (pairs.distances < min_distance))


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
