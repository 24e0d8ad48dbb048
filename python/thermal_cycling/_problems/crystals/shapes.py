"""The supercells of every shape up to a size (Hart and Forcade, Phys. Rev. B 77, 224115)."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import permutations, product

import numpy as np

from .disorder import Disorder
from .filling import Filling, Options
from .ions import NoWholeIons
from .neighbours import Floats, Integers
from .options import MOST_SITES, check_size
from .spacing import spaced_filling
from .sublattices import sublattices_of
from .supercell import cells_in, enlarged
from .symmetry import primitive_of

# The shapes of one size grow about with its square.
MOST_CELLS = 64

Form = tuple[tuple[int, int, int], ...]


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
                even = _even(smallest.lattice, cells)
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


def filling_of_size(disorder: Disorder, times: int, options: Options) -> dict[int, Filling]:
    """The same for just the size of so many given cells."""
    smallest, copies = _primitive(disorder, options)
    check_size(times * len(disorder.positions), "sites", MOST_SITES)
    return {
        times * copies: spaced_filling(smallest, _even(smallest.lattice, times * copies), options)
    }


def _even(lattice: Floats, cells: int) -> Integers:
    return enlarged(np.eye(3, dtype=np.int64), lattice, cells)


def shapes_of(cells: int, lattice: Floats, rotations: Integers) -> list[Integers]:
    """Those that none of the `rotations` relates, with short edges, and the most even first.

    Where there would be too many, it is only the most even multiple of the `lattice`.
    """
    if cells > MOST_CELLS:
        return [_even(lattice, cells)]
    # Every lattice has a centre of inversion.
    proper = np.unique(
        rotations * np.rint(np.linalg.det(rotations)).astype(np.int64)[:, None, None], axis=0
    )
    seen, forms = set[Form](), []
    for form in _normal_forms(cells):
        if form not in seen:
            forms.append(form)
            seen.update(map(_normal_form, (np.array(form) @ proper).tolist()))
    shapes = _shortened(np.array(forms), lattice)
    return list(
        shapes[np.argsort(((shapes @ lattice) ** 2).sum(axis=(1, 2)).round(6), kind="stable")]
    )


def _normal_forms(cells: int) -> Iterator[Form]:
    """Hermite's: one for each lattice with so many cells."""
    divisors = [it for it in range(1, cells + 1) if cells % it == 0]
    for a, c in product(divisors, repeat=2):
        if cells % (a * c) == 0:
            for b, d, e in product(range(a), range(a), range(c)):
                yield (a, 0, 0), (b, c, 0), (d, e, cells // (a * c))


def _normal_form(edges: list[list[int]]) -> Form:
    """That of the lattice which the `edges` span, by Euclid's algorithm."""
    for axis, cleared, kept in ((2, 0, 2), (2, 1, 2), (1, 0, 1)):
        one, other = edges[cleared], edges[kept]
        while one[axis]:
            times = other[axis] // one[axis]
            one, other = (
                [other[0] - times * one[0], other[1] - times * one[1], other[2] - times * one[2]],
                one,
            )
        edges[cleared], edges[kept] = one, other if other[axis] >= 0 else [-it for it in other]
    (a, _, _), (b, c, _), (d, e, f) = edges
    return (abs(a), 0, 0), (b % abs(a), c, 0), ((d - e // c * b) % abs(a), e % c, f)


def _shortened(shapes: Integers, lattice: Floats) -> Integers:
    """The same lattices, in which no edge gets shorter by taking others from it."""
    for _ in range(MOST_CELLS):
        before = shapes.copy()
        for (own, first, second), more in product(permutations(range(3)), (0, 1, -1)):
            step = shapes[:, first] + more * shapes[:, second]
            edge, other = shapes[:, own] @ lattice, step @ lattice
            times = (edge * other).sum(axis=1) / (other**2).sum(axis=1)
            shapes[:, own] -= np.rint(times * (1 - 1e-9)).astype(np.int64)[:, None] * step
        if (shapes == before).all():
            break
    return shapes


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
