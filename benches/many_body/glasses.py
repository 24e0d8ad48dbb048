"""Generated polynomials and Potts glasses, rescored by dimod."""

from functools import lru_cache
from typing import Any

import dimod
import numpy as np

import thermal_cycling as tc

from ..harness.case import Case, Instance

# For each variable, the terms of each order.
TERMS = {"three-spin": {3: 2}, "cubic": {1: 1, 2: 3, 3: 5}}
STATES = 3


@lru_cache(maxsize=1)
def _terms(name: str) -> dict[tuple[int, ...], float]:
    kind, size, sample = name.split()
    rng, terms = np.random.default_rng(int(sample)), {}
    for order, density in TERMS[kind].items():
        for _ in range(density * int(size)):
            variables = tuple(sorted(rng.choice(int(size), order, replace=False).tolist()))
            terms[variables] = (
                rng.normal() if kind == "three-spin" else float(rng.integers(-100, 101))
            )
    return {(at,): 0.0 for at in range(int(size))} | terms


class Polynomial(Instance):
    """`name` is a kind, the variables and a sample. "three-spin" has spins, and "cubic" bits."""

    def __init__(self, name: str, seed: int) -> None:
        self.terms, self.are_spins = _terms(name), name.startswith("three-spin")
        self.model = dimod.BinaryPolynomial(self.terms, "SPIN" if self.are_spins else "BINARY")

    def problem(self) -> Any:
        return (tc.Ising if self.are_spins else tc.QUBO)(self.terms)

    def value(self, solution: Any) -> float:
        return float(self.model.energy(dict(enumerate(solution))))


@lru_cache(maxsize=1)
def _potts(name: str) -> dimod.DiscreteQuadraticModel:
    _, edge, sample = name.split()
    rng, model = np.random.default_rng(int(sample)), dimod.DiscreteQuadraticModel()
    sites = np.arange(int(edge) ** 3).reshape([int(edge)] * 3)
    for site in range(sites.size):
        model.add_variable(STATES, site)
    for axis in range(3):
        for u, v in zip(
            sites.ravel().tolist(), np.roll(sites, 1, axis).ravel().tolist(), strict=True
        ):
            coupling = rng.normal()
            model.set_quadratic(u, v, {(case, case): -coupling for case in range(STATES)})
    return model


class Potts(Instance):
    """`name` is "Potts", the edge of a periodic cube, and a sample of its Gaussian couplings."""

    def __init__(self, name: str, seed: int) -> None:
        self.model = _potts(name)

    def problem(self) -> Any:
        """The one that `sample_dqm` searches."""
        from thermal_cycling.dimod._models import of_dqm

        return of_dqm(self.model.to_numpy_vectors(return_offset=True))[0]

    def value(self, solution: Any) -> float:
        return float(self.model.energy(dict(enumerate(solution))))


def polynomial(name: str) -> Case:
    return Case(Polynomial, name, tolerance=1e-6)


def potts(name: str) -> Case:
    return Case(Potts, name, tolerance=1e-6)
