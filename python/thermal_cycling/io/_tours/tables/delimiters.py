"""Finds what separates a table's cells."""

import csv
import re
from itertools import islice

from ...._checks.titles import AXIS_WORDS, words_of
from ..._common.tables.numbers import angle, minutes
from ..._common.tables.points import WKT_POINT, split_pair
from ..._common.tables.table import HEAD_CELLS, HEAD_ROWS, Table, filled

# Commas and spaces come last, because they also occur inside numbers and names.
DELIMITERS = ("\t", ";", "|", ",", " ")
SAMPLED_PER_LINE = 2000

_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_LINE = re.compile(r"^[^\S\n]*+\S.*", re.MULTILINE)


def split_table(file: str, text: str, delimiter: str | None) -> Table:
    """The table in `text`. Without `delimiter`, the first rows decide on it."""
    if declared := _DECLARATION.match(text):
        text, delimiter = "\n" + text[declared.end() :], delimiter or declared[1]
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\n\r\0'):
        raise ValueError(f"{file}: the delimiter must be one character, not {delimiter!r}")
    table = Table(file, text, delimiter or _likely_delimiter(text))
    if not table.head:
        raise ValueError(f"{file}: the table is empty")
    return table


def _likely_delimiter(text: str) -> str:
    lines = [line[0][:SAMPLED_PER_LINE] for line in islice(_LINE.finditer(text), HEAD_ROWS)]
    # The spaces inside a point separate no cells.
    lines = [WKT_POINT.sub("0", line) for line in lines]
    samples = {each: _rows_that_split(lines, each) for each in DELIMITERS}
    scores = {each: sum(map(_has_number, rows)) for each, rows in samples.items()}
    # A title or a name that happens to split must not decide.
    likely = [
        each for each, rows in samples.items() if rows and 2 * scores[each] >= max(scores.values())
    ]
    titled = [each for each in likely if any(map(_names_axes, samples[each]))]
    return (titled or likely or [","])[0]


def _rows_that_split(lines: list[str], delimiter: str) -> list[list[str]]:
    rows = map(filled, csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    return [cells[:HEAD_CELLS] for cells in rows if len(cells) > 1]


def _has_number(cells: list[str]) -> bool:
    return any(angle(cell, mark, "NSEW") is not None for cell in cells for mark in ".,") or any(
        minutes(cell) is not None or split_pair(cell) for cell in cells
    )


def _names_axes(cells: list[str]) -> bool:
    return sum(word in AXIS_WORDS for cell in cells for word in words_of(cell)) >= 2
