"""Tables as text that a spreadsheet shows as it is."""

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

from ...._storage.atomic import FilePath, write_text
from .numbers import angle, is_number

Record = Sequence[Any]
FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")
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


def unescaped(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running a cell of CSV."""
    return text[1:] if text[:1] == "'" and text[1:].lstrip().startswith(FORMULA_STARTS) else text


def text_of(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    if type(cell) in (int, float):
        return repr(cell)
    return "" if cell is None else json.dumps(cell, ensure_ascii=False)


def _is_formula(cell: str) -> bool:
    if not cell.lstrip().startswith(FORMULA_STARTS):
        return False
    is_numeric = is_number(cell) or any(angle(cell, mark, "") is not None for mark in ".,")
    return not (is_numeric and any(map(str.isdigit, cell)))
