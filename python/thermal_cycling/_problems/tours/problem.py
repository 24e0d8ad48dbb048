"""The travelling salesman problem."""

import warnings
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _core
from ..._checks.arguments import real_array, whole_number
from ..._checks.cities import ROUNDED, has_short_legs, mirrored, share_of_numbered_legs
from ..._checks.frames import columns_like_rows, titled_coordinates
from ..._core import Landscape
from ..._system.memory import require_memory
from ..base import Footprint, FrozenProblem, Moves

MOST_CITIES = 50_000_000
FEW_CITIES = 40
# Coordinates, their tree and the candidate lists.
BYTES_PER_CITY = 400
WORKSPACE_BYTES_PER_CITY = 300
FORBIDDEN_LENGTH = 1e297


class TSP(FrozenProblem):
    """The shortest round trip, or open path, through all cities.

    A solution lists the city indices, from 0, in visiting order.

    Args:
        coordinates: one row of two or three numbers for each city, or a data frame with columns
            such as x and y, or lat and lon.
        metric: "euclidean", "manhattan", "chebyshev", "haversine" (rows of latitude and longitude
            in degrees; kilometres), or a TSPLIB type with its rounding, such as "EUC_2D". By
            default "haversine" for a frame with latitude and longitude, and else "euclidean".
        closed: whether the route returns to its first city.
        start: the first city. A closed tour begins at 0 by default; an open path anywhere.
        end: the last city.
        fixed_edges: pairs of cities that must follow each other.
    """

    coordinates: NDArray[np.float64] | None
    distances: NDArray[np.float64] | None
    metric: str | None
    closed: bool
    start: int | None
    end: int | None
    fixed_edges: NDArray[np.int64]
    _size: int
    # What a reader kept of the file, such as a table's other columns or places to draw.
    _source: Any = None

    def __init__(
        self,
        coordinates: ArrayLike,
        metric: str | None = None,
        *,
        closed: bool = True,
        start: int | None = None,
        end: int | None = None,
        fixed_edges: ArrayLike = (),
    ) -> None:
        if metric is not None and not isinstance(metric, str):
            raise TypeError(f"metric must be a name such as 'euclidean', not {metric!r}")
        coordinates, metric = titled_coordinates(coordinates, metric and metric.lower())
        points = real_array("coordinates", coordinates)
        if points.size == 0:
            raise ValueError("there must be at least one city")
        if points.ndim != 2 or points.shape[1] not in (2, 3):
            raise ValueError(
                f"coordinates must have shape (n, 2) or (n, 3), not {points.shape}; "
                "for a table of distances use TSP.from_matrix"
            )
        self._set(
            coordinates=points, distances=None, metric="euclidean" if metric is None else metric
        )
        self._set_rules(len(points), closed, start, end, fixed_edges)
        _check_points(points, metric)

    @classmethod
    def from_matrix(
        cls,
        distances: ArrayLike,
        *,
        closed: bool = True,
        start: int | None = None,
        end: int | None = None,
        fixed_edges: ArrayLike = (),
        directed: bool = False,
    ) -> Self:
        """A problem in which `distances[i, j]` is the cost of going from `i` to `j`.

        The matrix may be asymmetric; a fixed edge then has a direction too. `inf` forbids a leg,
        and the diagonal is ignored. A triangle of zeros stands for the mirror image of the other,
        unless `directed` says that those legs are free.
        """
        matrix = real_array("distances", columns_like_rows(distances))
        if matrix.size == 0:
            raise ValueError("there must be at least one city")
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"distances must be a square matrix, not of shape {matrix.shape}")
        np.fill_diagonal(matrix, 0)
        problem = cls.__new__(cls)
        problem._set(
            coordinates=None,
            distances=matrix if directed else mirrored(matrix),
            metric=None,
        )
        problem._set_rules(len(matrix), closed, start, end, fixed_edges)
        return problem

    def _set_rules(
        self, size: int, closed: bool, start: int | None, end: int | None, fixed_edges: ArrayLike
    ) -> None:
        check_size(size)
        fixed = _city_indices("fixed_edges", fixed_edges)
        if fixed.size and (fixed.ndim != 2 or fixed.shape[1] != 2):
            raise ValueError(f"fixed_edges must be pairs of cities, not of shape {fixed.shape}")
        self._set(
            _size=size,
            closed=bool(closed),
            start=None if start is None else whole_number("start", start, most=size - 1),
            end=None if end is None else whole_number("end", end, most=size - 1),
            fixed_edges=fixed.reshape(-1, 2),
        )
        _ = self._native

    @cached_property
    def _native(self) -> "_core.Route":
        rules = (self.closed, self.start, self.end, self.fixed_edges)
        if self.distances is not None:
            _check_matrix_size(self.distances)
            return _core.Route.from_matrix(self.distances, rules)
        assert self.coordinates is not None and self.metric is not None
        return _core.Route.from_points(self.coordinates, self.metric, rules)

    def __len__(self) -> int:
        return self._size

    def __repr__(self) -> str:
        kind = "" if self.closed else ", open"
        return f"TSP({self._size} cities, {self.metric or 'matrix'}{kind})"

    def evaluate(self, solution: ArrayLike) -> float:
        """The length of the route that visits the cities in the order `solution`."""
        return self._native.length(self._encode(solution))

    def _encode(self, solution: ArrayLike) -> NDArray[np.int64]:
        tour = _city_indices("a tour", solution)
        if tour.ndim != 1:
            raise ValueError(f"a tour must be a flat list of cities, not of shape {tour.shape}")
        return tour

    def _landscape(self, moves: Moves) -> Landscape:
        if moves not in (None, "simple", "full"):
            raise ValueError(f"moves must be 'simple' or 'full' for a tour, not {moves!r}")
        return self._native.landscape(moves != "simple")

    def _identity(self) -> Iterable[Any]:
        rules = (self.closed, self.start, self.end, self.fixed_edges)
        return ("TSP", self.coordinates, self.distances, self.metric, *rules)

    def _state_bytes(self) -> int:
        return 16 * self._size

    def _footprint(self) -> Footprint:
        # A city of a one-way matrix is two nodes.
        nodes = self._size * (1 if self.distances is None else 2)
        return Footprint(BYTES_PER_CITY * nodes, WORKSPACE_BYTES_PER_CITY * nodes)

    def _is_tiny(self) -> bool:
        return self._size <= FEW_CITIES

    def _value(self, energy: Any) -> Any:
        if self.distances is None:
            return energy
        # The core counts a forbidden leg as a huge length, so that fewer of them are better.
        return np.where(energy >= FORBIDDEN_LENGTH, np.inf, energy)[()]

    def _check_final(self, value: float, solution: Any) -> None:
        if value == np.inf:
            cause = "".join(f"; {dead_end}" for dead_end in self._dead_ends()[:3])
            raise ValueError(f"no route was found that avoids all forbidden (inf) legs{cause}")

    def _dead_ends(self) -> list[str]:
        """Describes the cities that have too few legs, which a misspelt name often causes."""
        # The ends of an open path need only one leg.
        if self.distances is None or not self.closed:
            return []
        is_leg = (self.distances < FORBIDDEN_LENGTH) & ~np.eye(self._size, dtype=bool)
        arrivals, departures = is_leg.sum(axis=0), is_leg.sum(axis=1)
        neighbours = (is_leg | is_leg.T).sum(axis=0)
        names = range(self._size) if self._source is None else self._source.names(self._size)
        return [
            f"city {names[city]!r} has too few legs ({arrivals[city]} in, {departures[city]} out)"
            for city in np.flatnonzero((arrivals == 0) | (departures == 0) | (neighbours == 1))
        ]


