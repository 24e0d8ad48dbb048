"""Routes in the format that a file's name says: the user's own rows, in visiting order."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._problems.tours.problem import TSP
from ..._storage.atomic import FilePath, write_bytes, write_text
from .._common.outputs import check_suffix
from .._common.tables.workbooks import Sheet, check_fits, require_openpyxl, workbook_of
from .._common.tables.writing import Record, escaped, write_csv
from .._common.text import suffix_of
from .cities import degrees_of, source_of
from .itinerary import Itinerary, itinerary_of
from .maps.geojson import geojson_of
from .maps.gpx import gpx_of
from .maps.kml import kml_of
from .records import header_of, records_of, stops_of, typed_records_of
from .tsplib.tours import TOUR_SUFFIXES, write_tour

MAP_SUFFIXES = (".geojson", ".gpx", ".kml")
ROUTE_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", *MAP_SUFFIXES, *TOUR_SUFFIXES)
# The columns of an itinerary.
MOST_ADDED = 4


def write_route(path: FilePath, problem: TSP, solution: ArrayLike) -> None:
    """Writes the cities in visiting order, in the format that the name says.

    That is ".csv", ".tsv", ".xlsx", ".geojson", ".gpx", a bare ".tour" or ".sol", or ".kml" for a
    problem that came as KML. A name that promises another format is refused, and one that promises
    none gets a table. Each stop keeps all its columns, and gains its number, its leg and the
    running total. No text becomes a formula or markup.
    """
    if not isinstance(problem, TSP):
        raise TypeError(f"problem must be a TSP, not {type(problem).__name__}")
    length = problem.evaluate(solution)
    check_route(path, problem)
    order, suffix = np.asarray(solution, dtype=np.int64).tolist(), suffix_of(path)
    if suffix in TOUR_SUFFIXES:
        write_tour(path, order, comment=f"Length {length:.15g}")
        return
    header = header_of(problem)
    route = itinerary_of(problem, order, length, header)
    if suffix in MAP_SUFFIXES:
        write_text(path, _map_of(problem, order, route, suffix[1:]))
    elif suffix == ".xlsx":
        rows = _workbook_rows(problem)
        added = [list(route.columns), *zip(*route.columns.values(), strict=True)]
        table = zip(_own_cells(header, rows, order, route), added, strict=True)
        write_bytes(path, workbook_of(([*own, *more] for own, more in table), "route"))
    else:
        rows = records_of(problem).rows
        _write_csv(path, _own_cells(header, rows, order, route), route, problem)


def check_route(path: FilePath, problem: TSP) -> None:
    """Raises if no route of `problem` can be written under this name."""
    name, suffix, source = os.fspath(path), suffix_of(path), source_of(problem)
    check_suffix(
        path, "a route", [s for s in ROUTE_SUFFIXES if s != ".kml" or source.format == "kml"]
    )
    for workbook in source.workbooks:
        with suppress(OSError):
            if os.path.samefile(path, workbook):
                raise ValueError(
                    f"{name}: this workbook was read, and would lose all but the route"
                )
    if suffix == ".xlsx":
        require_openpyxl()
        header, rows, _ = records_of(problem)
        check_fits(name, [[*header, *[""] * MOST_ADDED], *rows])
    elif suffix in MAP_SUFFIXES and suffix[1:] != source.format:
        degrees = degrees_of(problem)
        if degrees is None or np.abs(degrees[:, 0]).max() > 90:
            hint = '; if they are degrees, set metric to "haversine"' * (problem.metric is not None)
            raise ValueError(f"{name}: a map needs latitudes and longitudes for the cities{hint}")


def _map_of(problem: TSP, order: list[int], route: Itinerary, format: str) -> str:
    source, stops = source_of(problem), stops_of(problem, order, format)
    original: Any = source.document[0] if source.format == format else None
    if format == "geojson":
        return geojson_of(stops, route, original or {}, is_plane=degrees_of(problem) is None)
    return (gpx_of if format == "gpx" else kml_of)(stops, route, original)


def _workbook_rows(problem: TSP) -> list[Record]:
    source = source_of(problem)
    if source.format == "points" and isinstance(sheet := source.document[0], Sheet):
        return list(sheet.typed_rows(source.document[1]))
    return typed_records_of(problem).rows


def _own_cells(
    header: Sequence[str], rows: list[Record], order: list[int], route: Itinerary
) -> Iterator[Record]:
    """The header and the stops, all of one width."""
    width = max(len(header), max(map(len, rows)))
    kept = [i for i in range(width) if i >= len(header) or header[i] not in route.outdated]
    for row in (header, *map(rows.__getitem__, order)):
        is_whole = len(row) == len(kept) == width
        yield row if is_whole else [row[i] if i < len(row) else None for i in kept]


def _write_csv(path: FilePath, rows: Iterable[Record], route: Itinerary, problem: TSP) -> None:
    mark = source_of(problem).decimal
    added = (
        [title, *("" if each is None else str(each).replace(".", mark) for each in figures)]
        for title, figures in route.columns.items()
    )
    table = zip(map(escaped, rows), zip(*added, strict=True), strict=True)
    write_csv(path, ((*own, *more) for own, more in table), delimiter_for(path, problem))


def delimiter_for(path: FilePath, problem: TSP) -> str:
    own = source_of(problem).delimiter
    if suffix_of(path) in (".tsv", ".tab"):
        return "\t"
    return "," if own in (None, " ") or (suffix_of(path) == ".csv" and own != ";") else str(own)
