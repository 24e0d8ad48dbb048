"""Sorts sites into sublattices, each with the species that share it."""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any, NamedTuple, SupportsIndex

import numpy as np

from .disorder import Disorder, Occupant
from .neighbours import Integers

# Occupancies that differ by no more are the same, as 0.333 and 0.334.
SAME_OCCUPANCY = 1.5e-3
# A site is full from this occupancy on: with one species, and with several, each of them rounded.
FULL = (0.9995, 0.9899)


class Member(NamedTuple):
    """A species on a sublattice. `amount` counts its ions in the given cell."""

    sublattice: int
    element: str
    charge: float | None
    spin: float | None
    amount: float
    names: frozenset[str]
    # Those that the user has listed in the place of a charge.
    valences: tuple[float, ...] = ()


class Sublattices(NamedTuple):
    of_sites: Integers
    members: list[Member]
    sizes: Integers
    are_full: list[bool]
    titles: list[str]

    def title_of(self, at: SupportsIndex) -> str:
        """What a message calls a member."""
        member = self.members[at]
        if sum(other.element == member.element for other in self.members) == 1:
            return member.element
        name = species_name(member.element, member.charge) if member.charge else member.element
        return f"{name} on {self.titles[member.sublattice]}"


def species_name(element: str, charge: float) -> str:
    size = "" if abs(charge) == 1 else f"{abs(charge):.4g}"
    return f"{element}{size}{'-' if charge < 0 else '+'}"


def names_of(occupant: Occupant) -> list[str]:
    """What users may call it, the most particular first."""
    element, charge = occupant.element, occupant.charge
    return [occupant.label, *([species_name(element, charge)] if charge else []), element]


def sublattices_of(
    disorder: Disorder,
    charges: Mapping[str, float | tuple[float, ...]],
    counted: Collection[str],
    is_literal: bool = False,
) -> Sublattices:
    """The user's `charges` go before the occupants' own. What is `counted` may leave vacancies.

    Unless it `is_literal`, occupancies that nearly add up to 1 have been rounded.
    """

    @cache
    def kind_of(each: Occupant) -> tuple[str, float | None, float | None, tuple[float, ...], str]:
        given = next((charges[name] for name in names_of(each) if name in charges), None)
        charge = (each.charge or None) if given is None else given
        # Guests are counted apart from any of their kind that are there already.
        guest = each.label * each.is_guest
        if isinstance(charge, tuple):
            return each.element, None, each.spin, charge, guest
        return each.element, charge, each.spin, (), guest

    found: dict[Any, list[tuple[int, dict[Any, float]]]] = {}
    contents: list[dict[Any, list[Occupant]]] = []
    of_sites = []
    for occupants, orbit in zip(disorder.occupants, disorder.orbits, strict=True):
        shares: dict[Any, float] = {}
        for each in occupants:
            shares[kind_of(each)] = shares.get(kind_of(each), 0) + each.occupancy
        is_plain = len(shares) == 1 and sum(shares.values()) >= FULL[0]
        # Sites that the user counts by their labels are sublattices of their own.
        named = frozenset(
            it.label for it in occupants if it.label in counted and it.label != it.element
        )
        alike = found.setdefault((None if is_plain else orbit, frozenset(shares), named), [])
        matches = (at for at, other in alike if _are_same(shares, other))
        if (index := next(matches, len(contents))) == len(contents):
            alike.append((index, shares))
            contents.append({})
        for each in occupants:
            contents[index].setdefault(kind_of(each), []).append(each)
        of_sites.append(index)

    sizes, members, are_full, titles = np.bincount(of_sites), [], [], []
    for index, content in enumerate(contents):
        total = sum(each.occupancy for listed in content.values() for each in listed) / sizes[index]
        is_full = total >= FULL[len(content) > 1 and not is_literal]
        own = []
        for kind in sorted(content, key=lambda kind: (kind[0], kind[1] or 0, kind[2] or 0)):
            listed = content[kind]
            amount = sum(each.occupancy for each in listed) / (total if is_full else 1)
            names = frozenset(name for each in set(listed) for name in names_of(each))
            own.append(Member(index, kind[0], kind[1], kind[2], amount, names, kind[3]))
        members += own
        are_full.append(is_full and not all(each.names & set(counted) for each in own))
        labels = {each.label for listed in content.values() for each in listed}
        is_labelled = len(labels) == len(own) and all(label.isalnum() for label in labels)
        titles.append("/".join(sorted(labels if is_labelled else {each.element for each in own})))
    titles = [f"{it} ({at + 1})" if titles.count(it) > 1 else it for at, it in enumerate(titles)]
    return Sublattices(np.array(of_sites), members, sizes, are_full, titles)


def _are_same(shares: dict[Any, float], other: dict[Any, float]) -> bool:
    return all(abs(share - other[kind]) <= SAME_OCCUPANCY for kind, share in shares.items())
