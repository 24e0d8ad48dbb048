"""A supercell as a matrix of whole numbers, whose rows are its edges in units of the given cell."""

from itertools import product
from typing import Any

import numpy as np

from ... import _core
from ..._checks.arguments import real_array
from .neighbours import Floats, Integers

LARGEST_ENTRY = 10_000


def supercell_matrix(supercell: Any) -> Integers:
    """From one number, three or nine."""
    numbers = real_array("supercell", supercell)
    if numbers.shape not in ((), (1,), (3,), (9,), (3, 3)):
        raise ValueError(f"supercell must be three numbers or a 3 x 3 matrix, not {supercell!r}")
    if not (np.abs(numbers) <= LARGEST_ENTRY).all() or (numbers != np.rint(numbers)).any():
        raise ValueError(
            f"supercell must hold whole numbers up to {LARGEST_ENTRY:,}, not {supercell!r}"
        )
    if numbers.size < 9 and numbers.min() < 1:
        raise ValueError(f"supercell must repeat the cell at least once, not {supercell!r}")
    matrix = (numbers.reshape(3, 3) if numbers.size == 9 else numbers * np.eye(3)).astype(np.int64)
    if cells_in(matrix) == 0:
        raise ValueError("the rows of supercell lie in one plane")
    return matrix


def cells_in(matrix: Integers) -> int:
    return abs(int(matrix[0] @ np.cross(matrix[1], matrix[2])))


def as_text(matrix: Integers) -> str:
    is_diagonal = (matrix == np.diag(np.abs(np.diag(matrix)))).all()
    return " ".join(map(str, np.diag(matrix) if is_diagonal else matrix.ravel()))


def enlarged(matrix: Integers, lattice: Floats, times: int) -> Integers:
    """The most even supercell that repeats this one so many `times`."""
    edges = np.linalg.norm(matrix @ lattice, axis=1)
    divisors = [number for number in range(times, 0, -1) if times % number == 0]
    shapes = (np.array(it) for it in product(divisors, repeat=3) if np.prod(it) == times)
    larger: Integers = matrix * min(shapes, key=lambda shape: round(shape @ edges, 6))[:, None]
    return larger


def places_in(lattice: Floats, given: Floats, places: Floats) -> Floats:
    """The coordinates in `lattice` of those in a `given` cell, which is that but may be turned."""
    metric = lattice @ lattice.T
    if not np.allclose(given @ given.T, metric, rtol=0, atol=1e-3 * metric.max()):
        raise ValueError("the structure's cell is not this supercell")
    # A cell of the other hand has all its edges reversed.
    return places * float(np.sign(np.linalg.det(given @ lattice)))


def torus_of(matrix: Integers) -> tuple[Integers, Integers]:
    """The lengths of a box with the supercell's translations, and the map of cells into it."""
    shape, to_torus = _core.CrystalSystem.torus(matrix.tolist())
    return np.array(shape), np.array(to_torus)


def torus_indices(cells: Integers, shape: Integers, to_torus: Integers) -> Integers:
    indices: Integers = (cells @ to_torus % shape) @ np.array([shape[1] * shape[2], shape[2], 1])
    return indices


def inverse(unimodular: Integers) -> Integers:
    """Exact, as the determinant is ±1."""
    adjugate = np.cross(unimodular[[1, 2, 0]], unimodular[[2, 0, 1]]).T
    exact: Integers = adjugate * (unimodular[0] @ adjugate[:, 0])
    return exact


def translations(matrix: Integers) -> Integers:
    """The cells in the supercell, in lexical order."""
    shape, to_torus = torus_of(matrix)
    cells = np.indices(tuple(shape)).reshape(3, -1).T @ inverse(to_torus)
    adjugate = np.cross(matrix[[1, 2, 0]], matrix[[2, 0, 1]]).T
    cells -= (cells @ adjugate) // (matrix[0] @ adjugate[:, 0]) @ matrix
    ordered: Integers = cells[np.lexsort(cells.T[::-1])]
    return ordered
