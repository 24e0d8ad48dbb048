"""Data frames of cities, read by their titles."""

import numbers
import warnings
from typing import Any

import numpy as np

from ._titles import (
    IN_DEGREES,
    NUMBER_COLUMNS,
    AmbiguousTitlesError,
    ends_of_legs,
    known_coordinates,
    words_of,
)


def titles_of(frame: Any) -> list[str]:
    return [str(title) for title in getattr(frame, "columns", ())]


def titled_coordinates(frame: Any, metric: str | None) -> tuple[Any, str | None]:
    """The coordinates of a frame, and the metric if one is given or the titles imply it."""
    if not (titles := titles_of(frame)):
        return frame, metric
    try:
        known = known_coordinates(titles, metric)
    except AmbiguousTitlesError as doubt:
        choice = ", ".join(repr(titles[column]) for column in doubt.columns)
        raise ValueError(f"the coordinates could be any of {choice}; select them") from None
    if known is None:
        if len(titles) == 3 and ends_of_legs(titles):
            raise ValueError(
                f"the columns {', '.join(map(repr, titles))} list legs, not points; "
                "pivot them and use TSP.from_matrix"
            )
        return frame, metric
    cells, columns = np.asarray(frame), known.columns
    if known.is_geographic and metric in (None, *IN_DEGREES, "geo"):
        return cells[:, columns], metric or "haversine"
    others = [column for column in range(len(titles)) if column not in columns]
    if len(titles) == 3 and others and _may_be_height(titles[others[0]], cells[:1, others[0]]):
        cause = f"the column {titles[others[0]]!r} is taken for a third coordinate"
        warnings.warn(f"{cause}; leave it out, or title it z", stacklevel=3)
        return frame, metric
    return cells[:, sorted(columns)], metric


def columns_like_rows(distances: Any) -> Any:
    """A frame whose columns carry its rows' labels, in another order, is read by label."""
    if hasattr(distances, "columns") and hasattr(distances, "index"):
        rows, columns = list(distances.index), list(distances.columns)
        if rows != columns and set(rows) == set(columns) and len(set(rows)) == len(columns):
            return distances[rows]
    return distances


def _may_be_height(title: str, cells: Any) -> bool:
    is_numeric = all(isinstance(cell, numbers.Real) for cell in cells)
    return is_numeric and set(words_of(title)).isdisjoint((*NUMBER_COLUMNS, "unnamed"))
