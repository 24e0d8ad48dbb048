"""Random samples of the half-filled Coulomb glass."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import thermal_cycling as tc

from ..harness.case import KNOWN, Case, Instance

# The best known energies are listed to eight decimals.
TOLERANCE = 1e-6


class Glass(Instance):
    """`name` is as in "10x10x10, disorder 2, sample 1"."""

    def __init__(self, name: str, seed: int) -> None:
        sides, disorder, sample = (part.split()[-1] for part in name.split(", "))
        shape, width = tuple(map(int, sides.split("x"))), float(disorder)
        self.potentials = np.random.default_rng(int(sample)).uniform(-width / 2, width / 2, shape)

    def problem(self) -> tc.CoulombGlass:
        return tc.CoulombGlass(self.potentials)

    def interaction(self) -> NDArray[np.float64]:
        """By displacement, 1/r to the nearest image; 0 from a site to itself."""
        steps = np.indices(self.potentials.shape).T
        squares = (np.minimum(steps, self.potentials.shape - steps) ** 2).sum(axis=-1).T
        return np.where(squares > 0, squares, np.inf) ** -0.5

    def value(self, solution: Any) -> float | None:
        occupied = np.reshape(solution, self.potentials.shape)
        charges = occupied - 0.5
        if charges.sum() != 0:
            return None
        felt = np.fft.ifftn(np.fft.fftn(self.interaction()) * np.fft.fftn(charges)).real
        return float((self.potentials * occupied + charges * felt / 2).sum())


def case(side: int, sample: int, disorder: float = 2, dimensions: int = 3) -> Case:
    name = f"{'x'.join([str(side)] * dimensions)}, disorder {disorder:g}, sample {sample}"
    return Case(Glass, name, KNOWN["glass"].get(name), TOLERANCE)
