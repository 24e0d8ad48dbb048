"""Tables with one row for each city."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from ...._checks.cities import refuse_degrees
from ...._checks.titles import (
    IN_DEGREES,
    AmbiguousTitlesError,
    Coordinates,
    known_coordinates,
    says_plane,
    unit_in,
    words_of,
)
from ...._problems.tours.problem import MOST_CITIES
from ..._common.file import Column, Options
from ..._common.tables.numbers import Batch, NumberReader, is_number
from ..._common.tables.table import (
    Table,
    cell_at,
    count_numbers,
    filled,
    is_counting,
    no_numbers,
    top_of,
    trimmed,
)
from ..._common.text import errors_in, listed, quoted
from ..cities import Cities, Source
from . import pairs
from .columns import cells_of, chosen_coordinates, header_with, is_numeric, name_columns

Floats = NDArray[np.float64]

TOTALS = frozenset({"total", "totals", "sum", "summe", "gesamt", "somme", "suma", "totale"})
NO_VALUE = frozenset({"n/a", "#n/a", "na", "nan", "null", "none", "unknown", "missing", "-", "?"})


@dataclass(frozen=True)
class Layout:
    """Where the cities begin, and which columns are their coordinates: one, if it holds both."""

    skip: int
    header: list[str] | None
    coordinates: Coordinates
    # Whether the file says which coordinate is x.
    is_titled: bool = False


def titled_layout(table: Table, metric: str | None) -> Layout | None:
    """The layout under a header whose titles name coordinates, if there is one."""
    found = None
    for i, (line, cells) in enumerate(table.head):
        if count_numbers(cells) >= 2 and found is not None:
            break
        try:
            coordinates = known_coordinates(cells, metric)
        except AmbiguousTitlesError as ambiguity:
            choice = listed([cells[column] for column in ambiguity.columns])
            cause = f"the coordinates could be any of {choice}; choose with columns"
            raise table.error(line, cause) from None
        # A title such as "Sites by lat, lon" gives way to a header below it.
        if coordinates is not None:
            found = Layout(i + 1, cells, coordinates, is_titled=True)
    return found


def paired_layout(table: Table) -> Layout | None:
    """The layout of a table that has both coordinates in one cell, if it is one."""
    if (found := pairs.find_pairs(table)) is None:
        return None
    skip, header, columns = found
    if len(columns) > 1:
        choice = " or ".join(str(column + 1) for column in columns[:12])
        cause = f"the points could be in column {choice}; choose with columns"
        raise table.error(table.head[skip][0], cause)
    return Layout(skip, header, Coordinates(columns, False), is_titled=True)


def chosen_layout(table: Table, columns: Sequence[Column]) -> Layout:
    header: list[str] | None
    if (row := header_with(table, columns)) is not None:
        skip, header = row + 1, table.head[row][1]
    elif len(columns) == 1 and (found := pairs.find_pairs(table)):
        skip, header, _ = found
    else:
        skip, header = _top_of_points(table)
    try:
        return Layout(skip, header, chosen_coordinates(header, columns))
    except ValueError as cause:
        raise table.error(table.head[max(skip - 1, 0)][0], str(cause)) from None


def untitled_layout(table: Table) -> Layout:
    """The layout of bare numbers, with or without a name beside them."""
    skip, header = _top_of_points(table)
    if header is not None:
        raise _no_titles(table, skip - 1)
    line, first = table.head[skip]
    rows = [cells for _, cells in table.head[skip:]]
    columns = [i for i in range(max(map(len, rows))) if is_numeric(rows, i)]
    if len(columns) not in (2, 3):
        cause = f"a point has 2 or 3 coordinates, not {len(columns)}; add a header or give columns"
        raise table.error(line, cause)
    if len(columns) == 3 and len(rows) > 1 and _numbers_the_rows(rows, columns):
        cause = "the first number may count the cities or be a coordinate"
        raise table.error(line, f"{cause}; add a header or give columns")
    below = [cell for cells in rows[1:] for cell in filled(cells)]
    if below and first == ["0", "1", "2"][: len(columns)] and all("." in cell for cell in below):
        cause = "this may be a header or a point; retitle the columns x and y, or give columns"
        raise table.error(line, cause)
    return Layout(skip, None, Coordinates(tuple(columns), False))


def read_points(table: Table, layout: Layout, options: Options) -> Cities:
    metric, names = options.metric, options.names
    columns, header = layout.coordinates.columns, layout.header
    _check_titles(table, layout)
    _check_count(table, layout)
    rows = [cells for _, cells in table.head[layout.skip :]] or [next(table.cells(layout.skip))]
    try:
        naming = name_columns(header, rows, columns, names)
    except ValueError as cause:
        raise table.error(table.head[max(layout.skip - 1, 0)][0], str(cause)) from None
    are_named = any(not is_numeric(rows, column) for column in naming)

    def describe(index: int) -> str:
        column = columns[index % len(columns)]
        title = cell_at(header or (), column)
        return f"the coordinate {quoted(title) if title else f'in column {column + 1}'}"

    batches = partial(_batches, table, layout)
    titles = [cell_at(header or (), column) for column in columns]
    if len(columns) == 1:
        points, reader, implied = pairs.read_pairs(table, batches, titles[0], options)
    else:
        if options.order is not None:
            raise ValueError(
                f"{table.file}: order is for degrees in one cell; give columns instead"
            )
        implied = "haversine" if layout.coordinates.is_geographic else None
        are_angles = (metric or implied) in IN_DEGREES and len(columns) == 2
        reader = NumberReader(table.file, batches, describe, angles=are_angles)
        points = reader.read(options.decimal, table.usual_decimal).reshape(-1, len(columns))
    chosen = metric or implied or "euclidean"
    _check_values(points, reader, chosen)
    _check_last_row(table, points)
    if metric is None and implied is None:
        with errors_in(table.file):
            refuse_degrees(points, titles, has_x=layout.is_titled, are_named=are_named)
    units = {unit_in(title) if says_plane(title) else None for title in titles}
    if len(units - {None}) > 1:
        raise ValueError(f"{table.file}: the coordinates {listed(titles)} differ in their units")
    source = Source(
        format="points",
        document=(table, layout.skip),
        records=partial(table.cells, layout.skip),
        header=header,
        axes=columns,
        name_columns=naming,
        names_are_chosen=names is not None,
        is_text=True,
        delimiter=table.delimiter,
        decimal=reader.decimal,
        unit=units.pop() if len(units) == 1 and chosen != "att" else None,
        degrees=points if "haversine" in (implied, metric) else None,
    )
    return Cities(points, chosen, source)


def _check_count(table: Table, layout: Layout) -> None:
    if not any(True for _ in table.rows(layout.skip)):
        raise table.error(table.head[-1][0], "there are no cities below the header")
    # A city takes four characters at least, so that most texts need no counting.
    if len(table.text) > 4 * MOST_CITIES and table.text.count("\n") > MOST_CITIES + layout.skip:
        raise ValueError(f"{table.file}: there are more rows than the limit of {MOST_CITIES:,}")


def _check_values(points: Floats, reader: NumberReader, metric: str) -> None:
    if not (finite := np.isfinite(points)).all():
        raise reader.error_at(int(np.argmin(finite)), "which is not finite")
    if metric not in IN_DEGREES or points.shape[1] != 2:
        return
    if (beyond := np.abs(points) > (90, 360)).any():
        index = int(np.argmax(beyond))
        limit = ("latitude, from -90 to 90", "longitude, from -360 to 360")[index % 2]
        raise reader.error_at(index, f"which is no {limit}")


def _no_titles(table: Table, row: int) -> ValueError:
    """The error for a row of text above the numbers, which may be a header or a faulty city."""
    if all(count_numbers(cells) < 2 for _, cells in table.head[row + 1 :]):
        return no_numbers(table)
    line, cells = table.head[row]
    titles = trimmed(cells)
    follows_its_like = row > 0 and len(trimmed(table.head[row - 1][1])) == len(titles)
    has_values = any(title[:1].isdigit() or title.casefold() in NO_VALUE for title in titles)
    is_header = not follows_its_like and not has_values
    among = f", among {listed(titles)}" if is_header else ""
    cause = f"found no columns x and y, or lat and lon{among}; choose the coordinates with columns"
    return table.error(line, cause)


def _top_of_points(table: Table) -> tuple[int, list[str] | None]:
    skip, header = top_of(table)
    first = trimmed(table.head[skip][1])
    # A frame without titles is saved with the header ",0,1".
    if header is None and not first[0] and first[1:] in (["0", "1"], ["0", "1", "2"]):
        below = table.head[skip + 1 : skip + 2]
        if below and below[0][1][0].strip():
            return skip + 1, table.head[skip][1]
    return skip, header


def _check_titles(table: Table, layout: Layout) -> None:
    """Refuses to take for a title what may be a city."""
    columns = layout.coordinates.columns
    if layout.header is not None and table.delimiter == " " and min(columns) > 0:
        widest = max((len(cells) for _, cells in table.head[layout.skip :]), default=None)
        if widest is not None and max(columns) < widest < len(layout.header):
            cause = f"there are {len(layout.header)} titles for {widest} columns"
            line = table.head[layout.skip - 1][0]
            raise table.error(line, f"{cause}; a title with a space needs quotation marks")
    has_names = layout.header is None and columns[0] > 0 and table.head[layout.skip][1][0].strip()
    for line, cells in table.head[: layout.skip - (layout.header is not None)]:
        if len(cells) <= max(columns):
            continue
        if all(is_number(cells[column]) for column in columns):
            raise table.error(line, "this row has coordinates, but stands above the header")
        if has_names:
            raise table.error(
                line, "this may be a title or a city without coordinates; add a header"
            )


def _check_last_row(table: Table, points: Floats) -> None:
    above, _, last = table.text.rstrip(f"{table.delimiter} \t\n").rpartition("\n")
    if len(points) > 2 and not TOTALS.isdisjoint(words_of(last)):
        with np.errstate(all="ignore"):
            if np.isclose(points[:-1].sum(axis=0), points[-1], rtol=1e-3, atol=0).all():
                raise table.error(above.count("\n") + 2, "this row is a total, not a city")


def _batches(table: Table, layout: Layout) -> Iterator[Batch]:
    columns = layout.coordinates.columns
    needed = max(columns) + 1
    pick = itemgetter(*columns) if len(columns) > 1 else itemgetter(slice(columns[0], needed))
    width = len(layout.header or trimmed(table.head[layout.skip][1]))
    if layout.header is None:
        width = max(width, needed)
    # If a number follows the coordinates, it would pass for one in a row that lacks a cell.
    may_shift = width > needed and is_numeric([row for _, row in table.head[layout.skip :]], needed)
    for lines, rows in table.blocks(layout.skip):
        widths = set(map(len, rows))
        if min(widths) >= needed + may_shift and max(widths) <= width:
            yield Batch(lines, list(chain.from_iterable(map(pick, rows))))
            continue
        for line, cells in zip(lines, rows, strict=True):
            if filled(cells[width:]):
                above = "the first row" if layout.header is None else "the header"
                raise table.error(
                    line,
                    f"there are {len(trimmed(cells))} cells, but {above} has {width}; "
                    f"a cell that contains {table.delimiter!r} needs quotation marks",
                )
            if may_shift and len(cells) == needed:
                cause = f"there are only {needed} of {width} cells; is a coordinate missing?"
                raise table.error(line, cause)
        yield Batch(lines, [cell_at(cells, column) for cells in rows for column in columns])


def _numbers_the_rows(rows: list[list[str]], columns: list[int]) -> bool:
    """Whether the first of `columns` counts, rises in whole numbers, or alone is whole."""
    cells = cells_of(rows, columns[0])
    if is_counting(cells):
        return True
    if not all(cell.isdecimal() and len(cell) < 20 for cell in cells):
        return False
    if not all(cell.lstrip("-").isdecimal() for i in columns[1:] for cell in cells_of(rows, i)):
        return True
    return len(cells) > 3 and bool((np.diff([float(cell) for cell in cells]) > 0).all())
