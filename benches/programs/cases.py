"""Binary programs from LP files and generated ones, with their variables shuffled for each run."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

import thermal_cycling as tc

from ..harness.case import KNOWN, Case, Instance
from ..harness.paths import instance_file
from ..spins.cases import lattice_bonds

Floats = NDArray[np.float64]
Rng = np.random.Generator


@dataclass(frozen=True)
class Program(Instance):
    """The objective is `offset + linear · x + xᵀ pairs x`, where `pairs` has no diagonal."""

    linear: Floats
    pairs: sparse.csr_array
    matrix: sparse.csr_array
    lower: Floats
    upper: Floats
    sense: int = 1
    """-1 when maximising."""
    offset: float = 0
    path: Path | None = None
    names: tuple[str, ...] = ()
    """Of the variables, in the file at `path`."""

    def problem(self) -> tc.BinaryProgram:
        objective = self.pairs + sparse.diags_array(self.linear)
        rows = self.matrix, self.lower, self.upper
        return tc.BinaryProgram(objective, rows, self.offset, self.sense < 0)

    def value(self, bits: Floats) -> float | None:
        sums = self.matrix @ bits
        if (np.clip(sums, self.lower, self.upper) != sums).any():
            return None
        return float(self.offset + self.linear @ bits + bits @ self.pairs @ bits)


def _read(path: Path) -> Program:
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    model = highs.getModel()
    lp, hessian, size = model.lp_, model.hessian_, model.lp_.num_col_
    stored, pairs = lp.a_matrix_, sparse.csc_array((size, size))
    matrix = sparse.csc_array((stored.value_, stored.index_, stored.start_), (lp.num_row_, size))
    if hessian.dim_:
        pairs = sparse.csc_array((hessian.value_, hessian.index_, hessian.start_), (size, size))
    objective = lp.col_cost_ + pairs.diagonal() / 2, sparse.csr_array(sparse.tril(pairs, -1))
    rows = matrix.tocsr(), np.array(lp.row_lower_), np.array(lp.row_upper_)
    return Program(*objective, *rows, int(lp.sense_.value), lp.offset_, path, tuple(lp.col_names_))


def _minimising(costs: Any, matrix: Any, lower: Any, upper: Any, pairs: Any = None) -> Program:
    size, matrix = len(costs), sparse.csr_array(matrix, dtype=float)
    pairs = sparse.csr_array((size, size) if pairs is None else pairs)
    lower, upper = (np.full(matrix.shape[0], each, float) for each in (lower, upper))
    return Program(np.asarray(costs, float), pairs, matrix, lower, upper)


def one_in_each(groups: int, cases: int) -> sparse.coo_array:
    return sparse.kron(sparse.eye_array(groups), np.ones((1, cases)))


def potts(side: int, rng: Rng) -> Program:
    """A cube with three states on each site and Gaussian couplings, as `sample_dqm` states it."""
    sites, ends = side**3, tuple(lattice_bonds(side, 3))
    bonds = sparse.coo_array((rng.normal(size=3 * sites), ends), (sites, sites))
    return _minimising(
        np.zeros(3 * sites), one_in_each(sites, 3), 1, 1, sparse.kron(bonds, np.eye(3))
    )


def knapsacks(size: int, rng: Rng) -> Program:
    """Five capacities, with gains that follow the weights."""
    weights = rng.integers(1, 1000, (5, size))
    gains = weights.sum(axis=0) // 5 + rng.integers(500, size=size)
    return _minimising(-gains, weights, -np.inf, weights.sum(axis=1) // 2)


def covering(size: int, rng: Rng) -> Program:
    rows = (rng.random((size // 5, size)) < 0.03) | np.eye(size // 5, size, dtype=bool)
    return _minimising(rng.integers(1, 100, size), rows, 1, np.inf)


def packing(size: int, rng: Rng) -> Program:
    """An independent set in a graph of mean degree 20."""
    ends = np.argwhere(np.triu(rng.random((size, size)) < 20 / size, 1))
    edges = sparse.csr_array((np.ones(ends.size), ends.ravel(), np.arange(0, ends.size + 1, 2)))
    edges.resize(len(ends), size)
    return _minimising(-np.ones(size), edges, -np.inf, 1)


def mixed(size: int, rng: Rng) -> Program:
    """As many one-hot, covering, packing and knapsack rows as variables, around a solution."""
    groups, height = size // 5, size - size // 5
    planted = np.eye(5)[rng.integers(5, size=groups)].ravel()
    kinds = np.arange(height) % 3
    weights = np.where(kinds[:, None] == 2, rng.integers(1, 10, (height, 6)), 1).ravel()
    places = np.repeat(np.arange(height), 6), rng.integers(size, size=6 * height)
    matrix = sparse.csr_array((weights, places), (height, size))
    sums, ones = matrix @ planted, np.ones(groups)
    lower = np.where(kinds == 0, np.minimum(sums, 1), -np.inf)
    upper = np.select([kinds == 1, kinds == 2], [np.maximum(sums, 2), sums + 9], np.inf)
    rows = sparse.vstack([one_in_each(groups, 5), matrix])
    return _minimising(rng.integers(1, 100, size), rows, np.r_[ones, lower], np.r_[ones, upper])


KINDS: dict[str, Callable[[int, Rng], Program]] = {
    "Potts": potts,
    "knapsacks": knapsacks,
    "covering": covering,
    "packing": packing,
    "mixed": mixed,
}


@lru_cache(maxsize=1)
def _program(name: str) -> Program:
    if name in KNOWN["programs"]:
        return _read(instance_file(f"{name}.lp"))
    kind, size, sample = name.split()
    return KINDS[kind](int(size), np.random.default_rng(int(sample)))


def load(name: str, seed: int) -> Program:
    given = _program(name)
    order = np.random.default_rng(seed).permutation(len(given.linear))
    return replace(
        given,
        linear=given.linear[order],
        pairs=given.pairs[order][:, order],
        matrix=given.matrix[:, order],
        names=given.names and tuple(given.names[at] for at in order),
    )


def case(name: str) -> Case:
    """`name` is that of a file in known.toml, or `KIND SIZE SAMPLE`."""
    maximize = name in KNOWN["programs"] and not name.startswith("QPLIB")
    return Case(load, name, KNOWN["programs"].get(name), 1e-6, maximize)
