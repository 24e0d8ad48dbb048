"""Generated polynomials and Potts glasses, rescored by dimod."""

from functools import lru_cache
from typing import Any

import dimod
import numpy as np

import thermal_cycling as tc
from thermal_cycling.dimod._models import MOST_CASES, of_dqm

from ..harness.case import Case, Instance
from ..harness.trial import Trial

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
        self.model, self._most = _potts(name), MOST_CASES

    def problem(self) -> Any:
        """The one that `sample_dqm` searches."""
        problem, self._as_cases = of_dqm(
            self.model.to_numpy_vectors(return_offset=True), self._most
        )
        return problem

    def solve(
        self, trial: Trial, solver: str = "solve", in_bits: bool = False, **options: Any
    ) -> Any:
        self._most = 0 if in_bits else self._most
        solution = super().solve(trial, solver, **options)
        return self._as_cases(solution)

    def value(self, solution: Any) -> float:
        return float(self.model.energy(dict(enumerate(solution))))


def polynomial(name: str) -> Case:
    return Case(Polynomial, name, tolerance=1e-6)


def potts(name: str) -> Case:
    return Case(Potts, name, tolerance=1e-6)
