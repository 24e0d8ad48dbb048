"""Checks what the user says of a crystal."""

from collections.abc import Mapping
from typing import Any

from ..._checks.arguments import real_number, whole_number
from . import exclusions
from .disorder import Disorder
from .sublattices import names_of

# Loading a state takes time in proportion to the square of the sites that can change.
MOST_DISORDERED_SITES = 50_000
MOST_SITES = 500_000
LARGEST_CHARGE = 100.0


def check_size(count: int, what: str, most: int) -> None:
    if count > most:
        raise ValueError(f"the supercell has {count:,} {what}, more than the limit of {most:,}")


def checked_distance(min_distance: float) -> float:
    if (distance := real_number("min_distance", min_distance, 0)) > exclusions.MOST_MIN_DISTANCE:
        raise ValueError(
            f"min_distance must be at most {exclusions.MOST_MIN_DISTANCE:g} Å, not {distance:g}"
        )
    return distance


def checked_charges(charges: Mapping[str, float] | None, disorder: Disorder) -> dict[str, float]:
    given = {} if charges is None else charges
    _check_names("charges", given, disorder)
    checked = {name: real_number(f"the charge of {name}", charge) for name, charge in given.items()}
    own = ((each.label, each.charge or 0) for site in disorder.occupants for each in site)
    for name, charge in (*checked.items(), *own):
        if not abs(charge) <= LARGEST_CHARGE:
            raise ValueError(
                f"the charge of {name} must be within ±{LARGEST_CHARGE:g}, not {charge:g}"
            )
    return checked


def checked_counts(counts: Mapping[str, int] | None, disorder: Disorder) -> dict[str, int]:
    given = {} if counts is None else counts
    _check_names("counts", given, disorder)
    return {
        name: whole_number(f"the count of {name}", it, 0, MOST_SITES) for name, it in given.items()
    }


def _check_names(option: str, given: Any, disorder: Disorder) -> None:
    if not isinstance(given, Mapping):
        raise TypeError(f"{option} must map names to numbers, as {{'Li': 1}}, not {given!r}")
    occupants = dict.fromkeys(each for site in disorder.occupants for each in site)
    known = dict.fromkeys(names_of(each)[at] for at in (-1, -2, 0) for each in occupants)
    for name in given:
        if name not in known:
            some = ", ".join(map(repr, list(known)[:16]))
            raise ValueError(f"{option}: nothing is called {name!r}; there are {some}")
