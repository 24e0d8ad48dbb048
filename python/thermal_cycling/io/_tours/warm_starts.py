"""Finds a problem's cities again in a route that was written, and perhaps saved once more."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from ..._problems.tours.problem import TSP
from ..._storage.atomic import FilePath
from .._common.json import parse_json
from .._common.tables.numbers import number
from .._common.tables.table import Table
from .._common.tables.workbooks import read_sheet
from .._common.tables.writing import Record, text_of
from .._common.text import plain, read_bytes, read_text, suffix_of
from .._common.xml import Tree
from .cities import source_of
from .maps.geojson import places_in_geojson
from .maps.gpx import places_in_gpx
from .maps.kml import ROUTE, places_in_kml
from .maps.places import Place
from .records import Records, records_of, stops_of, typed_records_of
from .routes import MAP_SUFFIXES, check_route, delimiter_for
from .tables.delimiters import split_table

# Where a stop is in the file, and what identifies it.
Listed = Iterable[tuple[str, Hashable]]


def read_route(path: FilePath, problem: TSP) -> list[int]:
    """The order of the cities in a table or a map that `write_route` wrote."""
    name = os.fspath(path)
    known, listed = (_in_map if suffix_of(name) in MAP_SUFFIXES else _in_table)(name, problem)
    unvisited = defaultdict(list)
    # Of cities that look alike, the start is taken first and the end last.
    rank = {problem.end: len(known), problem.start: -1}
    for city in sorted(range(len(known)), key=lambda city: rank.get(city, city), reverse=True):
        unvisited[known[city]].append(city)
    route = []
    for where, key in listed:
        if not (cities := unvisited.get(key)):
            cause = "not one of the problem's cities" if cities is None else "listed twice"
            raise ValueError(f"{name}, {where}: this is {cause}")
        route.append(cities.pop())
    return route


def _in_map(name: str, problem: TSP) -> tuple[list[Hashable], Listed]:
    format, text = suffix_of(name)[1:], read_text(name)
    if format != source_of(problem).format:
        check_route(name, problem)
    cities = stops_of(problem, range(len(problem)), format)
    if format == "gpx":
        tree = Tree(name, text, format)
        stops = (places_in_gpx(tree, "route") or places_in_gpx(tree, "waypoints"))[: len(cities)]
    elif format == "kml":
        stops = places_in_kml(Tree(name, text, format), ROUTE if ROUTE in text else None)
    else:
        stops = places_in_geojson(name, parse_json(name, text))

    def key(place: Place, label: Any) -> Hashable:
        return _coordinate(place.latitude), _coordinate(place.longitude), _text(label)

    def written_name(city: Place) -> Any:
        if format == "geojson":
            return city.properties.get("name", city.label)
        return city.label if city.element is None else city.properties.get("name")

    keys = (key(stop, stop.properties.get("name")) for stop in stops)
    known = [key(city, written_name(city)) for city in cities]
    return known, ((f"point {i}", each) for i, each in enumerate(keys, 1))


def _in_table(name: str, problem: TSP) -> tuple[list[Hashable], Listed]:
    is_workbook = suffix_of(name) == ".xlsx"
    records = typed_records_of(problem) if is_workbook else records_of(problem)
    if (source := source_of(problem)).records is None:
        own = list(range(len(records.rows[0])))
    else:
        # The other columns may have been edited or removed.
        own = [column for column in (*records.axes, source.name_column) if column is not None]
        own += source.used
    if is_workbook:
        table: Table = read_sheet(name, read_bytes(name), None, "keep")
    else:
        table = split_table(name, read_text(name), delimiter_for(name, problem))
        if _titled(table, records, own) is None:
            table = split_table(name, table.text, None)
    if (layout := _titled(table, records, own)) is None:
        # A surplus row is a header with other titles.
        layout = int(sum(1 for _ in table.rows()) > len(problem)), own
    skip, theirs = layout
    readers = [_coordinate if column in records.axes else _text for column in own]

    def key(row: Record, columns: Sequence[int]) -> Hashable:
        cells = (row[column] if column < len(row) else "" for column in columns)
        return tuple(read(cell) for read, cell in zip(readers, cells, strict=True))

    listed = ((f"line {line}", key(cells, theirs)) for line, cells in table.rows(skip))
    return [key(row, own) for row in records.rows], listed


def _titled(table: Table, records: Records, own: list[int]) -> tuple[int, list[int]] | None:
    """The rows down to the header, and where it has the columns `own`."""
    header = list(map(_text, records.header))
    for i, (_, cells) in enumerate(table.head):
        titles = [_text(cell).casefold() for cell in cells]
        wanted = [header[column].casefold() for column in own]
        if titles[: len(header)] == [title.casefold() for title in header]:
            return i + 1, own
        if all(titles.count(title) == 1 for title in wanted):
            return i + 1, list(map(titles.index, wanted))
    return None


def _text(cell: Any) -> str:
    words = plain(text_of(cell)).lstrip("'").split()
    return unicodedata.normalize("NFC", " ".join(words)).removesuffix(".0")


def _coordinate(cell: Any) -> str:
    """To the 15 digits that a spreadsheet keeps."""
    values = (number(text_of(cell), mark) for mark in ".,")
    return next((f"{value + 0:.15g}" for value in values if value is not None), None) or _text(cell)
