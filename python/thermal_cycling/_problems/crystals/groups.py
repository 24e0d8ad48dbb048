"""Disorder groups: alternative sets of atoms, of which each place holds one whole."""

from collections.abc import Iterator
from itertools import permutations, product
from typing import Any, NamedTuple

import numpy as np

from ..._system.extras import require
from .disorder import Disorder
from .neighbours import Integers, Pairs, pairs_within
from .valences import HYDROGEN

# In Å. Atoms of one group belong together if they are bonded, which is within their covalent radii
# and this, or if one is a hydrogen atom within the next.
BOND_MARGIN, NEAR_HYDROGEN = 0.4, 2.3
# The alternative to an atom is no further away.
REACH = 4.0
# Occupancies that differ by no more are the same.
ROUNDING = 0.021


class Groups(NamedTuple):
    """`assemblies` lists, for each place, the sites of each group."""

    assemblies: list[list[list[int]]]
    # Sites of different groups in one place, and of the same.
    rivals: Pairs
    partners: set[tuple[int, int]]


def groups_of(disorder: Disorder) -> tuple[Disorder, Groups]:
    """Also gives each group orbits of its own, so that its atoms stay in it."""
    names = {at: name for at, site in enumerate(disorder.occupants) if (name := _group_of(site))}
    assemblies, rivals, partners = [], [], set()
    orbits: dict[Any, int] = {}
    renumbered, first_free = list(disorder.orbits), max(disorder.orbits) + 1
    for cells in _places(disorder, names):
        groups: dict[tuple[str, str], list[int]] = {}
        for site in cells:
            groups.setdefault(names[site], []).append(site)
        for own, other in permutations(groups.values(), 2):
            rivals += [(a, b, *(cells[b] - cells[a])) for a, b in product(own, other)]
        if len(groups) == len(cells):
            continue
        _check_whole(disorder, list(groups.values()))
        assemblies.append(list(groups.values()))
        partners |= {pair for own in groups.values() for pair in permutations(own, 2)}
        contents = {
            at: (names[at], *((it.element, it.occupancy) for it in disorder.occupants[at]))
            for at in cells
        }
        kind = tuple(sorted(contents.values()))
        for site in cells:
            key = kind, names[site], disorder.orbits[site]
            renumbered[site] = orbits.setdefault(key, first_free + len(orbits))
    table = np.array(rivals, np.int64).reshape(-1, 5)
    pairs = Pairs(table[:, 0], table[:, 1], table[:, 2:], np.zeros(len(table)))
    return disorder._replace(orbits=renumbered), Groups(assemblies, pairs, partners)


def _group_of(site: tuple[Any, ...]) -> tuple[str, str] | None:
    """A site that several groups share, or that is always occupied, is in none."""
    names = {it.group for it in site}
    is_partial = sum(it.occupancy for it in site) < 1 - ROUNDING
    return names.pop() if len(names) == 1 and is_partial else None


def _places(disorder: Disorder, names: dict[int, tuple[str, str]]) -> Iterator[dict[int, Integers]]:
    """The sites that belong together, each with the cell in which it lies beside the others."""
    links, seen = _links(disorder, names), set[int]()
    for start in (it for it in names if it not in seen):
        cells, stack = {start: np.zeros(3, np.int64)}, [start]
        while stack:
            for other, step in links[site := stack.pop()]:
                if other not in cells:
                    cells[other] = cells[site] + step
                    stack.append(other)
                elif (cells[other] != cells[site] + step).any():
                    raise _refusal(disorder, [start], "run through the whole crystal")
        seen |= cells.keys()
        yield cells


def _links(
    disorder: Disorder, names: dict[int, tuple[str, str]]
) -> dict[int, list[tuple[int, Integers]]]:
    """From each site to its bonded partners, and to the nearest site of each other group."""
    sites, links = list(names), {at: list[tuple[int, Integers]]() for at in names}
    if not sites:
        return links
    known, positions = require("gemmi", "crystal").Element, disorder.positions[sites]
    elements = {at: known(disorder.occupants[at][0].element) for at in sites}
    pairs, met = pairs_within(REACH, disorder.lattice, positions, positions), set()
    for first, second, step, distance in zip(*pairs.at(np.argsort(pairs.distances)), strict=True):
        a, b = sites[first], sites[second]
        if names[a] == names[b]:
            both = elements[a], elements[b]
            reach = sum(it.covalent_r for it in both) + BOND_MARGIN
            reach = NEAR_HYDROGEN if any(it.name in HYDROGEN for it in both) else reach
            is_linked = 1e-6 < distance < reach and not all(it.is_metal for it in both)
        else:
            is_linked = names[a][0] == names[b][0] and (a, names[b]) not in met
            met.add((a, names[b]))
        if is_linked:
            links[a].append((b, step))
            links[b].append((a, -step))
    return links


def _check_whole(disorder: Disorder, groups: list[list[int]]) -> None:
    """Counts and exclusions keep the groups whole only if each place always holds one."""
    shares = [[sum(it.occupancy for it in disorder.occupants[at]) for at in own] for own in groups]
    if any(np.ptp(own) > ROUNDING for own in shares):
        raise _refusal(disorder, groups[0], "have atoms of different occupancies in one group")
    if abs((total := sum(own[0] for own in shares)) - 1) > ROUNDING:
        raise _refusal(disorder, groups[0], f"have occupancies that add up to {total:.3g}, not 1")


def _refusal(disorder: Disorder, sites: list[int], fault: str) -> ValueError:
    label = disorder.occupants[sites[0]][0].label
    return ValueError(
        f"the disorder groups at the atom {label!r} {fault}, so they cannot be kept whole; keep "
        "one group at full occupancy, or remove _atom_site_disorder_group to order single atoms"
    )
