"""What all clusters share."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _core
from ..._checks.arguments import real_array
from ..._core import Landscape
from ..base import Footprint, FrozenProblem, Moves

# The core has this limit too, but a formula must not be spelt out before it is checked.
MOST_ATOMS = 2000


def check_size(atoms: int) -> None:
    if not 1 <= atoms <= MOST_ATOMS:
        raise ValueError(f"a cluster must have 1 to {MOST_ATOMS} atoms, not {atoms}")


class Cluster(FrozenProblem):
    """A solution is an `(n, 3)` array of positions in the potential's units."""

    n: int

    @cached_property
    def _native(self) -> _core.Cluster:
        return self._build()

    @abstractmethod
    def _build(self) -> _core.Cluster: ...

    def __len__(self) -> int:
        return self.n

    def evaluate(self, solution: ArrayLike) -> float:
        """The energy of the positions `solution`."""
        return self._native.energy_and_gradient(self._encode(solution))[0]

    def energy_and_gradient(self, solution: ArrayLike) -> tuple[float, NDArray[np.float64]]:
        """The energy, and its `(n, 3)` derivatives: the negative of the forces."""
        return self._native.energy_and_gradient(self._encode(solution))

    def _encode(self, solution: Any) -> NDArray[np.float64]:
        if type(solution) is np.ndarray and (solution.dtype, solution.shape) == (
            float,
            (self.n, 3),
        ):
            return solution if solution.flags.carray else solution.copy()
        positions = real_array("positions", solution)
        if positions.shape not in ((self.n, 3), (3 * self.n,)):
            raise ValueError(f"positions must have shape ({self.n}, 3), not {positions.shape}")
        return positions.reshape(self.n, 3)

    def _landscape(self, moves: Moves) -> Landscape:
        return self._native.landscape(None if moves is None else str(moves))

    def _landscape_for_walks(self, searched: Landscape) -> None:
        """None, since a step from a minimum leads to no other minimum."""

    def _state_bytes(self) -> int:
        return 24 * self.n

    def _footprint(self) -> Footprint:
        # Neighbour lists, hollow sites and the minimiser's history.
        return Footprint(0, 5000 * self.n)
