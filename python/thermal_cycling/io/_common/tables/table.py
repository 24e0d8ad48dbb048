"""Splits CSV, TSV and their kin into rows of cells."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from io import StringIO
from itertools import accumulate, chain, compress, islice

from ..text import line_error, quoted
from .numbers import is_number, is_value, narrow

Row = tuple[int, list[str]]
Block = tuple[Sequence[int], list[list[str]]]

# The header must lie within so many rows.
HEAD_ROWS = 60
# Guesses about a row look at so many cells.
HEAD_CELLS = 200
# The buffer of a longer piece would be fresh memory each time.
PIECE_LENGTH = 2**14
# Larger blocks wake the garbage collector, which then takes most of the time.
BLOCK_CELLS = 1024

_WITH_UNIT = re.compile(r"(?:\d[\d.,]*+ ?(?:k?m|mi|h|s|(?:hr|hour|min|sec|mile)s?) ?)++", re.I)


@dataclass(frozen=True, eq=False)
class Table:
    file: str
    text: str
    delimiter: str

    def rows(self, skip: int = 0) -> Iterator[Row]:
        """The rows that hold anything, each with its line, without the first `skip`."""
        for lines, rows in self.blocks(skip):
            yield from zip(lines, rows, strict=True)

    def cells(self, skip: int = 0) -> Iterator[list[str]]:
        """The same rows without their lines."""
        return chain.from_iterable(rows for _, rows in self.blocks(skip))

    def blocks(self, skip: int = 0) -> Iterator[Block]:
        """The same rows, many at a time, so that a long table needs no loop in Python."""
        for lines, rows in self._raw_blocks():
            contents = list(map(str.strip, map("".join, rows)))
            if not all(contents) or "#" in "".join(contents):
                pairs = zip(contents, rows, strict=True)
                kept = [content and not self._is_comment(cells) for content, cells in pairs]
                lines, rows = list(compress(lines, kept)), list(compress(rows, kept))
            if len(rows) > skip:
                yield lines[skip:], rows[skip:]
            skip = max(skip - len(rows), 0)

    @cached_property
    def head(self) -> list[Row]:
        return list(islice(self.rows(), HEAD_ROWS))

    @property
    def usual_decimal(self) -> str:
        return "," if self.delimiter == ";" else "."

    def error(self, line: int, cause: str) -> ValueError:
        return line_error(self.file, line, cause)

    def _raw_blocks(self) -> Iterator[Block]:
        source = chain.from_iterable(self._pieces())
        reader = csv.reader(source, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        count = 1
        while True:
            first, fault = reader.line_num + 1, None
            rows: list[list[str]] = []
            try:
                rows.extend(islice(reader, count))
            except csv.Error as cause:
                fault = str(cause)
            starts: Sequence[int] = range(first, first + len(rows) + 1)
            if starts[-1] != reader.line_num + 1:
                heights = (1 + "".join(cells).count("\n") for cells in rows)
                starts = list(accumulate(heights, initial=first))
            if rows:
                yield starts[:-1], rows
            if fault:
                raise self.error(starts[-1], _explained(fault, reader.line_num > starts[-1]))
            if len(rows) < count:
                return
            count = min(2 * count, 1 + BLOCK_CELLS // max(4, *set(map(len, rows))))

    def _is_comment(self, cells: list[str]) -> bool:
        if len(cells) == 1:
            return cells[0].lstrip().startswith("#")
        return self.delimiter == " " and cells[0] == "#"

    def _pieces(self) -> Iterator[Iterable[str]]:
        start = 0
        while start < len(self.text):
            end = self.text.find("\n", start + PIECE_LENGTH) + 1 or len(self.text)
            lines = StringIO(self.text[start:end])
            if self.delimiter == " ":
                yield (line.replace("\t", " ").strip() + "\n" for line in lines)
            else:
                yield lines
            start = end


def _explained(fault: str, spans_lines: bool) -> str:
    """The cause of an error of the csv module."""
    if "field limit" not in fault:
        return f"a quotation mark is unmatched or astray ({fault})"
    cause = f"a cell is longer than the limit of {csv.field_size_limit():,} characters"
    return cause + "; is a quotation mark unmatched?" * spans_lines


def count_values(cells: Sequence[str]) -> int:
    """Numbers and durations."""
    return sum(map(is_value, cells[:HEAD_CELLS]))


def count_numbers(cells: Sequence[str]) -> int:
    return sum(map(is_number, cells[:HEAD_CELLS]))


def cell_at(cells: Sequence[str], column: int) -> str:
    """A cell without its padding; blank if the row ends before it."""
    return cells[column].strip() if column < len(cells) else ""


def filled(cells: Sequence[str]) -> list[str]:
    """The cells that are not blank."""
    return [cell for cell in map(str.strip, cells) if cell]


def trimmed(cells: Sequence[str]) -> list[str]:
    """The cells without their padding, up to the last that is not blank."""
    stripped = list(map(str.strip, cells))
    while stripped and not stripped[-1]:
        stripped.pop()
    return stripped


def folded(name: str) -> str:
    """`name` as it is compared: regardless of letter case, spacing and Unicode form."""
    return unicodedata.normalize("NFC", " ".join(narrow(name).split())).casefold()


def is_counting(cells: Sequence[str]) -> bool:
    """Whether `cells` are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(
        all(cell.strip() == str(i) for i, cell in enumerate(cells, first)) for first in (0, 1)
    )


def top_of(table: Table) -> tuple[int, list[str] | None]:
    """How many rows stand above the numbers, and the last of them if it may be a header."""
    rows = [cells for _, cells in table.head]
    counts = [count_values(cells) for cells in rows]
    if not any(counts):
        raise no_numbers(table)
    surely_data = next((i for i, count in enumerate(counts) if count >= 2), len(rows) - 1)
    for i in reversed(range(surely_data)):
        if counts[i] == 0 and len(filled(rows[i])) >= 2:
            return i + 1, rows[i]
    return next(i for i, count in enumerate(counts) if count), None


def no_numbers(table: Table) -> ValueError:
    """The error for a table with neither coordinates nor distances."""
    cells = [cell for _, row in table.head for cell in filled(row[:HEAD_CELLS])]
    with_units = [cell for cell in cells if _WITH_UNIT.fullmatch(cell)]
    if len(table.head) == 1:
        cause = "this looks like a header with nothing below it"
    elif 3 * len(with_units) > len(cells):
        cause = f"this looks like distances with units, such as {quoted(with_units[0])}; drop those"
    else:
        cause = "this looks like prose, or names or addresses, which must be geocoded first"
    return table.error(table.head[0][0], f"found no numbers that place the cities: {cause}")
