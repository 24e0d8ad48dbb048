"""Workbooks in the format xlsx, read and written by openpyxl."""

import csv
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from io import BytesIO, StringIO
from itertools import islice
from types import ModuleType
from typing import Any

from ...._system.extras import require
from ..kinds import archive_kind
from ..text import check_length, listed, plain, quoted
from .cells import BLANK, MOST_COLUMNS, MOST_ROWS, Cell, Metadata, rows_of
from .points import split_pair
from .table import HEAD_ROWS, Block, Table, count_values, filled, folded
from .writing import text_of

MOST_CHARACTERS = 32_767

# A workbook writes a control character as "_x000D_", and so must escape text of that shape.
_LIKE_AN_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


class _RefusalError(ValueError):
    """One of our own errors, which must not be taken for openpyxl's report of damage."""


@dataclass(frozen=True, eq=False)
class Sheet(Table):
    """A table whose lines are the rows of the sheet `title`."""

    workbook: bytes
    title: str

    def _raw_blocks(self) -> Iterator[Block]:
        done = 0
        for _, rows in super()._raw_blocks():
            yield range(done + 1, (done := done + len(rows)) + 1), rows

    def typed_rows(self, skip: int) -> list[list[Cell]]:
        """The `rows`, with their types, number formats and links."""
        wanted = {line for line, _ in self.rows(skip)}
        with _opened(self.file, self.workbook) as book:
            rows = rows_of(sheet := book[self.title], Metadata(self.workbook, sheet))
            return [row for line, row in enumerate(rows, 1) if line in wanted]


def require_openpyxl() -> ModuleType:
    # With defusedxml at hand, openpyxl refuses XML entities.
    require("defusedxml", "xlsx")
    return require("openpyxl", "xlsx")


def read_sheet(name: str, content: bytes, sheet: str | None, hidden_rows: str | None) -> Sheet:
    """The sheet of that name, or else the only visible one that holds numbers."""
    with _reading(name), zipfile.ZipFile(BytesIO(content)) as archive:
        members = archive.infolist()
    if not any(re.search(r"workbook\d*\.xml$", member.filename) for member in members):
        raise ValueError(f"{name}: this is {archive_kind([each.filename for each in members])}")
    # No member is unpacked beyond the size that it declares.
    check_length(name, sum(member.file_size for member in members))
    with _opened(name, content) as book:
        chosen = _choice(name, book.worksheets, sheet)
        place = f"{name}, sheet {quoted(chosen.title)}" if len(book.worksheets) > 1 else name
        metadata = Metadata(content, chosen)
        hidden = set() if hidden_rows == "keep" else metadata.hidden_rows
        rows = _without(place, _texts(chosen, metadata), hidden, is_allowed=hidden_rows == "skip")
        table = Sheet(place, _as_csv(place, rows), ",", content, chosen.title)
    if not table.head:
        raise ValueError(f"{place}: the sheet is empty")
    return table


def check_fits(name: str, rows: Iterable[Sequence[Any]]) -> None:
    """Refuses what a sheet cannot hold."""
    for count, row in enumerate(rows, 1):
        if count > MOST_ROWS:
            limit = f"{MOST_ROWS:,} rows"
        elif len(row) > MOST_COLUMNS:
            limit = f"{MOST_COLUMNS:,} columns"
        elif any(len(_escaped(text_of(cell))) > MOST_CHARACTERS for cell in row):
            limit = f"{MOST_CHARACTERS:,} characters in a cell"
        else:
            continue
        raise ValueError(f"{name}: a sheet holds at most {limit}; write CSV instead")


