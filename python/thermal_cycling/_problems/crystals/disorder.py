"""A cell with partly occupied sites, as a file or pymatgen describes it."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._system.extras import require
from .neighbours import Floats, Integers, pairs_within

# Sites within so many Å are one. Three decimals can put a special position that far off.
SAME_PLACE = 0.04
# Refined occupancies of a full site may add up to this.
FULLEST = 1.021
# In Å and Å³. Anything else is in other units, or is no crystal.
SHORTEST_EDGE, LONGEST_EDGE = 0.5, 1e4
LEAST_VOLUME_PER_SITE = 0.2
LONGEST_BOND = 50.0
# As in Fe3+, Fe+3, Fe2.5+ and Cl-.
_CHARGE = re.compile(r"([A-Za-z]+)(?:(\d+\.?\d*)?([-+])|([-+])(\d+\.?\d*))")


class Occupant(NamedTuple):
    """A species on a site. A charge of 0 or `None` is yet to be guessed."""

    element: str
    charge: float | None
    occupancy: float
    label: str
    spin: float | None = None
    # Its disorder assembly and group.
    group: tuple[str, str] | None = None
    is_guest: bool = False


class Disorder(NamedTuple):
    """Sites in different `orbits` are never one sublattice, even with the same occupants."""

    lattice: Floats
    positions: Floats
    occupants: list[tuple[Occupant, ...]]
    orbits: list[int]
    properties: dict[str, list[Any]]


def symbol_of(species: Any) -> str:
    """D for deuterium, whose own `symbol` is H."""
    return str(
        getattr(species, "name", species.symbol) if species.symbol == "H" else species.symbol
    )


def charge_in(name: str) -> float | None:
    if (match := _CHARGE.fullmatch(name)) is None:
        return None
    return float((match[3] or match[4]) + (match[2] or match[5] or "1"))


def species_in(name: object) -> tuple[str, float | None] | None:
    """The element and the charge, if `name` is such as Al or Al3+."""
    element = match[1] if (match := _CHARGE.fullmatch(str(name))) else str(name)
    is_known = require("pymatgen.core", "crystal").Element.is_valid_symbol(element)
    return (element, charge_in(str(name))) if is_known else None


def occupant_of(species: Any, occupancy: float, label: object) -> Occupant:
    """From pymatgen's element or species."""
    charge, spin = (getattr(species, name, None) for name in ("oxi_state", "spin"))
    return Occupant(symbol_of(species), charge, occupancy, str(label), spin)


def orbits_of(structure: Any) -> Integers:
    """For each site, the number of its orbit. All are 0 unless the structure is symmetrised."""
    orbits = np.zeros(len(structure), dtype=np.int64)
    for orbit, members in enumerate(getattr(structure, "equivalent_indices", ())):
        orbits[members] = orbit
    return orbits


def disorder_of(structure: Any) -> Disorder:
    """That of a pymatgen `Structure`."""
    if not isinstance(structure, require("pymatgen.core", "crystal").IStructure):
        raise TypeError(
            f"structure must be a pymatgen Structure, not {type(structure).__name__}; "
            "a CIF file is read by thermal_cycling.read"
        )
    if not all(structure.lattice.pbc):
        raise ValueError("the structure must be periodic along all three axes")
    rows = [(at, *pair) for at, site in enumerate(structure) for pair in site.species.items()]
    labels, sites = structure.labels, np.array([row[0] for row in rows], dtype=np.int64)
    occupants = [occupant_of(species, share, labels[at]) for at, species, share in rows]
    orbits = orbits_of(structure)
    positions = np.reshape(structure.frac_coords, (-1, 3))[sites]
    disorder, firsts = merged(structure.lattice.matrix, positions, occupants, orbits[sites])
    properties = structure.site_properties.items()
    return disorder._replace(
        properties={name: [values[at] for at in sites[firsts]] for name, values in properties}
    )


def merged(
    lattice: Floats, positions: Floats, occupants: Sequence[Occupant], orbits: Integers
) -> tuple[Disorder, Integers]:
    """Makes one site of the `occupants` that are in one place. Also returns the first of each."""
    if not len(occupants):
        raise ValueError("there are no atoms")
    check_lattice(lattice)
    if not (np.abs(positions) < 1e3).all():
        raise ValueError("coordinates must be finite, and within a thousand cells of the origin")
    pairs = pairs_within(SAME_PLACE, lattice, positions, positions)
    leaders = np.arange(len(positions))
    np.minimum.at(leaders, pairs.first, pairs.second)
    while (leaders[leaders] != leaders).any():
        leaders = leaders[leaders]
    firsts, sites = np.unique(leaders, return_inverse=True)
    together: list[list[Occupant]] = [[] for _ in firsts]
    for site, occupant in zip(sites.tolist(), occupants, strict=True):
        together[site].append(occupant)
    for site in together:
        if (total := sum(each.occupancy for each in site)) > FULLEST:
            names = ", ".join(dict.fromkeys(repr(each.label) for each in site[:6]))
            raise ValueError(f"the occupancies on the site of {names} add up to {total:.3g}")
    if abs(np.linalg.det(lattice)) < LEAST_VOLUME_PER_SITE * len(firsts):
        raise ValueError(f"the cell is too small for {len(firsts)} sites; lengths must be in Å")
    if abs(np.linalg.det(lattice)) > LONGEST_BOND**3 * len(firsts):
        near = pairs_within(LONGEST_BOND, lattice, positions[firsts], positions[firsts])
        if 2 * len(np.unique(near.first[near.distances > SAME_PLACE])) < len(firsts):
            raise ValueError(
                f"most atoms have no neighbour within {LONGEST_BOND:g} Å; lengths must be in Å, "
                "not in pm"
            )
    cell = np.array(lattice, dtype=float), positions[firsts] % 1
    return Disorder(*cell, list(map(tuple, together)), orbits[firsts].tolist(), {}), firsts


def check_lattice(lattice: Floats) -> None:
    edges = np.linalg.norm(lattice, axis=1)
    if not ((edges >= SHORTEST_EDGE) & (edges <= LONGEST_EDGE)).all():
        raise ValueError(
            f"the cell's edges must be from {SHORTEST_EDGE} to {LONGEST_EDGE:,.0f} Å, "
            f"not {', '.join(f'{edge:g}' for edge in edges)}"
        )
    if not abs(np.linalg.det(lattice)) > max(LEAST_VOLUME_PER_SITE, 1e-6 * edges.prod()):
        raise ValueError("the cell is flat: its angles leave it no volume")
