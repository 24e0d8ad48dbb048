"""Finds the coordinates and the names among a table's columns."""

from collections.abc import Sequence

from ...._checks.titles import AXIS_NAMES, NUMBER_COLUMNS, Coordinates, columns_of, words_of
from ..._common.file import Column
from ..._common.tables.table import Table, cell_at, count_numbers, filled, folded
from ..._common.text import listed, quoted

NAME_COLUMNS = (
    *("name", "label", "city", "place", "town", "location", "stop", "address"),
    *("title", "customer", "client", "site", "shop", "store"),
)


def chosen_coordinates(header: Sequence[str] | None, columns: Sequence[Column]) -> Coordinates:
    positions = tuple(position_of(header, column) for column in columns)
    if len(set(positions)) < len(positions):
        raise ValueError("columns names one column twice")
    if header is not None and len(positions) == 2:
        titles = [words_of(cell_at(header, i)) for i in positions]
        latitude, longitude = (columns_of(titles, AXIS_NAMES[a]) for a in ("latitude", "longitude"))
        if sorted(latitude + longitude) == [0, 1] and latitude and longitude:
            return Coordinates((positions[latitude[0]], positions[longitude[0]]), True)
    return Coordinates(positions, False)


def position_of(header: Sequence[str] | None, column: Column) -> int:
    if not isinstance(column, str):
        return column
    if header is None:
        raise ValueError(f"there is no header with a column {quoted(column)}")
    matches = [i for i, title in enumerate(header) if title.strip() == column]
    matches = matches or [i for i, title in enumerate(header) if folded(title) == folded(column)]
    if len(matches) != 1:
        count = "more than one" if matches else "no"
        raise ValueError(f"there is {count} column {quoted(column)} among {listed(header)}")
    return matches[0]


def name_columns(
    header: Sequence[str] | None,
    rows: Sequence[Sequence[str]],
    coordinates: Sequence[int],
    names: Column | None,
) -> tuple[int, ...]:
    """The column `names`, or else all that may name the cities, the likeliest first.

    `rows` are the first few.
    """
    width = len(header or rows[0])
    if names is not None:
        if (column := position_of(header, names)) >= width:
            raise ValueError(f"the names cannot be in column {column + 1} of {width}")
        return (column,)
    others = [i for i in range(width) if i not in coordinates and cells_of(rows, i)]
    titles = [words_of(cell_at(header or (), column)) for column in others]
    titled = [
        others[i] for name in (*NAME_COLUMNS, *NUMBER_COLUMNS) for i in columns_of(titles, [name])
    ]
    return tuple(dict.fromkeys([*titled, *(i for i in others if not is_numeric(rows, i))]))


def header_with(table: Table, columns: Sequence[Column]) -> int | None:
    """The row that holds all titles among `columns`, if there are any."""
    titles = {folded(column) for column in columns if isinstance(column, str)}
    rows = (set(map(folded, cells)) for _, cells in table.head)
    return next((i for i, cells in enumerate(rows) if titles and titles <= cells), None)


def cells_of(rows: Sequence[Sequence[str]], column: int) -> list[str]:
    return filled([cells[column] for cells in rows if column < len(cells)])


def is_numeric(rows: Sequence[Sequence[str]], column: int) -> bool:
    """Most cells decide, so that one slip is reported on its line."""
    cells = cells_of(rows, column)
    return bool(cells) and 2 * count_numbers(cells) >= len(cells)
