"""Tables with one row for each leg: from, to and cost."""

import re
import warnings
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from ...._checks.cities import share_of_legs, share_of_numbered_legs
from ...._checks.titles import COSTS, NUMBER_COLUMNS, columns_of, ends_of_legs, words_of
from ..._common.file import Column
from ..._common.tables.numbers import Batch, NumberReader, number
from ..._common.tables.table import (
    HEAD_CELLS,
    Table,
    cell_at,
    count_values,
    filled,
    folded,
    trimmed,
)
from ..._common.text import listed, quoted
from ..cities import Cities, Source, require_matrix_memory
from .columns import cells_of, header_with, position_of

CHOOSE = 'set format to "legs", and give from, to and cost as columns'
MOST_NEW_ENDS = 0.9

_NOT_ZERO = re.compile(r"[^eE]*[1-9]")


@dataclass(frozen=True)
class Legs:
    """Where the legs begin, and the columns of their origins, destinations and costs."""

    skip: int
    columns: tuple[int, ...]


def titled_legs(table: Table, cost: str | None = None) -> Legs | None:
    """The legs under a header whose titles name their ends, if there is one."""
    top = takewhile(lambda row: not count_values(row[1]), table.head[:-1])
    for i, (line, header) in reversed(list(enumerate(top))):
        if (ends := ends_of_legs(header)) is None:
            continue
        if cost is not None:
            try:
                return Legs(i + 1, (*ends, position_of(header, cost)))
            except ValueError as cause:
                raise table.error(line, str(cause)) from None
        values = _columns_of_values([cells for _, cells in table.head[i + 1 :]], ends)
        titled = _titled_costs(header, values)
        if not titled and (values or len(header) <= 3):
            # A cost such as "52 km" must be refused, rather than give way to other numbers.
            titled = _titled_costs(header, [c for c in range(len(header)) if c not in ends])
        costs = [column for column in values if not _numbers_the_rows(header, column, ends)]
        if len(titled) > 1:
            choice = listed([header[column] for column in titled])
            raise table.error(line, f"the cost could be any of {choice}; choose with cost")
        if not (costs or titled) and len(header) <= 3:
            raise table.error(line, "this looks like a list of legs, but has no costs")
        if titled or len(costs) == 1:
            return Legs(i + 1, (*ends, (titled or costs)[0]))
    return None


def named_legs(table: Table) -> Legs | None:
    """The legs in rows that begin with two names out of one set of cities."""
    top = _top(table, 2)
    rows = [cells for _, cells in table.head[top:]]
    costs = _columns_of_values(rows, ())
    if not costs or costs[0] != 2 or count_values(cells_of(rows, 0) + cells_of(rows, 1)):
        return None
    # This spares a long table of points a second reading.
    if len(costs) > 1 and len(set(cells_of(rows, 0))) == len(rows) > 3:
        return None
    _, codes = _numbered(cell_at(cells, end) for cells in table.cells(top) for end in (0, 1))
    if not share_of_legs(codes[0::2], codes[1::2]):
        return None
    if len(costs) > 1:
        raise table.error(table.head[top][0], f"these look like legs with several costs; {CHOOSE}")
    return Legs(top, (0, 1, 2))


def refuse_numbered_legs(table: Table, skip: int) -> None:
    """Three columns of numbers may be legs as well as points in space."""
    rows = [trimmed(cells) for _, cells in table.head[skip:]]
    head = [_whole(end) for row in rows for end in row[:2]]
    # Among legs the cities soon repeat. This spares a long table of points a second reading.
    if set(map(len, rows)) != {3} or None in head or len(set(head)) > MOST_NEW_ENDS * len(head):
        return
    whole, seen, numbers = cache(_whole), set(), []
    for row in table.cells(skip):
        ends = whole(cell_at(row, 0)), whole(cell_at(row, 1))
        has_cost = _NOT_ZERO.match(cell_at(row, 2)) is not None
        if None in ends or ends in seen or (ends[0] == ends[1] and has_cost):
            return
        seen.add(ends)
        numbers.append((*ends, has_cost))
    if share_of_numbered_legs(np.array(numbers, float)):
        cause = (
            'these may be from, to and cost, or points in space; set format to "legs" or "points"'
        )
        raise table.error(table.head[skip][0], cause)


