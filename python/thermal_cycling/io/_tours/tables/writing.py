"""Tables as text that a spreadsheet shows as it is."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from ...._storage.atomic import FilePath, write_text
from ..cities import FORMULA_STARTS, Record, text_of
from .numbers import angle, is_number

# JSON can hold these, but a text file cannot, or reads them back otherwise.
_NOT_TEXT = re.compile(r"[\0\r\ud800-\udfff]")


def write_csv(path: FilePath, rows: Iterable[Sequence[object]], delimiter: str) -> None:
    """The users' texts among the `rows` have to be `escaped`."""
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, lineterminator="\n").writerows(rows)
    text = buffer.getvalue()
    # Without the mark, Excel reads UTF-8 as a legacy code page.
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")


def escaped(cells: Record) -> list[str]:
    """The texts of the `cells`, none of which is a formula."""
    texts = (_NOT_TEXT.sub(" ", text_of(cell)) for cell in cells)
    return [f"'{text}" if _is_formula(text) else text for text in texts]


def _is_formula(cell: str) -> bool:
    if not cell.lstrip().startswith(FORMULA_STARTS):
        return False
    is_numeric = is_number(cell) or any(angle(cell, mark, "") is not None for mark in ".,")
    return not (is_numeric and any(map(str.isdigit, cell)))
