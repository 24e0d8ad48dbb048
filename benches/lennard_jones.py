"""What the cluster suites share: published energies, an independent recount, and timed runs."""

import time
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

import thermal_cycling as tc
from suites import KNOWN, Row

HIT = 1e-5
LARGE: dict[int, float] = dict(KNOWN["clusters"]["large"])
MORSE = {(n, rho): energy for n, rho, energy in KNOWN["clusters"]["morse"]}


def published(n: int, rho: float | None = None) -> float:
    if rho is not None:
        return MORSE[n, rho]
    return LARGE[n] if n in LARGE else KNOWN["clusters"]["lennard_jones"][n - 2]


def recount(positions: np.ndarray, rho: float | None = None) -> float:
    r = pdist(positions)
    if rho is None:
        return float(4 * np.sum(r**-12.0 - r**-6.0))
    x = np.exp(rho * (1 - r))
    return float(np.sum(x * (x - 2)))


def time_to_hit(
    problem: Any, seed: int, cap: float, method: Any = tc.solve, **settings: Any
) -> Row:
    rho = getattr(problem, "rho", None)
    energy, began = published(problem.n, rho), time.perf_counter()
    result = method(problem, seed=seed, time_limit=cap, target=energy + HIT, threads=1, **settings)
    seconds, excess = time.perf_counter() - began, recount(result.solution, rho) - energy
    return {
        "seconds": seconds,
        "hit": excess <= HIT,
        "excess": excess,
        "evaluations": problem._native.evaluations(),
    }
