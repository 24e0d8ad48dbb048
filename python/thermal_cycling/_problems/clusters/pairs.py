"""Clusters under pair potentials."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _core
from ..._checks.arguments import real_array, real_number, whole_number
from .base import Cluster, check_size
from .elements import SYMBOLS

# The names under which a mixture's species are written: the noble gases, then other elements.
PLACEHOLDER_SYMBOLS = tuple(dict.fromkeys(["Ar", "Kr", "Xe", "Ne", "He", "Rn", *SYMBOLS[1:]]))


class LennardJones(Cluster):
    """`n` atoms with the energy 4 Σ (r⁻¹² - r⁻⁶), summed over all pairs without a cut-off.

    A solution is an `(n, 3)` array of positions.
    """

    def __init__(self, n: int) -> None:
        self._set(n=whole_number("n", n, 1))
        _ = self._native

    def __repr__(self) -> str:
        return f"LennardJones({self.n})"

    def _build(self) -> _core.Cluster:
        return _core.Cluster.lennard_jones(self.n)

    def _identity(self) -> Iterable[Any]:
        return ("lennard-jones", self.n)


class Morse(Cluster):
    """`n` atoms with the energy Σ x (x - 2), where x = exp(rho (1 - r)), summed over all pairs.

    The greater `rho`, the shorter the range; at 6 the well has the curvature of Lennard-Jones's.
    A solution is an `(n, 3)` array of positions.
    """

    rho: float

    def __init__(self, n: int, rho: float = 6.0) -> None:
        self._set(n=whole_number("n", n, 1), rho=real_number("rho", rho))
        _ = self._native

    def __repr__(self) -> str:
        return f"Morse({self.n}, rho={self.rho})"

    def _build(self) -> _core.Cluster:
        return _core.Cluster.morse(self.n, self.rho)

    def _identity(self) -> Iterable[Any]:
        return ("morse", self.n, self.rho)


class LennardJonesMixture(Cluster):
    """Atoms of several species with the energy 4 Σ ε ((s/r)¹² - (s/r)⁶), where s is `sigma`.

    A solution is an `(n, 3)` array of positions: first those of the first species, and so on.

    Args:
        counts: the number of atoms of each species.
        sigma: one number, one for each species, or a symmetric matrix for all pairs. Without a
            matrix, an unlike pair has the mean.
        epsilon: the same, with the geometric mean.
    """

    counts: tuple[int, ...]
    sigma: NDArray[np.float64]
    """For all pairs of species, as is `epsilon`."""
    epsilon: NDArray[np.float64]
    symbols: tuple[str, ...]
    """An element for each atom to be written as: Ar for the first species, then Kr, Xe, ..."""

    def __init__(self, counts: Iterable[int], sigma: ArrayLike, epsilon: ArrayLike = 1.0) -> None:
        if isinstance(counts, str | bytes | dict | set) or not np.iterable(counts):
            raise TypeError(f"counts must list the atoms of each species, not {counts!r:.60}")
        counts = tuple(whole_number("a count", count) for count in counts)
        check_size(sum(counts))
        if len(counts) > len(PLACEHOLDER_SYMBOLS):
            raise ValueError(f"counts lists {len(counts)} species, which is too many")
        sigma = _positive("sigma", sigma, len(counts))
        epsilon = _positive("epsilon", epsilon, len(counts))
        self._set(
            n=sum(counts),
            counts=counts,
            sigma=sigma if sigma.ndim == 2 else np.add.outer(sigma, sigma) / 2,
            epsilon=epsilon if epsilon.ndim == 2 else np.sqrt(np.outer(epsilon, epsilon)),
            symbols=tuple(np.repeat(PLACEHOLDER_SYMBOLS[: len(counts)], counts).tolist()),
        )
        _ = self._native

    def __repr__(self) -> str:
        return f"LennardJonesMixture({self.counts})"

    def _build(self) -> _core.Cluster:
        present = np.flatnonzero(self.counts)
        species = np.repeat(np.arange(len(present)), np.array(self.counts)[present])
        pairs = np.dstack([self.sigma, self.epsilon])[np.ix_(present, present)]
        return _core.Cluster.lennard_jones_mixture(species.tolist(), pairs.tolist())

    def _elements(self) -> tuple[str, ...]:
        return self.symbols

    def _identity(self) -> Iterable[Any]:
        return ("lennard-jones mixture", self.counts, self.sigma, self.epsilon)


def _positive(name: str, given: ArrayLike, species: int) -> NDArray[np.float64]:
    """A value for each species, or a matrix of them."""
    values = real_array(name, given)
    if values.shape not in ((), (species,), (species, species)):
        raise ValueError(
            f"{name} must be one number, {species} of them or a {species} by {species} matrix, "
            f"not of shape {values.shape}"
        )
    if not np.all((values >= 1e-50) & (values < 1e50)):
        raise ValueError(f"{name} must be positive, from 1e-50 to 1e50")
    if not np.allclose(values, values.T, rtol=1e-12, atol=0):
        raise ValueError(f"{name} must be symmetric")
    return (values + values.T) / 2 if values.ndim else np.full(species, values)
