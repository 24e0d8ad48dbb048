"""Settles how many ions of which charge a supercell holds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .charges import RARE, Assignment, assignments, is_of, likeliest, named
from .counts import NEUTRAL, WHOLE, Composition
from .gap import COST, closed
from .neighbours import Floats, Integers
from .sublattices import Member, species_name
from .valences import CATIONS, MOBILE, REDOX_ACTIVE, RESTING

# A mean valence that was given may have been rounded by this much.
ROUNDED_VALENCE = 0.05
# A redox-active metal with this share of the cations takes up a net charge by its valence, unless
# the counts are not whole anyway and can close it at this cost.
MAJOR_SHARE, BESIDE_REDOX = 0.1, 0.25
# Where the cell may be charged, a net charge costs this much for its share of all charges.
COST_OF_NET = 20.0
# A net charge below this share of all charges comes from rounded occupancies.
NEARLY_NEUTRAL = 1e-3


class Ions(NamedTuple):
    """The charge and the count of each member of the sublattices."""

    charges: Floats
    counts: Integers


class NoWholeIons(ValueError):
    """The amounts are sound, but no counts in this supercell are close to them."""


def settled_ions(composition: Composition, cells: int, may_be_charged: bool) -> Ions:
    members, amounts = composition.sublattices.members, composition.expected(cells)
    _check_room(composition, cells)
    if not (options := assignments(members, amounts)):
        unknown = dict.fromkeys(it.element for it in members if it.charge is None)
        raise ValueError(
            f"there are no charges for {', '.join(unknown)}, and no usual oxidation states make "
            "an ionic crystal of them; set the charges"
        )
    if may_be_charged:
        counts = _rounded(composition, cells, amounts, None)
        return Ions((_neutral(members, counts) or _least_charged(options, counts)).charges, counts)

    # No species may be lost to this rounding.
    is_whole = (np.abs(amounts - np.rint(amounts)) <= WHOLE * np.minimum(amounts, 1)).all()
    amounts = np.rint(amounts) if is_whole else amounts
    most = np.inf
    if any(_is_redox_active(members, amounts, it) for it in options):
        most = 0 if is_whole else BESIDE_REDOX
    elif is_whole and all(it.charge is not None for it in members):
        # Whole counts of stated charges are meant, and filling their vacancies would be no remedy.
        most = COST

    def cost_of_gap(charges: Floats) -> float:
        cost = closed(composition, cells, amounts, charges).cost
        return cost if cost <= most else np.inf

    found = likeliest(members, options, cost_of_gap)
    if found is not None and found.mean:
        counts = _rounded(composition, cells, amounts, None)
        if (found := _neutral(members, counts)) is None:
            raise _no_whole_ions(composition, amounts, "neutral")
        return Ions(found.charges, counts)
    charges = (found or _least_charged(options, amounts)).charges
    try:
        if found is None:
            raise ValueError(_net_charge(members, amounts, charges))
        target = closed(composition, cells, amounts, charges).amounts
        return Ions(charges, _rounded(composition, cells, target, charges))
    except ValueError:
        if (ions := _with_exact_mean(composition, cells, charges)) is None:
            raise
        return ions


def settled_atoms(composition: Composition, cells: int) -> Ions:
    """Charges are kept as given. If they are neutral, so are the counts where they can be."""
    members, amounts = composition.sublattices.members, composition.expected(cells)
    _check_room(composition, cells)
    charges = np.array([it.charge or 0 for it in members], float)
    is_neutral = abs(charges @ amounts) < NEARLY_NEUTRAL * (np.abs(charges) @ amounts)
    counts = composition.nearest(cells, amounts, charges) if is_neutral else None
    return Ions(charges, _rounded(composition, cells, amounts, None) if counts is None else counts)


def _check_room(composition: Composition, cells: int) -> None:
    sites = cells * composition.sublattices.sizes
    if any(
        count > sites[composition.homes()[composition.named(name)]].sum()
        for name, count in composition.given.items()
    ):
        raise NoWholeIons("has too little room")


def _is_redox_active(members: Sequence[Member], amounts: Floats, option: Assignment) -> bool:
    """Whether the `option` gives a mean valence to a metal that is there for that."""
    if option.mean is None or option.mean[0] not in REDOX_ACTIVE:
        return False
    is_active = np.array([it.element in REDOX_ACTIVE for it in members])
    return bool(amounts[is_active].sum() >= MAJOR_SHARE * amounts[option.charges > 0].sum())


def _neutral(members: Sequence[Member], counts: Floats | Integers) -> Assignment | None:
    amounts = counts.astype(float)

    def cost_of_gap(charges: Floats) -> float:
        return 0.0 if abs(charges @ amounts) <= NEUTRAL else np.inf

    return likeliest(members, assignments(members, amounts), cost_of_gap)


def _least_charged(options: Sequence[Assignment], amounts: Floats | Integers) -> Assignment:
    def cost(it: Assignment) -> float:
        share = abs(it.charges @ amounts) / (np.abs(it.charges) @ amounts or 1)
        return float(it.cost + COST_OF_NET * share + 100 * it.is_rare)

    return min((it for it in options if not it.mean), key=cost)


def _with_exact_mean(composition: Composition, cells: int, charges: Floats) -> Ions | None:
    """Makes the crystal neutral by the last digits of a mean valence such as 3.33."""
    members, amounts = composition.sublattices.members, composition.expected(cells)
    own = charges != np.rint(charges)
    if (
        len({(it.element, it.charge) for it, is_own in zip(members, own, strict=True) if is_own})
        != 1
    ):
        return None
    if abs(amounts @ charges) > ROUNDED_VALENCE * amounts[own].sum():
        return None
    counts = _rounded(composition, cells, amounts, None)
    if not counts[own].any():
        return None
    return Ions(charges - own * (counts @ charges) / counts[own].sum(), counts)


def _rounded(
    composition: Composition, cells: int, amounts: Floats, charges: Floats | None
) -> Integers:
    if (counts := composition.nearest(cells, amounts, charges)) is None:
        raise _no_whole_ions(composition, amounts, "whole" if charges is None else "neutral")
    return counts


def _no_whole_ions(composition: Composition, amounts: Floats, kind: str) -> NoWholeIons:
    odd = np.flatnonzero(np.abs(amounts - np.rint(amounts)) > WHOLE)
    listed = (odd if len(odd) else np.arange(len(amounts)))[:8]
    held = ", ".join(f"{amounts[at]:.2f} {composition.sublattices.title_of(at)}" for at in listed)
    return NoWholeIons(f"would hold {held}, and no {kind} composition is close")


def _net_charge(members: Sequence[Member], amounts: Floats, charges: Floats) -> str:
    """The refusal of a charged cell, with the ways to compensate."""
    net, ways = float(amounts @ charges), []
    species = dict.fromkeys(zip((it.element for it in members), charges.tolist(), strict=True))
    for element, charge in species:
        states, potentials = CATIONS.get(element, ((), ()))
        held = sum(amounts[at] for at, it in enumerate(members) if it.element == element)
        for lower, upper, potential in zip(states, states[1:], potentials, strict=False):
            is_enough = held * (upper - lower) >= abs(net) and abs(potential - RESTING) < RARE
            if charge == (lower if net < 0 else upper) and is_enough:
                ways.append(f"give whole valences, as in --charges {element}={lower:g}/{upper:g}")
    mobile = [species_name(*it) for it in species if it[0] in MOBILE and it[1] == 1]
    lack = f", as if it lacked {-net:.4g} {mobile[0]}" if mobile and net < 0 else ""
    ways = [
        *ways[:1],
        "correct the charges or occupancies",
        "set counts or substitute so that it is neutral",
    ]
    return (
        f"with {named(members, charges, amounts > 0)}, the supercell has a net charge of "
        f"{net:+.4g}{lack}; {', or '.join(ways)}. To keep the charge, pass charged=True (--charged)"
    )


def with_whole_valences(members: Sequence[Member], ions: Ions) -> tuple[list[Member], Ions]:
    """Splits a mean valence into the two around it, where the user has listed them."""
    (charges, counts), members = ions, list(members)
    is_mean = [bool(it.valences) and q not in it.valences for it, q in zip(members, charges)]  # noqa: B905
    if not any(is_mean):
        return members, ions
    first = members[is_mean.index(True)]
    own, mean = is_of(members, (first.element, first.valences)), charges[is_mean][0]
    lower = max(it for it in first.valences if it < mean)
    upper = min(it for it in first.valences if it > mean)
    # Each sublattice gets its share, as nearly as whole numbers allow.
    running = np.cumsum(counts[own]) * (mean - lower) / (upper - lower)
    if abs(running[-1] - round(running[-1])) > 1e-6:
        raise NoWholeIons(
            f"would need {running[-1]:.2f} {species_name(first.element, upper)} to be neutral"
        )
    higher, counts = np.diff(np.rint(running), prepend=0).astype(np.int64), counts.copy()
    counts[own] -= higher
    members += [it for it, is_own in zip(members, own, strict=True) if is_own]
    charges = np.r_[np.where(own, lower, charges), np.full(len(higher), upper)]
    return members, Ions(charges, np.r_[counts, higher])
