"""Tables of distances: a row for each origin and a column for each destination."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...._checks.cities import mirrored
from ..._common.tables.numbers import Batch, NumberReader, is_value, minutes, number
from ..._common.tables.table import (
    Table,
    cell_at,
    count_values,
    filled,
    folded,
    is_counting,
    top_of,
    trimmed,
)
from ..._common.text import quoted
from ..cities import Cities, Source, require_matrix_memory

OR_POINTS = "for a table of points, title the coordinates x and y or lat and lon, or give columns"


@dataclass(frozen=True)
class Grid:
    """Where the distances lie in a table, and their labels."""

    skip: int
    left: int
    size: int
    row_labels: list[str] | None
    column_labels: list[str] | None
    # The column of each row's city, if labels or remarks stand among or after the distances.
    scattered: list[int] | None = None

    @property
    def labels_agree(self) -> bool:
        if self.row_labels is None or self.column_labels is None:
            return False
        return sorted(map(folded, self.row_labels)) == sorted(map(folded, self.column_labels))


def rows_repeat_header(table: Table) -> bool:
    """Whether the rows below a header are labelled with its titles, as in a table of distances."""
    if not any(count_values(cells) for _, cells in table.head):
        return False
    skip, header = top_of(table)
    if header is None:
        return False
    margin = _margin(table, skip - 1)
    titles = set(map(folded, filled(header)))
    labels = [folded(cell_at(cells, margin)) for _, cells in table.head[skip:]]
    return len(set(labels)) > 1 and titles.issuperset(labels)


def find_grid(table: Table) -> Grid:
    """The labels and the number of rows; the rows may yet be of another length."""
    skip, header = top_of(table)
    margin = _margin(table, skip - (header is not None))
    firsts = [cell_at(cells, margin) for _, cells in table.rows(skip)]
    titles = None if header is None else trimmed(header[margin:])
    if header is None and _has_numbers_as_labels(table, skip, margin, firsts):
        titles = trimmed(table.head[skip][1][margin:])
        skip, firsts = skip + 1, firsts[1:]
    size = len(firsts)
    # The first cell of all is on the diagonal, where anything may stand.
    sample = filled(firsts[1:100])
    has_row_labels = 2 * count_values(sample) < len(sample)
    if titles is not None and (len(titles) == size + 1 or not titles[0]):
        has_row_labels, titles = True, titles[1:]
    elif titles is not None and len(titles) < size - 1 and not set(titles) & set(firsts):
        widest = max(len(trimmed(cells)) for _, cells in table.head[skip:])
        titles = None if len(titles) < widest - margin - 1 else titles
    grid = Grid(skip, margin + has_row_labels, size, firsts if has_row_labels else None, titles)
    if header is None or grid.labels_agree:
        return grid
    return _scattered_grid(table, skip, header) or grid


def is_square(table: Table, grid: Grid) -> bool:
    """Whether a small table has the shape and the diagonal of distances."""
    rows = [trimmed(cells[grid.left :]) for _, cells in table.head[grid.skip :]]
    if not grid.size - 1 <= max(map(len, rows)) <= grid.size:
        return False
    return len({_diagonal_value(cell_at(row, i)) for i, row in enumerate(rows)}) == 1


def read_distances(table: Table, grid: Grid, decimal: str | None, *, is_certain: bool) -> Cities:
    """`is_certain` says that the user has declared the table to hold distances."""
    if grid.scattered is None:
        _check_shape(table, grid)
    require_matrix_memory(grid.size)
    order = _column_order(table, grid)
    if order is not None and grid.row_labels is not None:
        grid = replace(grid, column_labels=grid.row_labels)
    half = _only_half(table, grid, order)
    has_both_labels = grid.row_labels is not None and grid.column_labels is not None
    if not grid.labels_agree and (half or has_both_labels or not is_certain):
        _check_diagonal(table, grid)
    labels = grid.row_labels if any(grid.row_labels or ()) else grid.column_labels

    def batches() -> Iterator[Batch]:
        for i, line, cells in _square_rows(table, grid, order):
            cells[i] = "0"
            if half == "lower":
                cells[i:] = ["0"] * (grid.size - i)
            elif half == "upper":
                cells[:i] = ["0"] * i
            yield Batch([line], cells)

    def describe(index: int) -> str:
        ends = [quoted(labels[i]) if labels else f"city {i + 1}" for i in divmod(index, grid.size)]
        return f"the distance from {ends[0]} to {ends[1]}"

    reader = NumberReader(table.file, batches, describe, durations=True)
    matrix = reader.read(decimal, table.usual_decimal).reshape(grid.size, grid.size)
    corner = cell_at(table.head[grid.skip - 1][1], max(grid.left - 1, 0)) * has_both_labels
    source = Source(
        format="distances",
        delimiter=table.delimiter,
        decimal=reader.decimal,
        unit=reader.unit_under(corner),
        labels=labels,
    )
    return Cities(mirrored(matrix), None, source)


def _scattered_grid(table: Table, skip: int, header: list[str]) -> Grid | None:
    """A column whose cells are titles of the others, with no further numbers beside these."""
    head = [cells for _, cells in table.head[skip:]]
    positions = {folded(title): i for i, title in enumerate(header) if title.strip()}
    width = max(map(len, head))
    columns = (i for i in range(width) if all(folded(cell_at(row, i)) in positions for row in head))
    if (column := next(columns, None)) is None:
        return None
    labels = [cell_at(cells, column) for cells in table.cells(skip)]
    scattered = [positions.get(folded(label), column) for label in labels]
    used = {column, *scattered}
    others = [i for i in range(width) if i not in used]
    if len(used) <= len(labels) or any(is_value(cell_at(row, i)) for row in head for i in others):
        return None
    return Grid(skip, 0, len(labels), labels, labels, scattered)


def _margin(table: Table, top: int) -> int:
    """The count of blank columns on the left."""
    return min(
        next(i for i, cell in enumerate(cells) if cell.strip()) for _, cells in table.head[top:]
    )


def _has_numbers_as_labels(table: Table, skip: int, margin: int, firsts: list[str]) -> bool:
    line, cells = table.head[skip]
    corner, *titles = trimmed(cells[margin:])
    if len(firsts) == len(titles) + 2 and len(titles) > 2:
        return is_counting([corner, *titles])
    if is_value(corner) or not titles or len(titles) != len(firsts) - 1:
        return False
    if sorted(titles) != sorted(firsts[1:]):
        return is_counting(titles) and count_values(firsts) == 0
    # A symmetric matrix repeats its first row in its first column too, under a corner like
    # the rest of its diagonal.
    if corner != cell_at(table.head[skip + 1][1], margin + 1):
        return True
    if is_counting(titles):
        cause = "these may be labels or distances; write a word, or else 0, in the first cell"
        raise table.error(line, cause)
    return False


def _check_shape(table: Table, grid: Grid) -> None:
    widths = ((len(trimmed(cells[grid.left :])), line) for line, cells in table.rows(grid.skip))
    width, line = max(widths, key=lambda pair: pair[0])
    if grid.column_labels is not None and len(grid.column_labels) != grid.size:
        width, line = len(grid.column_labels), table.head[grid.skip - 1][0]
    elif grid.size - 1 <= width <= grid.size:
        return
    raise table.error(
        line,
        f"a table of distances must be square, but this has {width:,} columns and "
        f"{grid.size:,} rows; {OR_POINTS}",
    )


def _column_order(table: Table, grid: Grid) -> list[int] | None:
    """Where each row's city is among the columns, if their order differs."""
    if grid.row_labels is None or grid.column_labels is None:
        return None
    rows, columns = list(map(folded, grid.row_labels)), list(map(folded, grid.column_labels))
    positions = {label: i for i, label in enumerate(columns)}
    if rows == columns or positions.keys().isdisjoint(rows):
        return None
    order = []
    for (line, _), label in zip(table.rows(grid.skip), grid.row_labels, strict=True):
        if (position := positions.pop(folded(label), None)) is None:
            raise table.error(line, f"the row {quoted(label)} has no column of its own")
        order.append(position)
    return order