def chosen_legs(table: Table, columns: Sequence[Column]) -> Legs:
    row = header_with(table, columns)
    header = None if row is None else table.head[row][1]
    try:
        positions = tuple(position_of(header, column) for column in columns)
        if len(set(positions)) != 3:
            raise ValueError("legs need three columns: from, to and cost")
    except ValueError as cause:
        raise table.error(table.head[row or 0][0], str(cause)) from None
    return Legs(_top(table, positions[2]) if row is None else row + 1, positions)


def are_ends_and_cost(table: Table, columns: Sequence[Column]) -> bool:
    """Whether the titles of the user's three columns make them legs."""
    if len(columns) != 3:
        return False
    titles = [column for column in columns if isinstance(column, str)]
    if not titles:
        for _, cells in takewhile(lambda row: not count_values(row[1]), table.head):
            titles = [cell_at(cells, int(column)) for column in columns]
    return ends_of_legs(titles) == (0, 1)


def read_legs(table: Table, legs: Legs, decimal: str | None) -> Cities:
    """A list with no leg in both directions is symmetric. A leg without a cost is forbidden."""
    labels, ends = _numbered(_ends(table, legs))
    if not labels:
        raise table.error(table.head[-1][0], "there are no legs below the header")
    require_matrix_memory(size := len(labels))
    origins, destinations = ends[0::2], ends[1::2]
    is_leg = origins != destinations

    def batches() -> Iterator[Batch]:
        done = 0
        for lines, rows in table.blocks(legs.skip):
            # As on a diagonal, anything may stand for the cost of staying.
            pairs = zip(rows, is_leg[done : done + len(rows)].tolist(), strict=True)
            yield Batch(lines, [_cost(row, legs.columns[2]) if leg else "0" for row, leg in pairs])
            done += len(rows)

    def describe(row: int) -> str:
        return (
            f"the cost from {quoted(labels[origins[row]])} to {quoted(labels[destinations[row]])}"
        )

    reader = NumberReader(table.file, batches, describe, durations=True)
    costs = reader.read(decimal, table.usual_decimal)
    if is_leg.any() and np.isinf(costs[is_leg]).all():
        raise table.error(table.head[min(legs.skip, len(table.head) - 1)][0], "no leg has a cost")
    matrix = np.full((size, size), np.nan)
    matrix[origins, destinations] = costs
    if (differs := matrix[origins, destinations] != costs).any():
        raise reader.error_at(int(np.argmax(differs)), "but another row gives another cost")
    is_symmetric = bool(np.isnan(matrix[destinations, origins][is_leg]).all())
    if is_symmetric:
        matrix[destinations, origins] = costs
    np.fill_diagonal(matrix, 0)
    _forbid_missing(table, matrix, labels, is_symmetric)
    header = trimmed(table.head[legs.skip - 1][1]) if legs.skip else []
    source = Source(
        format="legs",
        header=header if len(header) > max(legs.columns) else None,
        used=legs.columns,
        delimiter=table.delimiter,
        decimal=reader.decimal,
        unit=reader.unit_under(cell_at(header, legs.columns[2])),
        labels=labels,
    )
    return Cities(matrix, None, source)


def _cost(row: list[str], column: int) -> str:
    """A blank cell forbids the leg, but a row that ends before it may have been cut short."""
    return cell_at(row, column) or "inf" * (column < len(row))


def _titled_costs(header: list[str], columns: list[int]) -> list[int]:
    titles = [words_of(cell_at(header, column)) for column in columns]
    return [columns[k] for k in columns_of(titles, COSTS)]


def _numbers_the_rows(header: list[str], column: int, ends: tuple[int, int]) -> bool:
    """Whether a column is titled as an identifier, or is a frame's untitled index."""
    words = words_of(cell_at(header, column))
    return any(word in NUMBER_COLUMNS for word in words) if words else column < min(ends)


