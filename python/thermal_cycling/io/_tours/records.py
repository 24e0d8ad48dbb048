"""A problem's cities as the rows of a table, or as places on a map."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._checks.titles import IN_DEGREES
from ..._problems.tours.problem import TSP
from .._common.tables.numbers import number
from .._common.tables.writing import Record, text_of, unescaped
from .cities import degrees_of, source_of
from .maps.places import Place, wrapped


class Records(NamedTuple):
    """A row for each city, in the problem's own order."""

    header: Sequence[str]
    rows: list[Record]
    axes: tuple[int, ...]


def header_of(problem: TSP) -> Sequence[str]:
    source = source_of(problem)
    if source.records is not None:
        return source.header or source.titles()
    return list(_known_columns(problem)[0])


def records_of(problem: TSP) -> Records:
    """The file's own rows, or else what is known of the cities."""
    source = source_of(problem)
    if source.records is not None:
        rows: list[Record] = list(map(tuple, source.records()))
        return Records(header_of(problem), rows, source.axes)
    columns, axes = _known_columns(problem)
    return Records(list(columns), list(zip(*columns.values(), strict=True)), axes)


def _known_columns(problem: TSP) -> tuple[dict[str, Sequence[Any]], tuple[int, ...]]:
    """By title, and which of them are coordinates."""
    source = source_of(problem)
    names = source.names(len(problem))
    columns: dict[str, Sequence[Any]] = {"name" if source.has_names else "city": names}
    # Only numbers tell cities of one name apart.
    if len(set(names)) < len(names):
        columns = {"city": range(1, len(names) + 1), **columns}
    first_axis = len(columns)
    points = problem.coordinates if source.unscaled is None else source.unscaled
    if points is None and source.degrees is not None:
        columns |= zip(("lat", "lon"), source.degrees.T.tolist(), strict=True)
    elif points is not None:
        titles = ("lat", "lon") if problem.metric in IN_DEGREES else ("x", "y", "z")
        columns |= zip(titles, points.T.tolist(), strict=False)
    return columns, tuple(range(first_axis, len(columns)))


def typed_records_of(problem: TSP) -> Records:
    """The same, with numbers where a table's text is plainly one. Names stay text."""
    source, (header, rows, axes) = source_of(problem), records_of(problem)
    if not source.is_text:
        return Records(header, rows, axes)
    known = (
        each for each in (problem.coordinates, source.degrees, source.places) if each is not None
    )
    typed: list[Record] = []
    for row, point in zip(rows, next(known, np.empty((len(rows), 0))).tolist(), strict=True):
        cells = [
            _typed(cell) if i not in source.name_columns else cell
            for i, cell in enumerate(map(unescaped, row))
        ]
        if len(axes) == len(point):
            for column, coordinate in zip(axes, point, strict=True):
                cells[column] = coordinate
        typed.append(cells)
    return Records(header, typed, axes)


def stops_of(problem: TSP, order: Iterable[int], format: str) -> list[Place]:
    """The cities in that order: whole if they came in this `format`, or else with their columns."""
    source = source_of(problem)
    names = source.names(len(problem))
    if source.format == format:
        places = source.document[1]
    else:
        degrees = degrees_of(problem)
        assert degrees is not None
        header, rows, axes = typed_records_of(problem)
        titles = _distinct_titles(header, max(map(len, rows)))
        keys = {column: key for column, key in enumerate(titles) if column not in axes}
        places = [
            Place(
                latitude, wrapped(longitude), {k: row[c] for c, k in keys.items() if c < len(row)}
            )
            for row, (latitude, longitude) in zip(rows, degrees.tolist(), strict=True)
        ]
    return [places[city]._replace(label=str(names[city])) for city in order]


def _typed(cell: str) -> Any:
    """Only a number that is written back the same, so that the postcode 01067 stays whole."""
    value = number(cell, ".") if len(cell) < 25 else None
    if value is None or not math.isfinite(value):
        return cell
    return next((each for each in (int(value), value) if text_of(each) == cell.strip()), cell)


def _distinct_titles(header: Sequence[str], width: int) -> list[str]:
    titles: dict[str, None] = {}
    for column in range(width):
        title = header[column].strip() if column < len(header) else ""
        title = "name" if title.casefold() == "name" else title
        while not title or title in titles:
            title = f"{title or 'column'} {column + 1}"
        titles[title] = None
    return list(titles)
