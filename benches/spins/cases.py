"""Max-Cut and QUBO instances, which are read and rescored without the package."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array

import thermal_cycling as tc

from ..harness.case import KNOWN, Case, Instance
from ..harness.paths import instance_file

Integers = NDArray[np.int64]

# Beyond this, edges are drawn one by one instead of from the matrix of all pairs.
LARGE = 10_000
MEAN_DEGREE = 10


@dataclass(frozen=True)
class Quadratic(Instance):
    """`weights[k]` goes with the variables `rows[k]` and `columns[k]`."""

    is_cut: bool
    """Otherwise it is a QUBO, and minimised."""
    size: int
    rows: Integers
    columns: Integers
    weights: NDArray[np.float64]
    offset: float = 0

    def problem(self) -> tc.MaxCut | tc.QUBO:
        matrix = coo_array((self.weights, (self.rows, self.columns)), (self.size, self.size))
        return tc.MaxCut(matrix) if self.is_cut else tc.QUBO(matrix, offset=self.offset)

    def value(self, bits: Integers) -> float:
        a, b = bits[self.rows], bits[self.columns]
        return self.offset + float(self.weights @ (a != b if self.is_cut else a * b))


def lattice_bonds(side: int, dimensions: int) -> Integers:
    """The ends of the bonds between the neighbours of a periodic lattice."""
    sites = np.arange(side**dimensions).reshape((side,) * dimensions)
    neighbours = np.ravel([np.roll(sites, 1, axis) for axis in range(dimensions)])
    return np.sort([np.tile(sites.ravel(), dimensions), neighbours], axis=0)


def _generated(kind: str, size: int, rng: np.random.Generator) -> Quadratic:
    ends: Any
    if kind == "torus":
        ends = lattice_bonds(math.isqrt(size), 2)
    elif kind == "Edwards-Anderson":
        ends = lattice_bonds(round(math.cbrt(size)), 3)
    elif kind == "Sherrington-Kirkpatrick":
        ends = np.triu_indices(size, 1)
    elif size > LARGE:
        pairs = np.unique(np.sort(rng.integers(size, size=(MEAN_DEGREE * size // 2, 2))), axis=0)
        ends = pairs[pairs[:, 0] < pairs[:, 1]].T
    else:
        ends = np.nonzero(np.triu(rng.random((size, size)) < MEAN_DEGREE / size, 1))
    rows, columns = ends
    units = {"random": [1.0], "signed": [-1.0, 1.0], "torus": [-1.0, 1.0]}
    weights = rng.choice(units[kind], len(rows)) if kind in units else rng.normal(size=len(rows))
    return Quadratic(True, size, rows, columns, weights)


def _is_cut(name: str) -> bool:
    return not name.endswith(".sparse")


@lru_cache(maxsize=1)
def _quadratic(name: str) -> Quadratic:
    if name not in KNOWN["quadratic"]:
        kind, size, sample = name.split()
        return _generated(kind, int(size), np.random.default_rng(int(sample)))
    path = instance_file(name)
    size, table = np.loadtxt(path, max_rows=1)[0], np.loadtxt(path, skiprows=1)
    rows, columns = np.sort(table[:, :2].astype(np.int64) - 1).T
    # A Biq Mac QUBO lists half of a symmetric matrix.
    weights = table[:, 2] * (1 if _is_cut(name) else 1 + (rows != columns))
    return Quadratic(_is_cut(name), int(size), rows, columns, weights)


def load(name: str, seed: int) -> Quadratic:
    return _quadratic(name)


def case(name: str) -> Case:
    """`name` is that of a file in known.toml, or `KIND VERTICES SAMPLE` for a generated cut.

    A "random" graph has weights of 1, and a "signed" one or a "torus" has ±1. The glasses
    "Edwards-Anderson" (a cube) and "Sherrington-Kirkpatrick" (all pairs) have Gaussian ones.
    """
    best = KNOWN["quadratic"].get(name, {}).get("best")
    return Case(load, name, best, tolerance=1e-6, maximize=_is_cut(name))
