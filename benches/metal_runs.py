"""Metals and mixtures with a published minimum: a recount, our runs, and basin-hopping."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

import thermal_cycling as tc
from ablation import blindly_kicked
from suites import KNOWN, Row

PUBLISHED: dict[str, float] = KNOWN["metals"]
SUTTON_CHEN = {12: (6, 144.41), 9: (6, 39.432), 10: (8, 34.408)}


class Case(NamedTuple):
    problem: Any
    goal: float
    energy: Callable[[np.ndarray], Any]
    """Of the matrix of distances."""


def case_of(name: str) -> Case:
    kind, *words = name.split()
    if kind == "Sutton-Chen":
        p, (q, c) = int(words[0]), SUTTON_CHEN[int(words[0])]
        return Case(
            tc.SuttonChen(int(words[1]), p=p, q=q, c=c),
            PUBLISHED[name] + 2e-4,  # These have four decimals.
            lambda r: np.sum(r**-p) / 2 - c * np.sqrt(np.sum(r**-q, axis=1)).sum(),
        )
    if kind == "Gupta":
        problem = tc.Gupta(words[0])
        species = [list(dict.fromkeys(problem.symbols)).index(it) for it in problem.symbols]
        p, q, a, xi, r0 = problem._table[np.ix_(species, species)].T

        def energy(r: np.ndarray) -> Any:
            densities = np.sum(xi**2 * np.exp(-2 * q * (r / r0 - 1)), axis=1)
            return np.sum(a * np.exp(-p * (r / r0 - 1))) - np.sqrt(densities).sum()

        return Case(problem, PUBLISHED[name] + 1e-5, energy)
    counts, sigma = [int(words[0]), int(words[1])], [1, float(words[2])]
    sizes = np.add.outer(*[np.repeat(sigma, counts)] * 2) / 2
    return Case(
        tc.LennardJonesMixture(counts, sigma=sigma),
        PUBLISHED[name] + 1e-5,
        lambda r: 2 * np.sum((sizes / r) ** 12 - (sizes / r) ** 6),
    )


def distances(positions: np.ndarray) -> np.ndarray:
    return cdist(positions, positions) + np.diag(np.full(len(positions), np.inf))


def cycling(name: str, seed: int, cap: float, kicked: bool = False, **options: Any) -> Row:
    problem, goal, energy = case_of(name)
    problem = blindly_kicked(problem) if kicked else problem
    began = time.perf_counter()
    result = tc.solve(problem, seed=seed, time_limit=cap, target=goal, threads=1, **options)
    seconds, reached = time.perf_counter() - began, float(energy(distances(result.solution)))
    return {
        "seconds": seconds,
        "hit": reached <= goal,
        "excess": reached - PUBLISHED[name],
        "evaluations": problem._native.evaluations(),
    }


def hopping(name: str, seed: int, temperature: float, cap: int) -> Row:
    """Basin-hopping for up to `cap` evaluations. Half of a mixture's steps are exchanges, and the
    size of the others is steered so that half of them are accepted."""
    problem, goal, _ = case_of(name)
    rng, n, evaluations = np.random.default_rng(seed), problem.n, 0
    symbols = np.array(problem._elements() or [""] * n)
    bond = np.median(distances(tc.multistart(problem, seed=0, max_cycles=1).solution).min(axis=1))
    radius = 0.9 + 0.55 * n ** (1 / 3)

    def reduced(x: np.ndarray) -> tuple[float, np.ndarray]:
        nonlocal evaluations
        evaluations += 1
        energy, gradient = problem.energy_and_gradient(bond * x)
        return energy / temperature, gradient.ravel() * bond / temperature

    def quench(atoms: np.ndarray, gradient: float) -> tuple[float, np.ndarray]:
        options = {"gtol": gradient, "ftol": 0}
        found = minimize(reduced, atoms.ravel(), jac=True, method="L-BFGS-B", options=options)
        return found.fun, found.x.reshape(n, 3)

    step, (height, atoms) = 0.36, quench(rng.uniform(-0.7, 0.7, (n, 3)) * radius, 0.03)
    while evaluations < cap:
        trial, is_exchange = atoms.copy(), len(set(symbols)) > 1 and rng.random() < 0.5
        if is_exchange:
            a = rng.integers(n)
            b = rng.choice(np.flatnonzero(symbols != symbols[a]))
            trial[[a, b]] = trial[[b, a]]
        else:
            trial += rng.uniform(-step, step, (n, 3)) - trial.mean(axis=0)
            trial /= np.maximum(1, np.linalg.norm(trial, axis=1, keepdims=True) / radius)
        reached, trial = quench(trial, 0.03)
        if reached < goal / temperature + 0.02 and quench(trial, 1e-5)[0] <= goal / temperature:
            return {"hit": True, "evaluations": evaluations}
        if is_accepted := reached - height < rng.exponential():
            height, atoms = reached, trial
        if not is_exchange:
            step = min(step * (1.02 if is_accepted else 1 / 1.02), 0.6)
    return {"hit": False, "evaluations": evaluations}