def workbook_of(rows: Iterable[Sequence[Any]], title: str) -> bytes:
    """A workbook in which text is never a formula. Cells of `typed_rows` stay what they were."""
    openpyxl = require_openpyxl()
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet(title)

    def cell_of(given: Any) -> Any:
        if not isinstance(given, Cell):
            is_number = type(given) in (int, float) and abs(given) < 1e15
            given = Cell(given if is_number else _escaped(text_of(given)) or None)
        elif isinstance(given.value, str):
            given = given._replace(value=_escaped(given.text()))
        cell = openpyxl.cell.WriteOnlyCell(sheet, given.value)
        if type(given.value) in (int, float) and abs(given.value) < math.inf:
            # Given as text, a number keeps all 17 digits.
            cell.value, cell.data_type = repr(given.value), "n"
        elif isinstance(given.value, str) and not given.is_error:
            cell.data_type = "s"
        if given.number_format != BLANK.number_format:
            cell.number_format = given.number_format
        if given.link and given.value is not None:
            cell.hyperlink = given.link
        return cell

    for row in rows:
        sheet.append([cell_of(value) for value in row])
    buffer = BytesIO()
    book.save(buffer)
    return buffer.getvalue()


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """A damaged archive surfaces as almost any exception, and an odd style as a warning."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (_RefusalError, MemoryError):
        raise
    except Exception as error:
        cause = error.__cause__ or error
        if type(cause).__name__ == "EntitiesForbidden":
            raise ValueError(f"{name}: the workbook declares XML entities") from None
        raise ValueError(
            f"{name}: this workbook or zip archive is damaged or cut short "
            f"({quoted(str(cause))}); save the sheet as CSV"
        ) from None


@contextmanager
def _opened(name: str, content: bytes) -> Iterator[Any]:
    load = require_openpyxl().load_workbook
    with (
        _reading(name),
        closing(load(BytesIO(content), read_only=True, data_only=True, keep_links=False)) as book,
    ):
        yield book


def _without(
    place: str, rows: Iterable[list[str]], hidden: set[int], *, is_allowed: bool
) -> Iterator[list[str]]:
    for line, row in enumerate(rows, 1):
        if line in hidden and filled(row) and not is_allowed:
            raise _RefusalError(
                f"{place}: row {line} is hidden or filtered out; "
                'set hidden_rows (--hidden-rows) to "skip" or "keep"'
            )
        yield [] if line in hidden else row


def _choice(name: str, sheets: list[Any], wanted: str | None) -> Any:
    if wanted is not None:
        if found := [sheet for sheet in sheets if folded(sheet.title) == folded(str(wanted))]:
            return found[0]
        titles = listed([sheet.title for sheet in sheets])
        raise _RefusalError(f"{name}: there is no sheet {quoted(str(wanted))} among {titles}")
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(visible) > 1:
        visible = list(filter(_holds_numbers, visible)) or visible
    if len(visible) > 1:
        titles = listed([sheet.title for sheet in visible])
        raise _RefusalError(f"{name}: any of the sheets {titles} may be meant; choose with sheet")
    return visible[0]


def _holds_numbers(sheet: Any) -> bool:
    """A cover sheet may have a date or a count, but hardly rows like those of cities or legs."""

    def is_data(row: list[str]) -> bool:
        values = count_values(row)
        return values > 1 or (values > 0 and len(filled(row)) > 2) or any(map(split_pair, row))

    return sum(map(is_data, islice(filter(None, _texts(sheet, Metadata())), HEAD_ROWS))) > 1


def _texts(sheet: Any, metadata: Metadata) -> Iterator[list[str]]:
    for row in rows_of(sheet, metadata):
        yield [cell.text() for cell in row] if row.count(BLANK) < len(row) else []


def _as_csv(place: str, rows: Iterable[list[str]]) -> str:
    buffer = StringIO()
    writer, length, width = csv.writer(buffer, lineterminator="\n"), 0, 0
    for row in rows:
        # A sheet does not store the blank cells at the end of a row.
        width = max(width, len(row))
        row += [""] * (width - len(row)) * (len(row) > 1)
        # Cells may share one long text, so the archive's size does not bound this.
        length += sum(map(len, row)) + len(row)
        try:
            check_length(place, length)
        except ValueError as cause:
            raise _RefusalError(cause) from None
        writer.writerow(row)
    return buffer.getvalue()


def _escaped(text: str) -> str:
    return _LIKE_AN_ESCAPE.sub("_x005F_", plain(text))
