"""Input checks for cities whose numbers are valid, but may mean something else."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .titles import says_plane

Floats = NDArray[np.float64]

ROUNDED = ("euc_2d", "euc_3d", "man_2d", "man_3d", "max_2d", "max_3d", "ceil_2d", "att")
SAMPLED_CITIES = 9
# Few places on land lie within so many degrees of both the equator and Greenwich.
GULF_OF_GUINEA = 10


def fits_degrees(points: Floats) -> bool:
    """Whether two columns could be degrees, in either order, and leave the unit square."""
    nearer, farther = sorted(np.abs(axis).max() for axis in points.T)
    return bool(nearer <= 90 and 1 < farther <= 180)


def looks_like_degrees(points: Floats, *, are_named: bool = False) -> bool:
    """Drawings and random points begin at the origin or surround it; few sets of places do."""
    if len(points) < 2 or not fits_degrees(points) or _are_whole(points):
        return False
    low, high = (np.array([end(axis) for axis in points.T]) for end in (np.min, np.max))
    gap = np.hypot(*np.clip(0, low, high))
    if 2 * gap > np.hypot(*(high - low)):
        return True
    reach = max(-low.min(), high.max())
    return bool(reach > GULF_OF_GUINEA if are_named else reach > 90 and low.min() < 0)


def refuse_degrees(points: Floats, titles: Sequence[str], *, has_x: bool, are_named: bool) -> None:
    """Raises if points that would be taken for a plane may be degrees, for all their titles say."""
    if looks_like_degrees(points[:, :2], are_named=are_named) and not any(map(says_plane, titles)):
        order = "x as the longitude" if has_x else "the latitude first"
        raise ValueError(
            'the coordinates look like degrees; set metric to "haversine" for kilometres on the '
            f'globe, with {order}, or to "euclidean" for a plane'
        )


def has_short_legs(points: Floats) -> bool:
    """Whether most cities have a neighbour within 1, so that rounding hides which is nearest."""
    if _are_whole(points[:1000]):
        return False
    xs = np.ascontiguousarray(points[:, 0])
    sample = points[np.unique(np.linspace(0, len(points) - 1, SAMPLED_CITIES).astype(int))]

    def has_neighbour(city: Floats, others: Floats) -> bool:
        squares = np.square(np.clip(others - city, -1, 1)).sum(axis=1)
        return bool(((squares > 0) & (squares < 1)).any())

    crowded = sum(
        has_neighbour(city, sample)
        or has_neighbour(city, points[np.flatnonzero((xs > city[0] - 1) & (xs < city[0] + 1))])
        for city in sample
    )
    return 2 * crowded > len(sample)


def mirrored(matrix: Floats) -> Floats:
    """The symmetric matrix, if one triangle is zero throughout."""
    has_lower = any(row[:i].any() for i, row in enumerate(matrix))
    has_upper = any(row[i + 1 :].any() for i, row in enumerate(matrix))
    if has_lower == has_upper:
        return matrix
    triangle = np.tril(matrix, -1) if has_lower else np.triu(matrix, 1)
    return triangle + triangle.T


def share_of_legs(origins: NDArray[Any], destinations: NDArray[Any]) -> float:
    """The share of all pairs of cities that these rows join, or 0 if they are no list of legs."""
    cities, ends = np.unique([origins, destinations], return_inverse=True)
    size, (first, second) = len(cities), ends.reshape(2, -1)
    if size < 3 or len(np.unique(first * size + second)) < len(first):
        return 0
    # A list has the legs of length zero for all cities or for none.
    loops = first == second
    if loops.sum() not in (0, size) or not np.isin(first, second).any():
        return 0
    pairs = len(np.unique((np.minimum(first, second) * size + np.maximum(first, second))[~loops]))
    return 2 * pairs / (size * (size - 1)) if pairs >= size else 0


def share_of_numbered_legs(rows: Floats) -> float:
    """The same for three columns of numbers, which may as well be points in space."""
    if rows.shape[1] != 3 or not _are_whole(rows[:1000, :2]):
        return 0
    origins, destinations, costs = rows.T
    if costs[origins == destinations].any():
        return 0
    share = share_of_legs(origins, destinations)
    if 0 < share < 1:
        # An incomplete list counts as legs only if its cities are numbered consecutively.
        cities = np.unique(rows[:, :2])
        return share if cities[0] in (0, 1) and (np.diff(cities) == 1).all() else 0
    return share


def _are_whole(numbers: Floats) -> bool:
    return bool((numbers == np.floor(numbers)).all())
