"""Guests on the sites of a host."""

from collections.abc import Mapping

from ..._checks.arguments import whole_number
from .disorder import Disorder, Occupant, species_in
from .options import MOST_SITES, check_names
from .sublattices import FULL, names_of

Substitutes = Mapping[str, Mapping[str, int]]


def substituted(
    disorder: Disorder, substitute: Substitutes | None, cells: int
) -> tuple[Disorder, dict[str, int]]:
    """The guests get their share of each host. Also returns their counts, by new labels."""
    counts: dict[str, int] = {}
    check_names("substitute", {} if substitute is None else substitute, disorder)
    for number, (host, guests) in enumerate((substitute or {}).items(), 1):
        if not isinstance(guests, Mapping):
            raise TypeError(
                f"substitute must map hosts to guests, as {{'Zn': {{'Ag': 3}}}}, not {substitute!r}"
            )
        hosts = [it for site in disorder.occupants for it in site if _is(host, it)]
        room, newcomers = cells * sum(it.occupancy for it in hosts), []
        for name, given in guests.items():
            if (species := species_in(name)) is None:
                raise ValueError(f"substitute: {name!r} is no element, or species such as Al3+")
            label = f"{host}:{name}"
            counts[label] = whole_number(f"the count of {name}", given, 0, MOST_SITES)
            newcomers.append(Occupant(*species, counts[label] / (room or 1), label, is_guest=True))
        if (total := sum(counts[it.label] for it in newcomers)) > room + 1e-6:
            raise ValueError(f"substitute: the supercell has {room:.6g} {host}, not {total}")
        if newcomers:
            disorder = _with_guests(disorder, host, newcomers, -number)
    return disorder, counts


def _is(host: str, occupant: Occupant) -> bool:
    """A guest is never a host, so that two elements can change places."""
    return host in names_of(occupant) and not occupant.is_guest


def _with_guests(disorder: Disorder, host: str, guests: list[Occupant], orbit: int) -> Disorder:
    """Sites that the host had to itself become one `orbit`, so that the guests may choose."""
    occupants, orbits = list(disorder.occupants), list(disorder.orbits)
    left = max(1 - sum(it.occupancy for it in guests), 0)
    for at, site in enumerate(disorder.occupants):
        if share := sum(it.occupancy for it in site if _is(host, it)):
            stay = (
                it._replace(occupancy=left * it.occupancy) if _is(host, it) else it for it in site
            )
            come = (
                it._replace(occupancy=share * it.occupancy, group=site[0].group) for it in guests
            )
            occupants[at] = (*stay, *come)
            orbits[at] = orbit if share >= FULL[0] else orbits[at]
    return disorder._replace(occupants=occupants, orbits=orbits)
