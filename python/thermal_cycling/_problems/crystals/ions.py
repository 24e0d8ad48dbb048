"""Settles how many ions of which charge a supercell holds, and says what was assumed."""

from collections.abc import Sequence
from itertools import combinations
from typing import SupportsIndex

import numpy as np

from ..._system.log import warn
from .charges import charges_of, guessed_charges
from .counts import NEUTRAL, WHOLE, Composition
from .neighbours import Floats, Integers
from .sublattices import Member, Sublattices, species_name
from .supercell import as_text, cells_in, enlarged

# Refined occupancies balance to within this share of all charge.
SLACK = 0.004
# Amounts this near a whole number are taken for it, even if that leaves a charge.
NEARLY_WHOLE = 0.1
# The supercells that are tried for a suggestion, as multiples of the user's.
MULTIPLES = (*range(2, 17), 18, 20, 24, 27, 32, 36, 48, 64, 100, 125, 216, 512, 1000)


def settled_ions(
    composition: Composition, matrix: Integers, lattice: Floats
) -> tuple[Floats, Integers]:
    """The charge and the count of each member of the sublattices."""
    sublattices, cells = composition.sublattices, cells_in(matrix)
    members, expected = sublattices.members, composition.expected(cells)
    guess = guessed_charges(members, expected.tolist(), SLACK)
    if guess is None and not composition.given:
        raise _no_guess(members)
    whole = None if guess is None else charges_of(members, guess)
    # No counts need balance a mean valence: it is guessed anew, or was rounded in the file.
    if whole is not None and (whole != np.rint(whole)).any():
        whole = None
    counts = _counts(composition, matrix, lattice, whole)
    if guess is None or (guess and abs(charges_of(members, guess) @ counts) > NEUTRAL):
        guess = guessed_charges(members, counts.tolist(), 1e-12) or guess
    if guess is None:
        raise _no_guess(members)
    charges = charges_of(members, guess)
    if guess:
        names = ", ".join(species_name(*each) for each in guess.items())
        warn(f"no charges were given for some species, so these are guessed: {names}")
    _report(composition, cells, charges, counts)
    return charges, counts


def _counts(
    composition: Composition, matrix: Integers, lattice: Floats, charges: Floats | None
) -> Integers:
    cells = cells_in(matrix)
    expected = composition.expected(cells)
    rest = np.abs(expected - np.rint(expected)).max()
    if rest > WHOLE and (counts := composition.nearest(cells, charges)) is not None:
        return counts
    # A crystal that is charged in any supercell is meant to be.
    is_settled = rest <= NEARLY_WHOLE or bool(composition.given)
    if is_settled or composition.nearest(cells * MULTIPLES[-1], charges) is None:
        charges = None
        if (counts := composition.nearest(cells, None)) is not None:
            return counts
    if composition.given and composition._replace(given={}).nearest(cells, None) is not None:
        sites = zip(
            composition.sublattices.titles, cells * composition.sublattices.sizes, strict=True
        )
        raise ValueError(
            "the counts do not fit the supercell's sites, of which there are "
            + ", ".join(f"{count} for {title}" for title, count in sites)
        )
    plain = composition._replace(given={})
    fitting = (it for it in MULTIPLES if plain.nearest(cells * it, charges) is not None)
    times = next(fitting, None)
    remedy = (
        ""
        if times is None
        else f"the supercell {as_text(enlarged(matrix, lattice, times))} fits, or "
    )
    odd = np.flatnonzero(np.abs(expected - np.rint(expected)) > WHOLE)
    amounts = ", ".join(
        f"{expected[at]:.2f} {_title(composition.sublattices, at)}" for at in odd[:8]
    )
    raise ValueError(
        f"the supercell {as_text(matrix)} would hold {amounts}, and no "
        f"{'whole' if charges is None else 'neutral'} composition is close; {remedy}set the counts"
    )


def _report(composition: Composition, cells: int, charges: Floats, counts: Integers) -> None:
    sublattices, members = composition.sublattices, composition.sublattices.members
    net, expected = float(charges @ counts), composition.stated(cells)
    rounded = [
        f"{_title(sublattices, at)} from {expected[at]:.2f} to {counts[at]}"
        for at in np.flatnonzero((np.abs(expected - counts) > WHOLE) & ~composition.are_given())
    ]
    if rounded:
        kind = "neutral " * (abs(net) <= NEUTRAL)
        counts_are = "the other counts are set" if composition.given else "the counts are rounded"
        warn(f"{counts_are} to the nearest {kind}composition: {', '.join(rounded)}")
    if abs(net) > 1e-4:
        warn(
            f"the supercell has a net charge of {net:+.4g}; a uniform background offsets it, "
            "which makes energies comparable only within this supercell and composition"
        )
    alike = []
    for sublattice, title in enumerate(sublattices.titles):
        own = [at for at, it in enumerate(members) if it.sublattice == sublattice and counts[at]]
        kinds = [(species_name(members[at].element, charges[at]), charges[at]) for at in own]
        if vacancies := sublattices.sizes[sublattice] * cells - counts[own].sum():
            kinds.append(("vacancies", 0.0))
            if sublattices.are_full[sublattice]:
                warn(f"the counts leave {vacancies} vacancies on {title}, which was full")
        alike += [f"{a} and {b} on {title}" for (a, p), (b, q) in combinations(kinds, 2) if p == q]
    if alike:
        warn(
            f"electrostatics cannot tell apart {'; '.join(alike)}: they have the same charge, "
            "so every ordering among them has the same energy, and theirs is random"
        )


def _title(sublattices: Sublattices, at: SupportsIndex) -> str:
    member = sublattices.members[at]
    is_alone = sum(other.element == member.element for other in sublattices.members) == 1
    if is_alone:
        return member.element
    name = species_name(member.element, member.charge) if member.charge else member.element
    return f"{name} on {sublattices.titles[member.sublattice]}"


def _no_guess(members: Sequence[Member]) -> ValueError:
    unknown = dict.fromkeys(member.element for member in members if member.charge is None)
    return ValueError(
        f"there are no charges for {', '.join(unknown)}, and no usual oxidation states make the "
        "crystal neutral; set the charges"
    )
