"""Both coordinates in one cell: a point in well-known text, or a pair as map apps copy it."""

import re
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from ...._checks.cities import fits_degrees, looks_like_degrees
from ...._checks.titles import IN_DEGREES, says_plane
from ..._common.file import Options
from ..._common.tables.numbers import Batch, NumberReader
from ..._common.tables.points import WKT_POINT, split_pair
from ..._common.tables.table import HEAD_CELLS, Table, cell_at, filled
from ..._common.text import quoted
from ..crs import is_projected

Floats = NDArray[np.float64]

# Where the latitude and the longitude are.
ORDERS = {"lat,lon": (0, 1), "lon,lat": (1, 0)}

_REMEDY = 'set order to "lat,lon" or "lon,lat" for degrees, or metric to "euclidean" for a plane'
_AXIS = re.compile(r"(?P<latitude>lat)|lo?ng?|(?<![a-z])(?P<plane>x\W?y)(?![a-z])", re.IGNORECASE)


def find_pairs(table: Table) -> tuple[int, list[str] | None, tuple[int, ...]] | None:
    """The rows above the first point, the header among them, and the columns of points."""
    rows = [cells[:HEAD_CELLS] for _, cells in table.head]
    skip = next((i for i, cells in enumerate(rows) if any(map(split_pair, cells))), None)
    if skip is None:
        return None
    columns = tuple(
        column
        for column in range(len(rows[skip]))
        if 2 * sum(bool(split_pair(cell_at(row, column))) for row in rows[skip:]) > len(rows) - skip
    )
    if not columns:
        return None
    # Rows that lack their point lie below the header, and are reported as such.
    while skip > 0 and _is_city(rows, skip - 1, columns[0]):
        skip -= 1
    has_header = skip > 0 and bool(cell_at(rows[skip - 1], columns[0]))
    return skip, table.head[skip - 1][1] if has_header else None, columns


def read_pairs(
    table: Table, cells: Callable[[], Iterator[Batch]], title: str, options: Options
) -> tuple[Floats, NumberReader, str | None]:
    """The points in a column, their reader, and the metric if the file implies one."""
    batch = next(cells())
    first = batch.cells[0].strip()
    is_wkt, width = bool(WKT_POINT.fullmatch(first)), len(split_pair(first) or "xy")

    def read(order: tuple[int, ...], *, angles: bool) -> tuple[Floats, NumberReader]:
        reader = NumberReader(
            table.file,
            lambda: _parts(table, cells(), order, _system_of(first)),
            lambda _: "a coordinate",
            angles=angles,
        )
        return reader.read(options.decimal, ".").reshape(-1, len(order)), reader

    order = None if is_wkt else _stated_order(title, first)
    if order := ORDERS[options.order] if options.order else order:
        return *read(order, angles=True), "haversine"
    points, reader = read(tuple(range(width)), angles=False)
    try:
        implied = _metric(points[:, :2], first, title, options.metric)
        if implied != "haversine":
            return points, reader, implied
        if np.abs(points[:, 0]).max() > 90 or is_wkt or _is_titled_plane(title):
            order = 1, 0
        elif np.abs(points[:, 1]).max() > 90:
            order = 0, 1
        else:
            raise ValueError(f"either number may be the latitude; {_REMEDY}")
    except ValueError as cause:
        raise table.error(batch.lines[0], str(cause)) from None
    return *read(order, angles=True), implied


def _metric(points: Floats, first: str, title: str, chosen: str | None) -> str | None:
    if chosen is not None:
        return "haversine" if chosen in IN_DEGREES else None
    is_wkt, (xs, ys) = bool(WKT_POINT.fullmatch(first)), np.abs(points).max(axis=0)
    if system := _system_of(first):
        is_plane = is_projected(system, fit_the_globe=xs <= 360 and ys <= 90)
        return "euclidean" if is_plane else "haversine"
    if (
        says_plane(title)
        or not fits_degrees(points)
        or (ys > 90 if is_wkt else _is_titled_plane(title))
    ):
        return None
    if not looks_like_degrees(points, are_named=True):
        remedy = 'set metric to "haversine" or "euclidean"' if is_wkt else _REMEDY
        raise ValueError(f"the points may be degrees or lie in a plane; {remedy}")
    return "haversine"


def _system_of(cell: str) -> int:
    """The SRID of well-known text. PostGIS has 0 for none."""
    match = WKT_POINT.fullmatch(cell.strip())
    return int(match["system"] or 0) if match else 0


def _is_city(rows: list[list[str]], index: int, column: int) -> bool:
    """Whether a row without a point is a faulty city, rather than the header or a title."""
    row, below = rows[index], rows[index + 1]
    if len(row) != len(below) or len(row) == 1:
        return False
    is_under_titles = index > 0 and len(filled(rows[index - 1])) >= max(len(filled(below)), 2)
    return is_under_titles or not cell_at(row, column)[:1].isalpha()


def _is_titled_plane(title: str) -> bool:
    match = _AXIS.search(title)
    return match is not None and match["plane"] is not None


def _stated_order(title: str, first: str) -> tuple[int, int] | None:
    """Where the latitude and the longitude are, if hemispheres or the title say."""
    if hemisphere := re.search(r"[NSW]|E(?![-+]?\d)", first):
        return (0, 1) if hemisphere[0] in "NS" else (1, 0)
    axes = [bool(match["latitude"]) for match in _AXIS.finditer(title) if not match["plane"]]
    return (axes.index(True), axes.index(False)) if sorted(axes) == [False, True] else None


def _parts(
    table: Table, batches: Iterator[Batch], order: tuple[int, ...], system: int
) -> Iterator[Batch]:
    for batch in batches:
        numbers = []
        for line, cell in zip(batch.lines, batch.cells, strict=True):
            parts = split_pair(cell)
            if parts is None or len(parts) < len(order):
                if not cell.strip():
                    raise table.error(line, "the point is missing")
                raise table.error(line, f"{quoted(cell.strip())} is no point")
            if "=" in cell and _system_of(cell) != system:
                raise table.error(line, "the SRID is not that of the first point")
            numbers += [parts[axis] for axis in order]
        yield Batch(batch.lines, numbers)
