"""Checks what the user says of a crystal."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._checks.arguments import real_number, whole_number
from .disorder import Disorder
from .exclusions import MOST_MIN_DISTANCE
from .sublattices import names_of

# Loading a state takes time in proportion to the square of the sites that can change.
MOST_DISORDERED_SITES = 50_000
MOST_SITES = 500_000
LARGEST_CHARGE = 100.0

# A charge, or the whole valences that an element may have.
Charge = float | Sequence[float]


def check_size(count: int, what: str, most: int) -> None:
    if count > most:
        raise ValueError(f"the supercell has {count:,} {what}, more than the limit of {most:,}")


def checked_distance(min_distance: float | None) -> float | None:
    if min_distance is None:
        return None
    if (distance := real_number("min_distance", min_distance, 0)) > MOST_MIN_DISTANCE:
        raise ValueError(f"min_distance must be at most {MOST_MIN_DISTANCE:g} Å, not {distance:g}")
    return distance


def checked_charges(
    charges: Mapping[str, Charge] | None, disorder: Disorder
) -> dict[str, float | tuple[float, ...]]:
    given = {} if charges is None else charges
    check_names("charges", given, disorder)
    for each in {each for site in disorder.occupants for each in site}:
        _checked_charge(each.label, each.charge or 0)
    checked: dict[str, float | tuple[float, ...]] = {}
    for name, charge in given.items():
        listed = charge if isinstance(charge, list | tuple | set | range | np.ndarray) else [charge]
        if not (valences := tuple(sorted({_checked_charge(name, it) for it in listed}))):
            raise ValueError(f"the charges of {name} are an empty list")
        checked[name] = valences if len(valences) > 1 else valences[0]
    return checked


def _checked_charge(name: str, given: Any) -> float:
    if not abs(charge := real_number(f"the charge of {name}", given)) <= LARGEST_CHARGE:
        raise ValueError(f"the charge of {name} must be within ±{LARGEST_CHARGE:g}, not {charge:g}")
    return charge


def checked_counts(counts: Mapping[str, int] | None, disorder: Disorder) -> dict[str, int]:
    given = {} if counts is None else counts
    check_names("counts", given, disorder)
    return {
        name: whole_number(f"the count of {name}", it, 0, MOST_SITES) for name, it in given.items()
    }


def check_names(option: str, given: Any, disorder: Disorder) -> None:
    if not isinstance(given, Mapping):
        raise TypeError(f"{option} must map names to numbers, as {{'Li': 1}}, not {given!r}")
    occupants = dict.fromkeys(each for site in disorder.occupants for each in site)
    known = dict.fromkeys(names_of(each)[at] for at in (-1, -2, 0) for each in occupants)
    for name in given:
        if name not in known:
            some = ", ".join(map(repr, list(known)[:16]))
            raise ValueError(f"{option}: nothing is called {name!r}; there are {some}")
