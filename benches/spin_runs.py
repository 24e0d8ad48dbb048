"""Runs on Max-Cut and QUBO instances, which are read and rescored without the package."""

import math
import time
from dataclasses import dataclass
from functools import cache
from statistics import mean
from typing import Any

import dimod
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array

import spin_peers
import thermal_cycling as tc
from suites import KNOWN, Row, Rows, instance_file

GENERATED = ("random", "signed", "torus")
# Beyond this, edges are drawn one by one instead of from the matrix of all pairs.
LARGE = 10_000
MEAN_DEGREE = 10


@dataclass(frozen=True)
class Instance:
    """`weights[k]` goes with the variables `rows[k]` and `columns[k]`."""

    is_cut: bool
    """Otherwise it is a QUBO, and minimised."""
    size: int
    best: float | None
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    weights: NDArray[np.float64]

    def score(self, bits: NDArray[np.int64], seconds: float) -> Row:
        a, b = bits[self.rows], bits[self.columns]
        value = float(self.weights @ (a != b if self.is_cut else a * b))
        gain = value - (self.best or 0)
        return {
            "value": value,
            "shortfall": (-gain if self.is_cut else gain) + 0,
            "seconds": seconds,
        }

    def problem(self) -> tc.MaxCut | tc.QUBO:
        matrix = coo_array((self.weights, (self.rows, self.columns)), (self.size, self.size))
        return tc.MaxCut(matrix) if self.is_cut else tc.QUBO(matrix)

    def model(self) -> dimod.BinaryQuadraticModel:
        pairs = self.rows != self.columns
        linear = np.bincount(self.rows[~pairs], self.weights[~pairs], self.size).astype(float)
        quadratic = self.rows[pairs], self.columns[pairs], self.weights[pairs]
        vartype = "SPIN" if self.is_cut else "BINARY"
        return dimod.BQM.from_numpy_vectors(linear, quadratic, 0, vartype)


@cache
def instance(name: str) -> Instance:
    """A file of known.toml, or `KIND SIZE SEED` for a kind among `GENERATED`."""
    if name not in KNOWN["quadratic"]:
        kind, size, seed = name.split()
        return _generated(kind, int(size), np.random.default_rng(int(seed)))
    path, is_cut = instance_file(name), not name.endswith(".sparse")
    size, table = int(np.loadtxt(path, max_rows=1)[0]), np.loadtxt(path, skiprows=1)
    rows, columns = np.sort(table[:, :2].astype(np.int64) - 1).T
    # A Biq Mac QUBO lists half of a symmetric matrix.
    weights = table[:, 2] * (1 if is_cut else 1 + (rows != columns))
    return Instance(is_cut, size, KNOWN["quadratic"][name]["best"], rows, columns, weights)


def _generated(kind: str, size: int, rng: np.random.Generator) -> Instance:
    if kind == "torus":
        grid = np.arange(size).reshape(math.isqrt(size), -1)
        ends = [np.tile(grid.ravel(), 2), np.ravel([np.roll(grid, 1, axis) for axis in (0, 1)])]
        rows, columns = np.sort(ends, axis=0)
    elif size > LARGE:
        ends = np.unique(np.sort(rng.integers(size, size=(MEAN_DEGREE * size // 2, 2))), axis=0)
        rows, columns = ends[ends[:, 0] < ends[:, 1]].T
    else:
        rows, columns = np.nonzero(np.triu(rng.random((size, size)) < MEAN_DEGREE / size, 1))
    weights = rng.choice([1.0] if kind == "random" else [-1.0, 1.0], len(rows))
    return Instance(True, size, None, rows, columns, weights)


def cycling(name: str, seconds: float, seed: int, **options: Any) -> Row:
    """Making the problem from arrays counts towards the limit."""
    case, began = instance(name), time.perf_counter()
    problem = case.problem()
    left = max(seconds - (time.perf_counter() - began), 0)
    result = tc.solve(problem, seed=seed, time_limit=left, target=case.best, threads=1, **options)
    return case.score(result.solution, time.perf_counter() - began)


def annealer(name: str, seconds: float, seed: int, reads: int, hand_set: bool) -> Row:
    model = instance(name).model()
    betas = spin_peers.freezing_range(model) if hand_set else None
    return instance(name).score(*spin_peers.anneal(model, seconds, seed, reads, betas))


def tabu(name: str, seconds: float, seed: int) -> Row:
    return instance(name).score(*spin_peers.tabu(instance(name).model(), seconds, seed))


def ours(rows: Rows, name: str, seconds: float, seeds: int) -> list[Row]:
    return [rows.measure(cycling, name=name, seconds=seconds, seed=seed) for seed in range(seeds)]


def annealed(rows: Rows, name: str, seconds: float, seeds: int) -> list[Row]:
    """The annealer's runs under whichever setting does best, chosen with hindsight."""

    def best(seconds: float, ranges: tuple[bool, ...]) -> tuple[list[Row], bool]:
        case = {"name": name, "seconds": seconds}
        trials = [
            (
                [
                    rows.measure(annealer, **case, seed=seed, reads=reads, hand_set=hand_set)
                    for seed in range(seeds)
                ],
                hand_set,
            )
            for hand_set in ranges
            for reads in spin_peers.READS
        ]
        return min(trials, key=lambda trial: mean(run["shortfall"] for run in trial[0]))

    # Longer runs keep the range of temperatures that was better at 1 s.
    runs, hand_set = best(min(seconds, 1), (False, True))
    return runs if seconds <= 1 else best(seconds, (hand_set,))[0]