def _square_rows(
    table: Table, grid: Grid, order: list[int] | None
) -> Iterator[tuple[int, int, list[str]]]:
    for i, (line, cells) in enumerate(table.rows(grid.skip)):
        if grid.scattered is not None:
            if filled(cells[len(table.head[grid.skip - 1][1]) :]):
                raise table.error(line, "there are more cells than titles")
            yield i, line, [cell_at(cells, column) for column in grid.scattered]
            continue
        if filled(cells[: grid.left - (grid.row_labels is not None)]):
            raise table.error(line, "there is a cell to the left of the table")
        row = cells[grid.left : grid.left + grid.size]
        row += [""] * (grid.size - len(row))
        yield i, line, row if order is None else [row[position] for position in order]


def _only_half(table: Table, grid: Grid, order: list[int] | None) -> str | None:
    """The triangle that is filled in, if the other is blank throughout."""
    has_lower = has_upper = False
    for i, _, cells in _square_rows(table, grid, order):
        has_lower = has_lower or bool(filled(cells[:i]))
        has_upper = has_upper or bool(filled(cells[i + 1 :]))
        if has_lower and has_upper:
            return None
    return "lower" if has_lower else "upper"


def _check_diagonal(table: Table, grid: Grid) -> None:
    """Without matching labels, only a constant diagonal shows that this is a distance matrix."""
    values = set()
    for i, line, cells in _square_rows(table, grid, None):
        values.add(_diagonal_value(cells[i]))
        if len(values) > 1:
            raise table.error(
                line,
                f"the diagonal has {quoted(cells[i].strip())} here, so these may not be distances; "
                f'label rows and columns alike or set format to "distances"; {OR_POINTS}',
            )


def _diagonal_value(cell: str) -> float:
    return number(cell, ".") or number(cell, ",") or minutes(cell) or 0.0
