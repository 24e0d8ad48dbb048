"""What the core needs: the sites that can change, their couplings, and the field of all others."""

from typing import NamedTuple

import numpy as np

from ..._system.memory import require_memory
from .ewald import fields, potentials
from .neighbours import Floats, Integers, Pairs
from .numbering import Numbering, Operations
from .symmetry import Primitive

# The kernel here and in the core, whose table has each displacement up to eight times.
BYTES_PER_COUPLING = 8 * 3
BYTES_PER_DISPLACEMENT = 8


class TooThin(ValueError):
    """An ion would be too close to its own copy."""


class Ion(NamedTuple):
    """What a label of the core stands for."""

    charge: float
    sublattice: int
    ions: int
    is_vacancy: bool


class Description(NamedTuple):
    """As the core's type of this name."""

    shape: list[int]
    order: list[int]
    sublattices: list[int]
    kernel: Floats
    fields: list[float]
    offset: float
    ions: list[Ion]
    exclusions: list[tuple[int, int]]
    operations: Operations


def described(
    primitive: Primitive,
    matrix: Integers,
    sublattice_of: Integers,
    fixed_charges: Floats,
    ions: list[Ion],
    close: Pairs,
) -> Description:
    """`sublattice_of` is for each given site, and -1 where it keeps one of the `fixed_charges`."""
    lattice, basis, edges, sites, cells, _ = primitive
    numbering = Numbering.of(primitive, matrix, sublattice_of)
    shape, to_torus, varies = numbering.shape, numbering.to_torus, numbering.homes >= 0
    charges, width = np.zeros(len(basis)), int(varies.sum())
    charges[sites] = np.where(sublattice_of < 0, fixed_charges, 0)
    table = BYTES_PER_COUPLING * shape.prod() + BYTES_PER_DISPLACEMENT * (2 * shape - 1).prod()
    require_memory("the crystal's couplings", int(table) * width**2)

    kernel = potentials(lattice, basis[varies], shape, to_torus).reshape(width, -1)
    # No swap changes the total charge, so the potential of a site's own images is a constant.
    with_images = kernel[0, 0]
    kernel -= with_images
    np.fill_diagonal(kernel, 0)
    on_sites = fields(lattice, basis, charges) if charges.any() else np.zeros(len(basis))
    total = sum(ion.charge * ion.ions for ion in ions)
    offset = (shape.prod() * charges @ on_sites + with_images * total**2) / 2

    apart = cells[close.second] + close.cells @ edges - cells[close.first]
    ends = (sites[close.first], 0 * apart), (sites[close.second], apart)
    exclusions = np.column_stack([numbering.numbers(*it) for it in ends])
    if (exclusions[:, 0] == exclusions[:, 1]).any():
        raise TooThin("min_distance is longer than the supercell, so an ion would exclude itself")
    return Description(
        shape.tolist(),
        numbering.order(primitive, matrix).tolist(),
        numbering.homes[varies].tolist(),
        kernel,
        on_sites[varies].tolist(),
        float(offset),
        ions,
        [(site, other) for site, other in np.unique(exclusions, axis=0).tolist()],
        numbering.operations(primitive.operations),
    )
