"""Data frames of cities, read by their titles."""

from typing import Any

import numpy as np

from .arguments import real_array
from .cities import refuse_degrees
from .titles import IN_DEGREES, AmbiguousTitlesError, ends_of_legs, known_coordinates


def titled_coordinates(frame: Any, metric: str | None) -> tuple[Any, str | None]:
    """The coordinates of a frame, and the metric if one is given or the titles imply it."""
    if not (titles := [str(title) for title in getattr(frame, "columns", ())]):
        return frame, metric
    try:
        known = known_coordinates(titles, metric)
    except AmbiguousTitlesError as ambiguity:
        choice = ", ".join(repr(titles[column]) for column in ambiguity.columns)
        raise ValueError(f"the coordinates could be any of {choice}; select them") from None
    if known is None and len(titles) == 3 and ends_of_legs(titles):
        raise ValueError(
            f"the columns {', '.join(map(repr, titles))} list legs, not points; "
            "pivot them and use TSP.from_matrix"
        )
    cells = np.asarray(frame)
    if known is not None and known.is_geographic and metric in (None, *IN_DEGREES, "geo"):
        return cells[:, known.columns], metric or "haversine"
    columns = range(len(titles)) if known is None else sorted(known.columns)
    points = real_array("coordinates", frame if known is None else cells[:, columns])
    if metric is None and len(columns) in (2, 3) and np.isfinite(points).all():
        are_named = any(isinstance(cell, str) for cell in cells[:1].flat)
        axes = [titles[column] for column in columns]
        refuse_degrees(points, axes, has_x=known is not None, are_named=are_named)
    return points, metric if known is None else metric or "euclidean"


def columns_like_rows(distances: Any) -> Any:
    """A frame whose columns carry its rows' labels, in another order, is read by label."""
    if hasattr(distances, "columns") and hasattr(distances, "index"):
        rows, columns = list(distances.index), list(distances.columns)
        if rows != columns and set(rows) == set(columns) and len(set(rows)) == len(columns):
            return distances[rows]
    return distances
