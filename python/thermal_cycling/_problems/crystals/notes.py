"""What the user is told of the ions: all that was not in the input."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from .charges import named
from .counts import NEUTRAL, WHOLE, Composition
from .ions import Ions
from .sublattices import species_name


def notes_on(composition: Composition, cells: int, ions: Ions) -> Iterator[str]:
    sublattices, (charges, counts) = composition.sublattices, ions
    members = sublattices.members
    is_guessed = np.array([it.charge is None and not it.valences for it in members])
    if guessed := named(members, charges, is_guessed & (counts > 0)):
        yield f"no charges were given for some species, so these are guessed: {guessed}"
    is_changed = [it.charge not in (None, q) for it, q in zip(members, charges, strict=True)]
    if changed := named(members, charges, is_changed):
        yield f"the mean valence is set to {changed}, which makes the supercell neutral"
    yield from rounding_notes(composition, cells, ions)
    alike = []
    for sublattice, title in enumerate(sublattices.titles):
        own = [at for at, it in enumerate(members) if it.sublattice == sublattice and counts[at]]
        kinds = [(species_name(members[at].element, charges[at]), charges[at]) for at in own]
        if vacancies := sublattices.sizes[sublattice] * cells - counts[own].sum():
            kinds.append(("vacancies", 0.0))
            if sublattices.are_full[sublattice]:
                yield f"the counts leave {vacancies} vacancies on {title}, which was full"
        alike += [
            f"{a} and {b} on {title}"
            for (a, p), (b, q) in combinations(dict.fromkeys(kinds), 2)
            if p == q
        ]
    if alike:
        yield (
            f"electrostatics cannot tell apart {'; '.join(alike)}: they have the same charge, "
            "so every ordering among them has the same energy, and theirs is random"
        )


def rounding_notes(composition: Composition, cells: int, ions: Ions) -> Iterator[str]:
    sublattices, stated, (charges, counts) = (
        composition.sublattices,
        composition.stated(cells),
        ions,
    )
    rounded = [
        f"{sublattices.title_of(at)} from {stated[at]:.2f} to {counts[at]}"
        for at in np.flatnonzero((np.abs(stated - counts) > WHOLE) & ~composition.are_given())
    ]
    if rounded:
        kind = "neutral " * bool(charges.any() and abs(charges @ counts) <= NEUTRAL)
        counts_are = "the other counts are set" if composition.given else "the counts are rounded"
        yield f"{counts_are} to the nearest {kind}composition: {', '.join(rounded)}"
