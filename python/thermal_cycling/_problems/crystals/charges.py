"""Chooses the charges that neither the user nor the file has given.

The elements give up electrons in the order of their potentials. Neutrality then lies at a rung of
that ladder, where the counts may have to close a small gap, or between two, at a mean valence.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._system.extras import require
from .neighbours import Floats
from .sublattices import Member, species_name
from .valences import (
    ANIONS,
    CATIONS,
    MOSTLY_ANIONS,
    NOBLE,
    RESTING,
    SELDOM_ANIONS,
    Ladder,
    ladder_of,
)

# All costs are on the scale of the potentials. These are for a mean valence, for an element with
# its less usual sign, and for a site that cations and anions share.
MEAN_VALENCE, UNUSUAL_SIGN, MIXED_SIGNS = 0.3, 0.5, 1.0
# A state that strains further from the resting potential is rare. It is taken only if it leaves
# the crystal neutral as it is, which is to say at no more than this cost.
RARE, NEXT_TO_NOTHING = 1.6, 0.06
# Steps this near may be climbed in either order, and two such assignments are both plausible.
NEAR = 0.26
# So are any two of whole charges whose costs are this near.
TIE = 0.1
# Elements whose electronegativities lie closer, such as Si and Ge, form no ions.
LEAST_POLARITY = 0.25
MOST_SIGNS = 8

# An element, with the valences that the user has listed for it, if any.
Unknown = tuple[str, tuple[float, ...]]


class Step(NamedTuple):
    potential: float
    unknown: Unknown
    lower: float
    upper: float


class Assignment(NamedTuple):
    """`charges` are of the members. At most one element has a `mean` valence."""

    cost: float
    charges: Floats
    mean: Unknown | None = None
    is_rare: bool = False


def assignments(members: Sequence[Member], amounts: Floats) -> list[Assignment]:
    """All that chemistry allows. Those with a mean valence are neutral."""
    found: dict[bytes, Assignment] = {}
    for ladders, cost in _ladders(members):
        steps = [
            Step(potential, unknown, lower, upper)
            for unknown, (states, potentials) in ladders.items()
            for potential, lower, upper in zip(potentials, states, states[1:], strict=False)
            if amounts[is_of(members, unknown)].any()
        ]
        lowest = [
            ladders[_unknown(it)].states[0] if it.charge is None else it.charge for it in members
        ]
        for order in _orders(sorted(steps)):
            for each in _climbed(members, amounts, np.array(lowest, float), order):
                found.setdefault(each.charges.tobytes(), each._replace(cost=each.cost + cost))
    return list(found.values())


def likeliest(
    members: Sequence[Member],
    options: Sequence[Assignment],
    cost_of_gap: Callable[[Floats], float],
) -> Assignment | None:
    """The cheapest of the `options`, with what its net charge costs. Refuses a close call."""
    gaps = [0.0 if it.mean else cost_of_gap(it.charges) for it in options]
    priced = [
        it._replace(cost=it.cost + gap)
        for it, gap in zip(options, gaps, strict=True)
        if gap <= NEXT_TO_NOTHING or not (it.is_rare or gap == np.inf)
    ]
    if not priced:
        return None
    best, *others = sorted(priced, key=lambda it: it.cost)
    for rival in others:
        change = rival.charges - best.charges
        is_trade = change.max() > 0.05 and change.min() < -0.05
        margin = NEAR if is_trade else 0 if best.mean or rival.mean else TIE
        if rival.cost - best.cost < margin:
            differing = np.abs(change) > 1e-9
            both = (named(members, it.charges, differing) for it in (best, rival))
            at = min(np.flatnonzero(differing).tolist(), key=lambda at: best.charges[at] % 1 != 0)
            raise ValueError(
                f"two sets of charges are plausible, {' or '.join(f'({it})' for it in both)}; "
                f"settle one of them, as in --charges {members[at].element}={best.charges[at]:.4g}"
            )
    return best


def named(members: Sequence[Member], charges: Floats, chosen: Iterable[bool]) -> str:
    """The species of the `chosen` members."""
    every = zip(members, charges.tolist(), chosen, strict=True)
    names = (species_name(it.element, charge) for it, charge, is_chosen in every if is_chosen)
    return ", ".join(dict.fromkeys(names))


def is_of(members: Sequence[Member], unknown: Unknown | None) -> NDArray[np.bool_]:
    return np.array([it.charge is None and _unknown(it) == unknown for it in members])


def _unknown(member: Member) -> Unknown:
    return member.element, member.valences


def _ladders(members: Sequence[Member]) -> Iterator[tuple[dict[Unknown, Ladder], float]]:
    """For each way to choose the signs of the unknown elements, their ladders and its cost."""
    unknowns = list(dict.fromkeys(_unknown(it) for it in members if it.charge is None))
    choices = [_signs(it, members) for it in unknowns]
    # Only the likelier sign of the last is tried, if very many could have either.
    for at in [at for at, own in enumerate(choices) if len(own) > 1][MOST_SIGNS:]:
        choices[at] = [min(choices[at], key=lambda it: it[1])]
    for chosen in product(*choices):
        ladders = {unknown: it[0] for unknown, it in zip(unknowns, chosen, strict=True)}
        signs = {
            (
                it.sublattice,
                (ladders[_unknown(it)].states[0] if it.charge is None else it.charge) < 0,
            )
            for it in members
        }
        mixed = len(signs) - len({sublattice for sublattice, _ in signs})
        yield ladders, sum(it[1] for it in chosen) + MIXED_SIGNS * mixed


def _signs(unknown: Unknown, members: Sequence[Member]) -> list[tuple[Ladder, float]]:
    """The ladders of an element as a cation and as an anion, as far as it has them, with costs."""
    element, listed = unknown
    if listed or element in NOBLE:
        return [(ladder_of(element, listed or (0,)), 0.0)]
    known = require("pymatgen.core", "crystal").Element
    pulls = {
        it.element: known(it.element).X
        for it in members
        if it.element in CATIONS or it.element in ANIONS
    }
    strongest = max((pull for it, pull in pulls.items() if it in ANIONS), default=0)
    if element not in pulls or strongest - min(pulls.values()) < LEAST_POLARITY:
        return []
    behind, is_usual = strongest - pulls[element], element in MOSTLY_ANIONS
    found = []
    if element in CATIONS and (behind > 0 or element not in ANIONS):
        found.append((CATIONS[element], UNUSUAL_SIGN * is_usual))
    if element in ANIONS and (is_usual or element in SELDOM_ANIONS or behind < LEAST_POLARITY):
        found.append((ANIONS[element], UNUSUAL_SIGN * (behind > 0 and not is_usual)))
    return found


def _orders(steps: list[Step]) -> Iterator[list[Step]]:
    """As they are, and with one step before near ones of other elements.

    A step of several electrons may also be passed over, since it cannot be taken in part.
    """
    yield steps
    for at, step in enumerate(steps):
        if step.upper - step.lower > 1:
            yield [*steps[:at], *sorted(steps[at:], key=lambda it: it.unknown == step.unknown)]
        for place in reversed(range(at)):
            earlier = steps[place]
            if earlier.unknown == step.unknown or step.potential - earlier.potential > NEAR:
                break
            yield [*steps[:place], step, *steps[place:at], *steps[at + 1 :]]


def _climbed(
    members: Sequence[Member], amounts: Floats, charges: Floats, steps: Sequence[Step]
) -> Iterator[Assignment]:
    """The rungs from the lowest `charges` up, and the neutral place between two."""

    def strain(climbed: Sequence[Step], left: Sequence[Step]) -> float:
        # What the user has listed is plausible.
        above = [it.potential - RESTING for it in climbed if not it.unknown[1]]
        below = [RESTING - it.potential for it in left if not it.unknown[1]]
        return max([0.0, *above, *below])

    for at in range(len(steps) + 1):
        cost = strain(steps[:at], steps[at:])
        yield Assignment(cost, charges, is_rare=cost > RARE)
        if at == len(steps):
            return
        _, unknown, lower, upper = steps[at]
        own, net = is_of(members, unknown), amounts @ charges
        cost, is_listed = strain(steps[: at + 1], steps[at:]), bool(unknown[1])
        # Electrons that go in pairs, as those of Sn²⁺ do, are not spread out.
        may_mix = is_listed or (upper - lower == 1 and cost <= RARE)
        if may_mix and 1e-9 < -net < (upper - lower) * amounts[own].sum() - 1e-9:
            mean = np.where(own, lower - net / amounts[own].sum(), charges)
            yield Assignment(cost + MEAN_VALENCE * (not is_listed), mean, unknown)
        charges = np.where(own, upper, charges)
