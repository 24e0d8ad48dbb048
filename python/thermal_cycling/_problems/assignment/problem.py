"""The quadratic assignment problem."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _core
from ..._checks.arguments import real_array
from ..._checks.frames import columns_like_rows
from ..._core import Landscape
from ..._system.memory import require_memory
from ..base import Footprint, FrozenProblem, Moves

# Loading a state takes time in proportion to the places times the square of the facilities.
MOST_FACILITIES = 2000
MOST_PLACES = 5000
# Tables of the size of the distances: those of the core while it is built, and those of a thread.
SHARED_TABLES = 10
THREAD_TABLES = 3
MOVES = ("swaps", "cycles", "chains")


class QAP(FrozenProblem):
    """Gives each facility a place of its own, so that the flows between them go the least way.

    A solution `p` lists each facility's place, from 0. Its value is the sum of
    `flows[i, j] * distances[p[i], p[j]]` over all `i` and `j`, and of `linear[i, p[i]]`.

    Args:
        flows: a square matrix. It may be asymmetric or negative, and its diagonal counts.
        distances: likewise. There may be more places than facilities.
        linear: the cost of each facility, by row, on each place.
    """

    flows: NDArray[np.float64]
    distances: NDArray[np.float64]
    linear: NDArray[np.float64] | None

    def __init__(
        self, flows: ArrayLike, distances: ArrayLike, linear: ArrayLike | None = None
    ) -> None:
        flows, distances = _square("flows", flows), _square("distances", distances)
        shape = len(flows), len(distances)
        check_size(*shape)
        costs = None if linear is None else real_array("linear", linear)
        if costs is not None and costs.shape != shape:
            raise ValueError(
                f"linear must have a row for each facility and a column for each place, "
                f"{shape}, not the shape {costs.shape}"
            )
        self._set(flows=flows, distances=distances, linear=costs)
        _ = self._native

    @cached_property
    def _native(self) -> "_core.LabelSystem":
        return self._system(merges_twins=True)

    def _system(self, merges_twins: bool) -> "_core.LabelSystem":
        flows, distances = self.flows.ravel(), self.distances.ravel()
        linear = None if self.linear is None else self.linear.ravel()
        return _core.LabelSystem.assignment(flows, distances, linear, merges_twins)

    def __len__(self) -> int:
        return len(self.flows)

    def __repr__(self) -> str:
        return f"QAP({len(self)} facilities, {len(self.distances)} places)"

    def evaluate(self, solution: ArrayLike) -> float:
        """The cost of giving facility `i` the place `solution[i]`."""
        places = self._encode(solution)
        cost = np.sum(self.flows * self.distances[np.ix_(places, places)])
        if self.linear is not None:
            cost += self.linear[np.arange(len(self)), places].sum()
        return float(cost)

    def _encode(self, solution: ArrayLike) -> NDArray[np.int64]:
        places, last = real_array("a solution", solution), len(self.distances) - 1
        if places.shape != (len(self),):
            raise ValueError(
                f"a solution must list a place for each of the {len(self)} facilities, "
                f"not have the shape {places.shape}"
            )
        if len(invalid := places[~np.isin(places, np.arange(last + 1))]):
            raise ValueError(f"there is no place {invalid[0]:g}: they are 0 to {last}")
        whole = places.astype(np.int64)
        if (counts := np.bincount(whole)).max() > 1:
            raise ValueError(f"the place {counts.argmax()} is given to several facilities")
        return whole

    def _landscape(self, moves: Moves) -> Landscape:
        if moves is not None and not (isinstance(moves, str) and moves in MOVES):
            raise ValueError(
                f"moves must be 'swaps', 'cycles' or 'chains' for an assignment, not {moves!r}"
            )
        return self._native.landscape(moves)

    def _landscape_for_walks(self, searched: Landscape) -> Landscape:
        return self._system(merges_twins=False).landscape(None)

    def _identity(self) -> Iterable[Any]:
        return ("QAP", self.flows, self.distances, self.linear)

    def _state_bytes(self) -> int:
        return 4 * len(self.distances)

    def _footprint(self) -> Footprint:
        return Footprint(thread=THREAD_TABLES * self.distances.nbytes)


def check_size(facilities: int, places: int) -> None:
    """Refuses what has no solution, or is more than the solver or the machine can hold."""
    if facilities > places:
        raise ValueError(f"{facilities:,} facilities do not fit on {places:,} places")
    limits = (facilities, "facilities", MOST_FACILITIES), (places, "places", MOST_PLACES)
    for count, what, most in limits:
        if count > most:
            raise ValueError(f"{count:,} {what} are more than the limit of {most:,}")
    require_memory(f"an assignment to {places:,} places", SHARED_TABLES * 8 * places**2)


def _square(name: str, entries: ArrayLike) -> NDArray[np.float64]:
    dense = entries.toarray() if hasattr(entries, "toarray") else columns_like_rows(entries)
    matrix = real_array(name, dense)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise ValueError(f"{name} must be a square matrix, not of shape {matrix.shape}")
    return matrix
