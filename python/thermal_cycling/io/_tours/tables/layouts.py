"""Tells a table of points from one of distances or of legs."""

from ..._common.file import File, Options
from ..._common.tables.table import Table, count_numbers, count_values, top_of
from ..._common.tables.workbooks import read_sheet
from ..cities import Cities
from .delimiters import split_table
from .distances import Grid, find_grid, is_square, read_distances, rows_repeat_header
from .legs import (
    Legs,
    are_ends_and_cost,
    chosen_legs,
    named_legs,
    read_legs,
    refuse_numbered_legs,
    titled_legs,
)
from .points import (
    Layout,
    chosen_layout,
    paired_layout,
    read_points,
    titled_layout,
    untitled_layout,
)
from .stops import unplaced_stops

KINDS = ("points", "distances", "legs")
MOST_AXES = 3


def read_table(file: File) -> Cities:
    options, kind = file.options, file.format if file.format in KINDS else None
    if file.workbook:
        file.refuse("a workbook", "delimiter")
        table: Table = read_sheet(file.name, file.workbook, options.sheet, options.hidden_rows)
    else:
        file.refuse("a table in a text file", "sheet", "hidden_rows")
        table = split_table(file.name, file.text, options.delimiter)
    if options.distances is not None and options.columns is None and kind in (None, "points"):
        points = titled_layout(table, options.metric) or paired_layout(table)
        return read_points(table, points, options) if points else unplaced_stops(table, options)
    layout = _layout(table, kind, options)
    if isinstance(layout, Layout):
        return read_points(table, layout, options)
    if isinstance(layout, Legs):
        cities = read_legs(table, layout, options.decimal)
    else:
        cities = read_distances(table, layout, options.decimal, is_certain=kind is not None)
        file.refuse("a table of distances", "columns")
    file.refuse("a table of distances", "metric", "names", "order", "distances")
    return cities


def _layout(table: Table, kind: str | None, options: Options) -> Layout | Grid | Legs:
    metric, columns = options.metric, options.columns
    if options.cost is not None and (legs := titled_legs(table, options.cost)):
        return legs
    if options.cost is not None:
        raise ValueError(
            f"{table.file}: cost applies only to legs under titles such as from and to"
        )
    if kind == "distances":
        return find_grid(table)
    if columns is not None:
        are_legs = kind == "legs" or (kind is None and are_ends_and_cost(table, columns))
        return chosen_legs(table, columns) if are_legs else chosen_layout(table, columns)
    if kind == "legs":
        return titled_legs(table) or chosen_legs(table, (0, 1, 2))
    if kind == "points":
        return titled_layout(table, metric) or paired_layout(table) or untitled_layout(table)
    return _detect(table, metric)


def _titled(table: Table, metric: str | None) -> Layout | Legs | None:
    try:
        return titled_layout(table, metric) or titled_legs(table)
    except ValueError:
        # A list of legs may well give the coordinates of both ends.
        if legs := titled_legs(table):
            return legs
        raise


def _detect(table: Table, metric: str | None) -> Layout | Grid | Legs:
    # This comes first, because cities may well be called X and Y, or Long Beach.
    if rows_repeat_header(table):
        return find_grid(table)
    if found := _titled(table, metric) or paired_layout(table) or named_legs(table):
        return found
    skip, _ = top_of(table)
    rows = [cells for _, cells in table.head[skip:]]
    numbers = max(map(count_numbers, rows))
    durations = max(count_values(cells) - count_numbers(cells) for cells in rows)
    if max(numbers, durations) > MOST_AXES:
        return find_grid(table)
    # With a blank diagonal and a numbered header, five rows hold no more than three numbers each.
    if metric is None and len(table.head) - skip <= MOST_AXES + 2:
        grid = find_grid(table)
        if grid.labels_agree:
            return grid
        if grid.size > 1 and is_square(table, grid):
            if grid.column_labels is not None or grid.size > MOST_AXES or numbers < 2 <= durations:
                return grid
            cause = 'these may be points or distances; set format to "points" or "distances"'
            raise table.error(table.head[skip][0], cause)
    if metric is None:
        refuse_numbered_legs(table, skip)
    return untitled_layout(table)
