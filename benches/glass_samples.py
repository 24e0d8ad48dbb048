"""Runs on random samples of the Coulomb glass, and a plain recount of their energies."""

import math
import time
from functools import lru_cache
from itertools import product
from statistics import median
from typing import Any

import dimod
import numpy as np
from numpy.typing import NDArray

import spin_peers
import thermal_cycling as tc
from suites import KNOWN, Row, Rows

# By the seed of the sample.
BEST_KNOWN = {int(seed[-1]): energy for seed, energy in KNOWN["glass"].items()}
# The best known energies are listed to eight decimals.
HIT = 1e-6
# The annealer cannot keep the particle number, so a surplus of q particles costs this times q².
CHARGING = 0.05
# Inverse temperatures around the freezing of the glass.
HAND_SET_RANGE = (2.5, 50)


def sample(seed: int, size: int = 10, disorder: float = 2, dimensions: int = 3) -> tc.CoulombGlass:
    return tc.CoulombGlass.random((size,) * dimensions, disorder=disorder, seed=seed)


def inverse_distances(size: int, first: NDArray[np.int64], second: NDArray[np.int64]) -> NDArray:
    """1/r under the minimum image between two lists of sites; 0 from a site to itself."""
    squares = np.zeros((len(first), len(second)))
    for stride in (1, size, size**2):
        gaps = np.abs(first[:, None] // stride % size - second // stride % size)
        squares += np.minimum(gaps, size - gaps) ** 2
    return np.where(squares > 0, squares, np.inf) ** -0.5


@lru_cache(maxsize=1)
def interaction(size: int, sites: int) -> NDArray[np.float64]:
    return inverse_distances(size, np.arange(sites), np.arange(sites))


def recount(glass: tc.CoulombGlass, solution: NDArray[np.int64]) -> float:
    charges = solution.ravel() - 0.5
    if charges.sum() != 0:
        raise ValueError("the lattice is not half filled")
    pairs = charges @ interaction(len(glass.potentials), len(charges)) @ charges
    return float(glass.potentials.ravel() @ solution.ravel() + pairs / 2)


def cycling(
    seed: int,
    run: int,
    seconds: float,
    best: float | None = None,
    method: str = "solve",
    **options: Any,
) -> Row:
    """Making the sample counts towards the limit."""
    began, glass = time.perf_counter(), sample(seed)
    limits = {
        "time_limit": max(seconds - (time.perf_counter() - began), 0),
        "target": None if best is None else best + HIT,
    }
    result = getattr(tc, method)(glass, seed=run, threads=1, **limits, **options)
    return {"seconds": time.perf_counter() - began, "energy": recount(glass, result.solution)}


def times_to_hit(rows: Rows, seed: int, best: float, runs: int) -> list[float]:
    """Infinite where a second was not enough."""
    found = (rows.measure(cycling, seed=seed, run=run, seconds=1, best=best) for run in range(runs))
    return [row["seconds"] if row["energy"] <= best + HIT else math.inf for row in found]


def annealer(seed: int, run: int, reads: int, hand_set: bool) -> Row:
    glass = sample(seed)
    couplings = np.triu(interaction(10, 1000) + 2 * CHARGING, 1) / 4
    model = dimod.BQM(glass.potentials.ravel() / 2, couplings, 0, "SPIN")
    bits, _ = spin_peers.anneal(model, 1, run, reads, HAND_SET_RANGE if hand_set else None)
    return {"energy": recount(glass, bits) if bits.sum() == glass.particles else math.inf}


def annealers_excess(rows: Rows, seed: int, best: float, quick: bool) -> float:
    """The median after 1 s under whichever setting does best, chosen with hindsight."""
    settings = [(1, True)] if quick else product(spin_peers.READS, (False, True))
    medians = (
        median(
            rows.measure(annealer, seed=seed, run=run, reads=reads, hand_set=hand_set)["energy"]
            for run in range(1 if quick else 3)
        )
        for reads, hand_set in settings
    )
    return min(medians) - best
