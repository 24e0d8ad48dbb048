"""From a disordered cell and the user's options to the ions on each sublattice of a supercell."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from . import exclusions
from .counts import WHOLE, Composition
from .disorder import Disorder
from .groups import groups_of
from .ions import Ions, NoWholeIons, settled_atoms, settled_ions, with_whole_valences
from .neighbours import Integers, Pairs
from .notes import notes_on, rounding_notes
from .options import MOST_SITES, Charge, check_size, checked_charges, checked_counts
from .sublattices import Member, Sublattices, sublattices_of
from .substitution import Substitutes, substituted
from .supercell import as_text, cells_in, enlarged

# The supercells that are tried for a suggestion, as multiples of the user's.
MULTIPLES = (*range(2, 17), 18, 20, 24, 27, 32, 36, 48, 64, 100, 125, 216, 512, 1000)

# An element, its charge and its spin.
Kind = tuple[str, float, float | None]


class Options(NamedTuple):
    """Those of `Crystal`. Unless it `is_ionic`, it needs no charges and need not be neutral."""

    charges: Mapping[str, Charge] | None = None
    counts: Mapping[str, int] | None = None
    substitute: Substitutes | None = None
    min_distance: float | None = None
    charged: bool = False
    is_ionic: bool = True


class Filling(NamedTuple):
    """`counts` has a row for each sublattice. Its columns are the vacancy and then the `kinds`."""

    disorder: Disorder
    sublattice_of: Integers
    titles: list[str]
    kinds: list[Kind]
    counts: Integers
    close: Pairs
    # For the user.
    notes: list[str]
    # How far the counts are from the occupancies, as a share of the ions.
    deviation: float
    # Whether the `close` pairs are just those within one distance.
    is_plainly_spaced: bool = True


def filling_of(
    disorder: Disorder, matrix: Integers, options: Options, suggests: bool = True
) -> tuple[Filling, Composition]:
    """Raises `NoWholeIons` if another supercell might do, and names one if it `suggests`."""
    cells = cells_in(matrix)
    check_size(cells * len(disorder.positions), "sites", MOST_SITES)
    disorder, guests = substituted(disorder, options.substitute, cells)
    disorder, groups = groups_of(disorder)
    charges = checked_charges(options.charges, disorder)
    counts = checked_counts(options.counts, disorder) | guests

    def composition_of(sublattices: Sublattices) -> Composition:
        close = exclusions.close_pairs(disorder, sublattices, options.min_distance)
        capacities = exclusions.capacities(sublattices, close)
        return Composition(sublattices, capacities, counts, groups, not options.is_ionic)

    composition = composition_of(sublattices_of(disorder, charges, counts))
    stated = sublattices_of(disorder, charges, counts, is_literal=True)
    ions = None
    if stated.are_full != composition.sublattices.are_full:
        ions = _as_stated(literal := composition_of(stated), cells, options)
        composition = composition if ions is None else literal
    try:
        ions = ions or _settled(composition, cells, options)
        notes = list((notes_on if options.is_ionic else rounding_notes)(composition, cells, ions))
        deviation = np.abs(ions.counts - composition.expected(cells)).sum() / max(
            ions.counts.sum(), 1
        )
        members, ions = with_whole_valences(composition.sublattices.members, ions)
    except NoWholeIons as cause:
        remedy = _remedy(composition, matrix, disorder, options) if suggests else ""
        raise NoWholeIons(f"the supercell {as_text(matrix)} {cause}{remedy}") from None
    sublattices = composition.sublattices
    kinds, table = _table(members, ions, cells * sublattices.sizes)
    filling = Filling(
        disorder,
        sublattices.of_sites,
        sublattices.titles,
        kinds,
        table,
        groups.rivals,
        notes,
        deviation,
    )
    return filling, composition


def _settled(composition: Composition, cells: int, options: Options) -> Ions:
    if options.is_ionic:
        return settled_ions(composition, cells, options.charged)
    return settled_atoms(composition, cells)


def _as_stated(composition: Composition, cells: int, options: Options) -> Ions | None:
    """The ions if occupancies that nearly add up to 1 give whole vacancies and a neutral cell."""
    amounts = composition.expected(cells)
    if np.abs(amounts - np.rint(amounts)).max() <= WHOLE:
        with suppress(ValueError):
            ions = _settled(composition, cells, options)
            return ions if (ions.counts == np.rint(amounts)).all() else None
    return None


def _remedy(
    composition: Composition, matrix: Integers, disorder: Disorder, options: Options
) -> str:
    sublattices, cells = composition.sublattices, cells_in(matrix)
    if composition.given:
        sites = zip(sublattices.titles, cells * sublattices.sizes, strict=True)
        listed = ", ".join(f"{count} for {title}" for title, count in sites)
        return f"; the counts do not fit its sites, of which there are {listed}"
    for times in MULTIPLES:
        with suppress(ValueError):
            ions = _settled(composition, cells * times, options)
            with_whole_valences(sublattices.members, ions)
            larger = as_text(enlarged(matrix, disorder.lattice, times))
            return f"; the supercell {larger} fits, or set the counts"
    return "; set the counts"


def _table(members: list[Member], ions: Ions, sites: Integers) -> tuple[list[Kind], Integers]:
    """The kinds of ion that are present, and how many of each the sublattices hold."""
    every = zip(members, ions.charges.tolist(), ions.counts.tolist(), strict=True)
    present = [
        (
            (it.element, int(charge) if charge.is_integer() else charge, it.spin),
            it.sublattice,
            count,
        )
        for it, charge, count in every
        if count
    ]
    if not present:
        raise ValueError("the counts leave no ion")
    # Cations come first. No table of pymatgen's decides the order, since results store indices.
    kinds = sorted({it[0] for it in present}, key=lambda it: (it[1] < 0, it[1], it[0], it[2] or 0))
    table = np.zeros((len(sites), len(kinds) + 1), dtype=np.int64)
    for kind, sublattice, count in present:
        table[sublattice, 1 + kinds.index(kind)] += count
    table[:, 0] = sites - table.sum(axis=1)
    return kinds, table
