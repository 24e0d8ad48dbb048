"""Clusters of pair potentials, metals and mixtures, with plain sums for their energies."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

import thermal_cycling as tc

from ..harness.case import KNOWN, Case, Instance

Floats = NDArray[np.float64]

_LENNARD_JONES = [*enumerate(KNOWN["clusters"]["lennard_jones"], 2), *KNOWN["clusters"]["large"]]
PUBLISHED: dict[str, float] = {
    **{f"Lennard-Jones {atoms}": energy for atoms, energy in _LENNARD_JONES},
    **{f"Morse {atoms} {rho}": energy for atoms, rho, energy in KNOWN["clusters"]["morse"]},
    **KNOWN["metals"],
}
# By p, the values of q and c.
SUTTON_CHEN = {12: (6, 144.41), 9: (6, 39.432), 10: (8, 34.408)}
# The p, q, A, xi and r0 of the published minima; docs/clusters.md has their sources.
GUPTA = {
    ("Au", "Au"): (10.229, 4.036, 0.2061, 1.790, 2.884),
    ("Au", "Cu"): (11.05, 3.0475, 0.1539, 1.5605, 2.556),
    ("Cd", "Cd"): (10.612, 5.206, 0.1420, 0.8117, 2.98),
    ("Cu", "Cu"): (10.960, 2.278, 0.0855, 1.224, 2.556),
    ("Zn", "Zn"): (9.689, 4.602, 0.1477, 0.8900, 2.66),
}


class Cluster(Instance):
    """`name` is `Lennard-Jones ATOMS`, `Morse ATOMS RHO`, or as for the metals in known.toml."""

    def __init__(self, name: str, seed: int) -> None:
        self.kind, *self.words = name.split()

    def problem(self) -> Any:
        match self.kind, *self.words:
            case "Lennard-Jones", atoms:
                return tc.LennardJones(int(atoms))
            case "Morse", atoms, rho:
                return tc.Morse(int(atoms), float(rho))
            case "mixture", small, large, sigma:
                return tc.LennardJonesMixture([int(small), int(large)], sigma=[1, float(sigma)])
            case "Sutton-Chen", p, atoms:
                q, c = SUTTON_CHEN[int(p)]
                return tc.SuttonChen(int(atoms), p=int(p), q=q, c=c)
        return tc.Gupta(*self.words)

    def value(self, positions: Floats) -> float:
        r = cdist(positions, positions) + np.diag(np.full(len(positions), np.inf))
        match self.kind, *self.words:
            case "Lennard-Jones", _:
                return float(2 * np.sum(r**-12 - r**-6))
            case "Morse", _, rho:
                x = np.exp(float(rho) * (1 - r))
                return float(np.sum(x * (x - 2)) / 2)
            case "mixture", small, large, sigma:
                sizes = np.repeat([1, float(sigma)], [int(small), int(large)])
                x = np.add.outer(sizes, sizes) / 2 / r
                return float(2 * np.sum(x**12 - x**6))
            case "Sutton-Chen", p, _:
                q, c = SUTTON_CHEN[int(p)]
                return float(np.sum(r ** -int(p)) / 2 - c * np.sqrt(np.sum(r**-q, axis=1)).sum())
        symbols = self.problem().symbols
        table = [[GUPTA[min(a, b), max(a, b)] for a in symbols] for b in symbols]
        p, q, a, xi, r0 = np.transpose(table)
        densities = np.sum(xi**2 * np.exp(-2 * q * (r / r0 - 1)), axis=1)
        return float(np.sum(a * np.exp(-p * (r / r0 - 1))) - np.sqrt(densities).sum())


def case(name: str) -> Case:
    # Sutton-Chen minima are published to four decimals.
    return Case(Cluster, name, PUBLISHED.get(name), 2e-4 if "Sutton-Chen" in name else 1e-5)
