"""Builds the problem in a file."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .._checks.arguments import whole_number
from .._problems.tours.problem import TSP
from .._storage.atomic import FilePath
from ._common.file import Column, File, Options
from ._common.kinds import is_workbook
from ._common.text import as_text, errors_in, read_bytes
from ._common.xml import declared_encoding
from ._formats import NAMES, TABLES, reading_of
from ._tours.cities import Cities
from ._tours.names import city_named, joined
from ._tours.tables.pairs import ORDERS


def read(
    path: FilePath,
    format: str | None = None,
    *,
    metric: str | None = None,
    closed: bool = True,
    start: int | str | None = None,
    end: int | str | None = None,
    columns: Sequence[str | int] | None = None,
    names: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    maximize: bool = False,
    sheet: str | None = None,
    supercell: ArrayLike | None = None,
    charges: Mapping[str, float | Sequence[float]] | None = None,
    counts: Mapping[str, int] | None = None,
    substitute: Mapping[str, Mapping[str, int]] | None = None,
    min_distance: float | None = None,
    charged: bool = False,
    by_element: bool = False,
    order: str | None = None,
    hidden_rows: str | None = None,
    part: str | int | None = None,
    distances: FilePath | None = None,
    distances_sheet: str | None = None,
    cost: str | None = None,
) -> Any:
    """The `TSP`, `MaxCut`, `QUBO`, `QAP`, `MixedIntegerProgram` or `Crystal` in a file.

    Args:
        format: "tsplib", "concorde", "points", "distances" or "legs" (a table of that kind), "csv",
            "tsv" or "xlsx" (a table of any), "geojson", "gpx", "kml", "osrm", "google", "maxcut",
            "biqmac", "qbsolv", "dimacs", "mtx-graph", "mtx-qubo", "bqp", "qaplib", "lp", "mps" or
            "cif". By default the suffix decides, and then the content; if they cannot, that is an
            error.
        metric: as in `TSP`, instead of the one that the file implies.
        closed: whether the route returns to its first city.
        start: the first city: an index from 0, or a string that names it as the file does.
        end: the last city, likewise.
        columns: a table's two or three coordinates, by title or by position from 0. On the globe
            the latitude comes first. Or the one column that holds both; or from, to and cost.
        names: the column, or property, that names the cities.
        delimiter: the character between a table's cells.
        decimal: a table's decimal mark, "." or ",".
        encoding: a code page such as "cp1252", for text that is not UTF-8.
        maximize: maximise a QUBO.
        sheet: the name of a workbook's sheet; by default the only one that holds numbers.
        supercell: as in `Crystal`, like `charges`, `counts`, `substitute`, `min_distance`,
            `charged` and `by_element`.
        order: "lat,lon" or "lon,lat", for degrees that share one cell.
        hidden_rows: "skip" or "keep", for a sheet that has some.
        part: "waypoints", "route" or "track" of GPX; a folder of KML; a problem of bqp, from 1.
        distances: a file of distances or legs. Its names are those of the stops in `path`.
        distances_sheet: the sheet of that file, if it is a workbook.
        cost: the column of a list of legs, or "durations" or "distances" of a routing service.

    Raises:
        ValueError: with the line and the cause, if the file is faulty or ambiguous.
    """
    if distances is None and distances_sheet is not None:
        raise ValueError("distances_sheet needs distances")
    options = Options(
        metric=_choice("metric", metric),
        closed=None if closed else False,
        start=start,
        end=end,
        distances=None if distances is None else os.fspath(distances),
        cost=cost if distances is None else None,
        columns=None if columns is None else _checked_columns(columns),
        names=None if names is None else _checked_column("names", names),
        order=_choice("order", order, tuple(ORDERS)),
        delimiter=delimiter,
        decimal=_choice("decimal", decimal, (".", ",")),
        sheet=sheet,
        hidden_rows=_choice("hidden_rows", hidden_rows, ("skip", "keep")),
        part=part,
        maximize=maximize or None,
        supercell=supercell,
        charges=charges,
        counts=counts,
        substitute=substitute,
        min_distance=min_distance,
        charged=charged or None,
        by_element=by_element or None,
    )
    shared = () if distances is None else ("decimal",)
    file = replace(
        _opened(path, _choice("format", format, NAMES), options, encoding), shared=shared
    )
    if file.workbook and encoding is not None and distances is None:
        raise ValueError(f"{file.name}: encoding does not apply to a workbook")
    name, found = file.name, reading_of(file)
    workbooks = [name] * bool(file.workbook)
    # Its text may be as large as the problem.
    del file
    if not isinstance(found, Cities):
        return found
    if distances is not None:
        options = Options(sheet=distances_sheet, decimal=decimal, cost=cost)
        costs = replace(_opened(distances, None, options, encoding), shared=shared)
        try:
            roads = reading_of(costs)
        except ValueError as cause:
            raise ValueError(str(cause).replace("with sheet", "with distances_sheet")) from None
        found = joined(name, found, costs.name, roads)
        workbooks += [costs.name] * bool(costs.workbook)
    source = replace(found.source, workbooks=tuple(map(os.path.abspath, workbooks)))
    with errors_in(name):
        return _route(replace(found, source=source), closed, start, end)


def _opened(path: FilePath, format: str | None, options: Options, encoding: str | None) -> File:
    name, content = os.fspath(path), read_bytes(path)
    if format in (None, *TABLES) and is_workbook(content):
        return File(name, "", content, format or "xlsx", options)
    text = as_text(name, content, encoding or declared_encoding(content))
    return File(name, text, b"", format, options)


def _choice(option: str, value: str | None, choices: Sequence[str] = ()) -> str | None:
    if value is None:
        return None
    if not isinstance(value, str):
        raise TypeError(f"{option} must be a name, not {value!r}")
    if choices and value.lower() not in choices:
        raise ValueError(f"{option} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value.lower()


def _checked_columns(columns: Sequence[Column]) -> list[Column]:
    if isinstance(columns, str) or len(columns) not in (1, 2, 3):
        raise ValueError(
            f"columns must list two or three columns, or one of points, not {columns!r}"
        )
    return [_checked_column("a column", column) for column in columns]


def _checked_column(option: str, column: Column) -> Column:
    return column if isinstance(column, str) else whole_number(option, column)


def _route(cities: Cities, closed: bool, start: int | str | None, end: int | str | None) -> TSP:
    rules: dict[str, Any] = {"closed": closed, "fixed_edges": cities.fixed_edges}
    for option, city in (("start", start), ("end", end)):
        rules[option] = city_named(cities, option, city) if isinstance(city, str) else city
    if cities.metric is None:
        problem = TSP.from_matrix(cities.numbers, directed=True, **rules)
    else:
        problem = TSP(cities.numbers, cities.metric, **rules)
    problem._set(_source=cities.source)
    return problem
