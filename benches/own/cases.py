"""Instances of the problems that users write."""

from functools import lru_cache
from typing import Any

import numpy as np

import thermal_cycling as tc

from ..harness.case import Case, Instance
from . import problems

# Each has one size.
EVERYDAY = {
    "roster": problems.Roster,
    "colouring": problems.Colouring,
    "packing": problems.Packing,
    "deliveries": problems.Deliveries,
    "job-shop": problems.JobShop,
}
SIZED = {
    "three-spin": problems.ThreeSpin,
    "tardiness": problems.Tardiness,
    "quenched-spins": problems.QuenchedSpins,
    "seating": problems.Seating,
    "compiled-seating": problems.CompiledSeating,
}
THREE_METHODS = ", three methods"


@lru_cache(maxsize=1)
def _problem(name: str) -> Any:
    kind, *sizes, sample = name.split()
    problem = (EVERYDAY | SIZED)[kind](*map(int, sizes), np.random.default_rng(int(sample)))
    if isinstance(problem, tc.CompiledProblem):
        # Compiling is not timed.
        tc.solve(problem, max_cycles=1, progress=False)
    return problem


class Own(Instance):
    """`name` is `KIND SAMPLE` or `KIND SIZE SAMPLE`. With `THREE_METHODS` it has no delta."""

    def __init__(self, name: str, seed: int) -> None:
        self.whole = _problem(name.removesuffix(THREE_METHODS))
        self.is_whole = not name.endswith(THREE_METHODS)

    def problem(self) -> Any:
        return self.whole if self.is_whole else problems.ThreeMethods(self.whole)

    def value(self, solution: Any) -> float | None:
        value = float(self.whole.evaluate(solution))
        return value if value < np.inf else None


def case(name: str) -> Case:
    return Case(Own, name, tolerance=1e-6)
