"""The reference samples of the Coulomb glass, and a plain recount of their energies."""

import csv
from functools import cache

import numpy as np
from numpy.typing import NDArray

import thermal_cycling as tc
from harness import DATA

# The best known energies are listed to eight decimals.
HIT = 1e-6


@cache
def best_known() -> dict[int, float]:
    """By the seed of the sample."""
    rows = csv.DictReader((DATA / "coulomb_glass.csv").read_text().splitlines())
    return {int(row["seed"]): float(row["best_known"]) for row in rows}


def sample(seed: int, size: int = 10) -> tc.CoulombGlass:
    return tc.CoulombGlass.random((size,) * 3, disorder=2, seed=seed)


def inverse_distances(size: int, first: NDArray[np.int64], second: NDArray[np.int64]) -> NDArray:
    """1/r under the minimum image between two lists of sites; 0 from a site to itself."""
    squares = np.zeros((len(first), len(second)))
    for stride in (1, size, size**2):
        gaps = np.abs(first[:, None] // stride % size - second // stride % size)
        squares += np.minimum(gaps, size - gaps) ** 2
    return np.where(squares > 0, squares, np.inf) ** -0.5


@cache
def interaction(size: int) -> NDArray[np.float64]:
    return inverse_distances(size, np.arange(size**3), np.arange(size**3))


def recount(glass: tc.CoulombGlass, solution: NDArray[np.int64]) -> float:
    charges = solution.ravel() - 0.5
    if charges.sum() != 0:
        raise ValueError("the lattice is not half filled")
    pairs = charges @ interaction(len(glass.potentials)) @ charges
    return float(glass.potentials.ravel() @ solution.ravel() + pairs / 2)