def _whole(end: str) -> int | None:
    """The number of a city, which NumPy would write as 1.000e+00."""
    value = number(end, ".")
    value = number(end, ",") if value is None else value
    return int(value) if value is not None and value.is_integer() and 0 <= value < 2**53 else None


def _top(table: Table, cost: int) -> int:
    """The rows above the first that has a cost, or joins a city to itself."""
    for i, (_, cells) in enumerate(table.head):
        if count_values([cell_at(cells, cost)]) or cell_at(cells, 0) == cell_at(cells, 1) != "":
            # A second full row above, or one that names a city, is a faulty leg and no header.
            full = [k for k in range(i) if len(filled(table.head[k][1])) >= 2]
            cities = {cell_at(row, end) for _, row in table.head[i:] for end in (0, 1)} - {""}
            if full and not cities.isdisjoint(map(str.strip, table.head[full[0]][1][:2])):
                return full[0]
            return i if len(full) < 2 else full[1]
    return 0


def _columns_of_values(rows: list[list[str]], excluded: Sequence[int]) -> list[int]:
    width = min(max(map(len, rows)), HEAD_CELLS)
    cells = {column: cells_of(rows, column) for column in range(width) if column not in excluded}
    return [column for column, each in cells.items() if 2 * count_values(each) > len(each)]


def _ends(table: Table, legs: Legs) -> Iterator[str]:
    """The origin and the destination of each row, in turn."""
    top = [cells for _, cells in table.head[max(legs.skip - 1, 0) : legs.skip + 1]]
    width = max(*(len(trimmed(cells)) for cells in top), max(legs.columns) + 1)
    for line, cells in table.rows(legs.skip):
        if len(cells) > width and filled(cells[width:]):
            cause = f"a cell that contains {table.delimiter!r} needs quotation marks"
            raise table.error(line, f"there are more than {width} cells; {cause}")
        for column, role in zip(legs.columns, ("origin", "destination"), strict=False):
            if not (end := cell_at(cells, column)):
                raise table.error(line, f"the {role} is missing")
            yield end


def _numbered(ends: Iterable[str]) -> tuple[list[str], NDArray[np.int64]]:
    """The cities in order of appearance, or of their numbers, and the city at each end."""
    spellings: dict[str, int] = {}
    codes = np.array(array("q", (spellings.setdefault(end, len(spellings)) for end in ends)))
    first: dict[str, str] = {}
    numbers = list(map(_whole, spellings))
    if are_numbers := None not in numbers:
        # An identifier keeps its leading zeros.
        pairs = zip(spellings, numbers, strict=True)
        same = [each if each.isascii() and each.isdecimal() else str(n) for each, n in pairs]
    else:
        same = [first.setdefault(folded(spelling), spelling) for spelling in spellings]
    merged = np.array(same, object)[codes]
    # "a" and "A" are one city, unless a leg joins them.
    if ((merged[0::2] == merged[1::2]) != (codes[0::2] == codes[1::2])).any():
        same = list(spellings)
    labels = list(dict.fromkeys(same))
    if are_numbers:
        labels.sort(key=lambda label: (len(label), label))
    cities = {label: city for city, label in enumerate(labels)}
    return labels, np.array([cities[label] for label in same], np.int64)[codes]


def _forbid_missing(
    table: Table, matrix: NDArray[np.float64], labels: list[str], is_symmetric: bool
) -> None:
    if not (missing := np.isnan(matrix)).any():
        return
    matrix[missing] = np.inf
    origin, destination = (quoted(labels[i]) for i in divmod(int(np.argmax(missing)), len(labels)))
    warnings.warn(
        f"{table.file}: {int(missing.sum()):,} of {len(labels) * (len(labels) - 1):,} legs are not "
        f"listed and so are forbidden, such as that from {origin} to {destination}"
        + "; the others hold in both directions"
        * is_symmetric,
        stacklevel=2,
    )