def check_size(cities: int) -> None:
    """Refuses more cities than the solver or the machine can hold."""
    if cities > MOST_CITIES:
        raise ValueError(f"{cities:,} cities are more than the limit of {MOST_CITIES:,}")
    require_memory(f"a problem of {cities:,} cities", BYTES_PER_CITY * cities)


def _check_matrix_size(matrix: NDArray[np.float64]) -> None:
    """The core holds a matrix twice, and up to four times if it is one-way."""
    what = f"a matrix of {len(matrix):,} cities"
    try:
        require_memory(what, 4.2 * matrix.nbytes)
    except MemoryError:
        if not np.array_equal(matrix, matrix.T):
            raise
        require_memory(what, 2.2 * matrix.nbytes)


def _city_indices(name: str, cities: ArrayLike) -> NDArray[np.int64]:
    if isinstance(cities, np.ndarray) and cities.dtype == np.int64:
        return np.array(cities, order="C")
    numbers = real_array(name, cities)
    if numbers.size and not np.all((np.abs(numbers) < 2**53) & (numbers == np.round(numbers))):
        raise ValueError(f"{name} must hold whole city indices")
    return numbers.astype(np.int64)


def _check_points(points: NDArray[np.float64], metric: str | None) -> None:
    if metric is None and share_of_numbered_legs(points) == 1:
        raise ValueError(
            "the rows look like from, to and cost; use TSP.from_matrix for legs, "
            'or set metric to "euclidean" for points in space'
        )
    if metric in ROUNDED and has_short_legs(points):
        warnings.warn(
            f"{metric.upper()} rounds to whole numbers, but most of these {len(points):,} cities "
            'have a neighbour nearer than 1; set metric to "euclidean" for exact lengths',
            stacklevel=3,
        )
