"""Assignments of QAPLIB and generated ones, with both matrices shuffled for each run."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

import thermal_cycling as tc

from ..harness.case import KNOWN, Case, Instance
from ..harness.paths import instance_file

Integers = NDArray[np.int64]


def spacings(size: int, rng: np.random.Generator) -> Integers:
    """Between random points of a square."""
    points = 100 * (rng.random(size) + 1j * rng.random(size))
    return np.rint(np.abs(points[:, None] - points)).astype(np.int64)


@lru_cache(maxsize=1)
def _matrices(name: str) -> Integers:
    if name in KNOWN["assignment"]:
        size, *numbers = map(int, instance_file(f"{name}.dat").read_text().split())
        return np.reshape(numbers[-2 * size**2 :], (2, size, size))
    kind, size, sample = name.split()[0], *map(int, name.split()[1:])
    rng = np.random.default_rng(sample)
    if kind == "even":
        return rng.integers(100, size=(2, size, size)) * (1 - np.eye(size, dtype=np.int64))
    flows = rng.integers(10, size=(size, size)) * (rng.random((size, size)) < 0.3)
    return np.array([flows, spacings(size, rng)])


class Assignment(Instance):
    """`name` is that of a QAPLIB file, or `KIND FACILITIES SAMPLE`.

    Both matrices are "even" random numbers, or a "layout" has sparse flows in a plane.
    """

    def __init__(self, name: str, seed: int) -> None:
        rng, matrices = np.random.default_rng(seed), _matrices(name)
        orders = [rng.permutation(len(matrix)) for matrix in matrices]
        self.flows, self.distances = (
            matrix[np.ix_(order, order)] for matrix, order in zip(matrices, orders, strict=True)
        )

    def problem(self) -> tc.QAP:
        return tc.QAP(self.flows, self.distances)

    def value(self, places: Integers) -> float:
        if sorted(places) != list(range(len(self.flows))):
            raise ValueError("the solver returned no permutation")
        return float((self.flows * self.distances[np.ix_(places, places)]).sum())


def case(name: str) -> Case:
    return Case(Assignment, name, KNOWN["assignment"].get(name))
