"""Splits CSV, TSV and their kin into rows of cells."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

from ._numbers import is_number
from ._text import line_error

Row = tuple[int, list[str]]

# The header must lie within so many rows.
HEAD_ROWS = 60
# Guesses about a row look at so many cells.
HEAD_CELLS = 200
PIECE_LENGTH = 2**20


@dataclass(frozen=True, eq=False)
class Table:
    file: str
    text: str
    delimiter: str

    def rows(self, skip: int = 0) -> Iterator[Row]:
        """The rows that hold anything, each with its line, without the first `skip`."""
        return islice(self._rows(), skip, None)

    @cached_property
    def head(self) -> list[Row]:
        return list(islice(self._rows(), HEAD_ROWS))

    @property
    def usual_decimal(self) -> str:
        return "," if self.delimiter == ";" else "."

    def error(self, line: int, cause: str) -> ValueError:
        return line_error(self.file, line, cause)

    def _rows(self) -> Iterator[Row]:
        lines = chain.from_iterable(self._pieces())
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        line = 1
        try:
            for cells in reader:
                content = "".join(cells).strip()
                if content and not (content[0] == "#" and self._is_comment(cells)):
                    yield line, cells
                line = reader.line_num + 1
        except csv.Error as cause:
            raise self.error(line, f"a quotation mark is unmatched or astray ({cause})") from None

    def _is_comment(self, cells: list[str]) -> bool:
        return len(cells) == 1 or (self.delimiter == " " and cells[0] == "#")

    def _pieces(self) -> Iterator[list[str]]:
        start = 0
        while start < len(self.text):
            end = self.text.find("\n", start + PIECE_LENGTH) + 1 or len(self.text)
            lines = self.text[start:end].removesuffix("\n").split("\n")
            if self.delimiter == " ":
                lines = [line.replace("\t", " ").strip() for line in lines]
            yield [line + "\n" for line in lines]
            start = end


def count_numbers(cells: Sequence[str]) -> int:
    return sum(map(is_number, cells[:HEAD_CELLS]))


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
    """`name` as it is compared: regardless of letter case and spacing."""
    return " ".join(name.split()).casefold()


def is_counting(cells: Sequence[str]) -> bool:
    """Whether `cells` are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(
        all(cell.strip() == str(i) for i, cell in enumerate(cells, first)) for first in (0, 1)
    )


def top_of(table: Table) -> tuple[int, list[str] | None]:
    """How many rows stand above the numbers, and the last of them if it may be a header."""
    rows = [cells for _, cells in table.head]
    counts = [count_numbers(cells) for cells in rows]
    surely_data = next((i for i, count in enumerate(counts) if count >= 2), len(rows) - 1)
    for i in reversed(range(surely_data)):
        if counts[i] == 0 and len(filled(rows[i])) >= 2:
            return i + 1, rows[i]
    if not any(counts):
        raise table.error(
            table.head[0][0], "found no numbers here or below: this is no problem in a known format"
        )
    return next(i for i, count in enumerate(counts) if count), None
