"""The supercells of every shape up to a size (Hart and Forcade, Phys. Rev. B 77, 224115)."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import product

import numpy as np

from .disorder import Disorder
from .filling import Filling, Options
from .ions import NoWholeIons
from .neighbours import Floats, Integers, reduced_lattice
from .spacing import spaced_filling
from .sublattices import sublattices_of
from .supercell import cells_in, enlarged
from .symmetry import primitive_of

# The shapes of one size grow about with its square.
MOST_CELLS = 64


def fillings_up_to(
    disorder: Disorder, matrix: Integers, options: Options, max_atoms: int
) -> dict[int, Filling]:
    """By the number of primitive cells: those of one composition, the nearest to the occupancies.

    The user's counts are those of the supercell `matrix`.
    """
    smallest, copies = _primitive(disorder, options)
    given = cells_in(matrix) * copies
    atoms = sum(it.occupancy for site in smallest.occupants for it in site)
    if options.counts:
        atoms = spaced_filling(disorder, matrix, options).counts[:, 1:].sum() / given
    if (most := int(max_atoms / atoms + 0.5)) > MOST_CELLS:
        raise ValueError(
            f"max_atoms may be up to {int(MOST_CELLS * atoms)} for this crystal, which is "
            f"{MOST_CELLS} primitive cells; beyond that there are too many shapes"
        )

    def fitting(sizes: range) -> Iterator[tuple[int, Filling]]:
        for cells in sizes:
            with suppress(NoWholeIons):
                even = enlarged(np.eye(3, dtype=np.int64), smallest.lattice, cells)
                scaled = _scaled(options, cells, given)
                yield cells, spaced_filling(smallest, even, scaled, suggests=False)

    found = {
        cells: it
        for cells, it in fitting(range(1, most + 1))
        if it.counts[:, 1:].sum() <= max_atoms
    }
    if not found:
        larger = (it.counts[:, 1:].sum() for _, it in fitting(range(max(most, 1), MOST_CELLS + 1)))
        remedy = (
            "set the counts" if (needed := next(larger, None)) is None else f"{needed} atoms do"
        )
        raise ValueError(f"no supercell of up to {max_atoms} atoms holds whole ions; {remedy}")
    nearest = min(reversed(found), key=lambda cells: round(found[cells].deviation, 6))
    wanted = _formula(found[nearest], nearest)
    return {cells: it for cells, it in found.items() if _formula(it, cells) == wanted}


def shapes_of(cells: int, lattice: Floats, rotations: Integers) -> list[Integers]:
    """Those that none of the `rotations` relates, with short edges, and the most even first."""
    forms = np.array(list(_normal_forms(cells)))
    # A lattice lies in another if its edges are whole in units of the other's.
    inverses = np.rint(np.linalg.inv(forms) * cells).astype(np.int64)
    is_new, shapes = np.ones(len(forms), bool), []
    for at in range(len(forms)):
        if is_new[at]:
            left = at + np.flatnonzero(is_new[at:])
            for turned in forms[at] @ rotations:
                alike = left[~(turned[0] @ inverses[left] % cells).any(axis=1)]
                is_new[alike[~(turned @ inverses[alike] % cells).any(axis=(1, 2))]] = False
            short = np.rint(reduced_lattice(forms[at] @ lattice) @ np.linalg.inv(lattice))
            shapes.append(short.astype(np.int64) * int(np.sign(np.linalg.det(short))))
    return sorted(shapes, key=lambda it: round(float(((it @ lattice) ** 2).sum()), 6))


def _normal_forms(cells: int) -> Iterator[list[list[int]]]:
    """Hermite's: one for each lattice with so many cells."""
    divisors = [it for it in range(1, cells + 1) if cells % it == 0]
    for a, c in product(divisors, repeat=2):
        if cells % (a * c) == 0:
            for b, d, e in product(range(a), range(a), range(c)):
                yield [[a, 0, 0], [b, c, 0], [d, e, cells // (a * c)]]


def _primitive(disorder: Disorder, options: Options) -> tuple[Disorder, int]:
    """The smallest cell that has all that the options name, and how many the given one holds."""
    named = [*(options.charges or {}), *(options.counts or {}), *(options.substitute or {})]
    sublattices = sublattices_of(disorder, {}, named).of_sites
    keys = [
        (at, *(it.group for it in site))
        for at, site in zip(sublattices, disorder.occupants, strict=True)
    ]
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    found = primitive_of(
        disorder.lattice, disorder.positions, np.array([numbers[it] for it in keys])
    )
    firsts = np.unique(found.sites, return_index=True)[1].tolist()
    smallest = Disorder(
        found.lattice,
        found.basis % 1,
        [disorder.occupants[at] for at in firsts],
        [disorder.orbits[at] for at in firsts],
        {name: [values[at] for at in firsts] for name, values in disorder.properties.items()},
    )
    return smallest, cells_in(found.edges)


def _scaled(options: Options, cells: int, given: int) -> Options:
    """The `options` for so many `cells`, if they are for the `given` number."""

    def scaled(counts: Mapping[str, int]) -> dict[str, int]:
        if any(count * cells % given for count in counts.values()):
            raise NoWholeIons
        return {name: int(count * cells // given) for name, count in counts.items()}

    guests = {host: scaled(own) for host, own in (options.substitute or {}).items()}
    return options._replace(counts=scaled(options.counts or {}), substitute=guests)


def _formula(filling: Filling, cells: int) -> list[tuple[str, float, float]]:
    totals = filling.counts[:, 1:].sum(axis=0) / cells
    every = zip(filling.kinds, totals.round(9).tolist(), strict=True)
    return [(element, round(charge, 9), total) for (element, charge, _), total in every]
