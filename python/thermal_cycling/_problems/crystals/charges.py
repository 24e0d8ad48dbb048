"""Guesses the charges that neither the user nor the file has given.

An oxidation state is penalised by how rare it is in the ICSD, according to pymatgen's counts.
"""

import math
from collections.abc import Collection, Sequence
from functools import cache
from typing import Any

import numpy as np

from ..._system.extras import require
from .neighbours import Floats
from .sublattices import Member

# States below this share of an element's commonest of their sign are left out, such as O⁻.
RAREST = 0.02
# The penalty on a metal's state, times the square of its distance from the commonest. Counts alone
# would give a cathode the Mn⁷⁺ of permanganates.
DISTANCE_PENALTY = 0.3
# The penalties on an anion beside a more electronegative one, and on a mean valence, for each ion.
SECOND_ANION, MEAN_VALENCE = 0.75, 0.005
# Elements whose electronegativities lie closer, such as Si and Ge, form no ions.
LEAST_POLARITY = 0.25
MOST_COMBINATIONS = 10**6
NOBLE = {"He", "Ne", "Ar"}


def guessed_charges(
    members: Sequence[Member], amounts: Sequence[float], slack: float
) -> dict[str, float] | None:
    """The likeliest oxidation states that leave a net charge of at most `slack` of all charge.

    One metal may take the mean valence that leaves none.
    """
    unknown: dict[str, float] = {}
    net = size = 0.0
    for member, amount in zip(members, amounts, strict=True):
        if member.charge is None:
            unknown[member.element] = unknown.get(member.element, 0) + amount
        else:
            net, size = net + amount * member.charge, size + amount * abs(member.charge)
    if not unknown:
        return {}
    choices = [_penalties(element, {each.element for each in members}) for element in unknown]
    while math.prod(map(len, choices)) > MOST_COMBINATIONS:
        _, at, state = max(
            (penalty, at, it) for at, own in enumerate(choices) for it, penalty in own.items()
        )
        del choices[at][state]
    if not all(choices):
        return None

    states = np.ix_(*(np.array(list(each), dtype=float) for each in choices))
    penalties = np.ix_(*(np.array(list(each.values())) for each in choices))
    terms = [amount * state for amount, state in zip(unknown.values(), states, strict=True)]
    nets, sizes = np.asarray(net + sum(terms)), size + sum(map(np.abs, terms))
    # The floor keeps a species that is absent at its commonest state.
    shares = [amount / max(sum(amounts), 1) + 1e-6 for amount in unknown.values()]
    total = sum(share * penalty for share, penalty in zip(shares, penalties, strict=True))
    options: list[tuple[Floats, str | None]] = [
        (np.where(np.abs(nets) <= slack * sizes, total, np.inf), None)
    ]
    for axis, (element, amount) in enumerate(unknown.items()):
        if amount > 0 and len(choices[axis]) > 1 and _element(element).is_metal:
            mean, known = (
                states[axis] - nets / amount,
                (states[axis].ravel(), penalties[axis].ravel()),
            )
            change = np.interp(mean, *known, left=np.inf, right=np.inf) - penalties[axis]
            options.append((total + shares[axis] * change + MEAN_VALENCE, element))
    scores, mixed = min(options, key=lambda option: option[0].min())
    if np.isinf(scores.min()):
        return None
    best = np.unravel_index(scores.argmin(), scores.shape)
    guess = {it: float(list(each)[at]) for it, each, at in zip(unknown, choices, best, strict=True)}
    if mixed is not None:
        guess[mixed] -= float(nets[best]) / unknown[mixed]
    return guess


def charges_of(members: Sequence[Member], guess: dict[str, float]) -> Floats:
    charges = [guess[it.element] if it.charge is None else it.charge for it in members]
    return np.array(charges, dtype=float)


def _penalties(symbol: str, present: Collection[str]) -> dict[int, float]:
    """The penalty on each oxidation state of an element, in ascending order of the states."""
    if symbol in NOBLE or (own := _element(symbol)) is None:
        return {0: 0.0} if symbol in NOBLE else {}
    electronegativities = [
        it.X for other in present if other not in NOBLE and (it := _element(other))
    ]
    if max(electronegativities) - min(electronegativities) < LEAST_POLARITY:
        return {}
    counts = _occurrences().get(own.symbol) or dict.fromkeys(own.common_oxidation_states, 1)
    is_strongest, penalties = max(electronegativities) <= own.X, {}
    for sign in (-1,) if is_strongest else (1,) if own.is_metal else (-1, 1):
        alike = {int(state): count for state, count in counts.items() if sign * state > 0}
        most, commonest = max(((count, state) for state, count in alike.items()), default=(0, 0))
        for state in (it for it in sorted(alike) if alike[it] >= RAREST * most):
            penalties[state] = math.log(max(counts.values()) / alike[state])
            penalties[state] += DISTANCE_PENALTY * own.is_metal * (state - commonest) ** 2
            penalties[state] += SECOND_ANION * (state < 0 and not is_strongest)
    return penalties


def _element(symbol: str) -> Any:
    """`None` for a dummy."""
    elements = require("pymatgen.core", "crystal").Element
    return elements(symbol) if elements.is_valid_symbol(symbol) else None


@cache
def _occurrences() -> dict[str, dict[float, int]]:
    composition = require("pymatgen.core", "crystal").Composition
    # The first guess loads the table.
    composition("NaCl").oxi_state_guesses()
    found: dict[str, dict[float, int]] = {}
    for species, count in composition.oxi_prob.items():
        if species.oxi_state and str(species).startswith(species.symbol):
            found.setdefault(species.symbol, {})[species.oxi_state] = count
    return found
