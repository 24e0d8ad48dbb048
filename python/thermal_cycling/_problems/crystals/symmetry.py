"""The primitive cell and the space group, by spglib (Togo, Shinohara and Tanaka, 2024)."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from ..._system.extras import require
from .neighbours import Floats, Integers, nearest, reduced_lattice
from .supercell import cells_in

# In Å. It covers coordinates of four decimals.
TOLERANCE = 2e-3
# spglib measures from one atom to another, and so lets a mean lie further off.
REACH = 4 * TOLERANCE

# A lattice, and the place and kind of each site.
Cell = tuple[Floats, Floats, Integers]


class Operation(NamedTuple):
    """The cell n goes to `n @ rotation`; the site b of the cell 0 to `sites[b]` of `cells[b]`."""

    rotation: Integers
    sites: Integers
    cells: Integers


class Primitive(NamedTuple):
    """The given cell has the edges `edges @ lattice`. Its site s is `sites[s]` of `cells[s]`."""

    lattice: Floats
    basis: Floats
    edges: Integers
    sites: Integers
    cells: Integers
    operations: list[Operation]


def primitive_of(lattice: Floats, positions: Floats, kinds: Integers) -> Primitive:
    """It is made exactly symmetric, so that equivalent orderings have equal energies."""
    cell = (lattice, positions, kinds)
    smallest = _spglib("standardize_cell", cell, to_primitive=True, no_idealize=True)
    primitive = None if smallest is None else _folded(*cell, reduced_lattice(smallest[0]))
    primitive = primitive or _folded(*cell, reduced_lattice(lattice))
    assert primitive is not None
    own_kinds = np.zeros(len(primitive.basis), dtype=np.int64)
    own_kinds[primitive.sites] = kinds
    return _symmetrised(primitive, own_kinds)


def smallest_cell(lattice: Floats, positions: Floats, kinds: Integers) -> Cell:
    """The lattice and the positions of the primitive cell, and which of the sites it keeps."""
    smallest = primitive_of(lattice, positions, kinds)
    firsts = np.sort(np.unique(smallest.sites, return_index=True)[1])
    return smallest.lattice, smallest.basis[smallest.sites[firsts]] % 1, firsts


def _folded(
    lattice: Floats, positions: Floats, kinds: Integers, smaller: Floats
) -> Primitive | None:
    """`None` if the sites do not repeat with the `smaller` lattice."""
    edges = np.rint(lattice @ np.linalg.inv(smaller)).astype(np.int64)
    smaller, points, copies = (
        np.linalg.solve(edges, lattice).astype(float),
        positions @ edges,
        cells_in(edges),
    )
    sites, basis = np.arange(len(points)), points % 1
    if copies > 1:
        left = np.arange(len(points))
        means: list[Floats] = []
        while len(left):
            gaps = points[left] - points[left[0]]
            gaps -= np.rint(gaps)
            is_copy = np.linalg.norm(gaps @ smaller, axis=1) < REACH
            if is_copy.sum() != copies or (kinds[left[is_copy]] != kinds[left[0]]).any():
                return None
            sites[left[is_copy]] = len(means)
            means.append(points[left[0]] + gaps[is_copy].mean(axis=0))
            left = left[~is_copy]
        basis = np.array(means) % 1
    cells = np.rint(points - basis[sites]).astype(np.int64)
    return Primitive(smaller, basis, edges, sites, cells, [])


def _symmetrised(primitive: Primitive, kinds: Integers) -> Primitive:
    lattice, basis = primitive.lattice, primitive.basis
    turns, offsets = space_group((lattice, basis, kinds))
    if len(turns) < 2:
        return primitive
    images = basis @ turns + offsets[:, None]
    _, sites, cells, _ = nearest(REACH, lattice, images.reshape(-1, 3), basis)
    if len(sites) < len(turns) * len(basis):
        return primitive
    sites, cells = sites.reshape(len(turns), -1), cells.reshape(images.shape)
    if (np.sort(sites) != np.arange(len(basis))).any() or (kinds[sites] != kinds).any():
        return primitive
    shifts = (basis[sites] + cells - images) @ np.linalg.inv(turns)
    metrics = turns @ lattice @ lattice.T @ turns.transpose(0, 2, 1)
    # The strain that gives the lattice the mean metric without turning it.
    inverse = np.linalg.inv(lattice)
    squares, axes = np.linalg.eigh(inverse @ np.mean(metrics, axis=0) @ inverse.T)
    return primitive._replace(
        lattice=lattice @ (axes * np.sqrt(squares)) @ axes.T,
        basis=basis + np.mean(shifts, axis=0),
        operations=list(map(Operation, turns, sites, cells)),
    )


def space_group(cell: Cell, tolerance: float = TOLERANCE) -> tuple[Integers, Floats]:
    """Its rotations, which act on rows, and the shift that goes with each."""
    if (found := _spglib("get_symmetry", cell, tolerance)) is None:
        return np.zeros((0, 3, 3), np.int64), np.zeros((0, 3))
    return found["rotations"].transpose(0, 2, 1).astype(np.int64), found["translations"]


def _spglib(function: str, cell: Cell, tolerance: float = TOLERANCE, **options: bool) -> Any:
    """`None` if it fails, which spglib reports in either of two ways."""
    spglib = require("spglib", "crystal")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Set OLD_ERROR_HANDLING", DeprecationWarning)
        try:
            return getattr(spglib, function)(cell, symprec=tolerance, **options)
        except spglib.SpglibError:
            return None
