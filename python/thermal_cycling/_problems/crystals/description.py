"""What the core needs: the sites that can change, their couplings, and the field of all others."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._system.memory import require_memory
from .ewald import fields, potentials, torus_indices
from .neighbours import Floats, Integers, Pairs
from .supercell import inverse, torus_of, translations
from .symmetry import Primitive

# The kernel here and in the core, whose table has each displacement up to eight times.
BYTES_PER_COUPLING = 8 * 3
BYTES_PER_DISPLACEMENT = 8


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
    operations: list[tuple[list[list[int]], list[tuple[list[int], int]]]]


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
    shape, to_torus = torus_of(matrix @ edges)
    core_sublattice_of, charges = np.zeros(len(basis), dtype=np.int64), np.zeros(len(basis))
    core_sublattice_of[sites], charges[sites] = (
        sublattice_of,
        np.where(sublattice_of < 0, fixed_charges, 0),
    )
    varies = core_sublattice_of >= 0
    places, width = np.cumsum(varies) - 1, int(varies.sum())
    table = BYTES_PER_COUPLING * shape.prod() + BYTES_PER_DISPLACEMENT * (2 * shape - 1).prod()
    require_memory("the crystal's couplings", int(table) * width**2)

    def index(site: Integers, cell: Integers) -> Integers:
        return torus_indices(cell, shape, to_torus) * width + places[sites[site]]

    kernel = potentials(lattice, basis[varies], shape, to_torus).reshape(width, -1)
    # No swap changes the total charge, so the potential of a site's own images is a constant.
    with_images = kernel[0, 0]
    kernel -= with_images
    np.fill_diagonal(kernel, 0)
    on_sites = fields(lattice, basis, charges) if charges.any() else np.zeros(len(basis))
    total = sum(ion.charge * ion.ions for ion in ions)
    offset = (shape.prod() * charges @ on_sites + with_images * total**2) / 2

    given, steps = np.flatnonzero(sublattice_of >= 0), translations(matrix) @ edges
    order = np.argsort(index(given[:, None], cells[given, None] + steps).ravel())
    apart = cells[close.second] + close.cells @ edges - cells[close.first]
    exclusions = np.c_[places[sites[close.first]], index(close.second, apart)]
    if (exclusions[:, 0] == exclusions[:, 1]).any():
        raise ValueError(
            "min_distance is longer than the supercell, so an ion would exclude itself"
        )
    return Description(
        shape.tolist(),
        order.tolist(),
        core_sublattice_of[varies].tolist(),
        kernel,
        on_sites[varies].tolist(),
        float(offset),
        ions,
        [(site, other) for site, other in np.unique(exclusions, axis=0).tolist()],
        _operations(primitive, to_torus, varies),
    )


def _operations(
    primitive: Primitive, to_torus: Integers, varies: NDArray[np.bool_]
) -> list[tuple[list[list[int]], list[tuple[list[int], int]]]]:
    places, from_torus = np.cumsum(varies) - 1, inverse(to_torus)
    return [
        (
            (from_torus @ rotation @ to_torus).tolist(),
            list(
                zip(
                    (cells[varies] @ to_torus).tolist(), places[sites[varies]].tolist(), strict=True
                )
            ),
        )
        for rotation, sites, cells in primitive.operations
    ]
