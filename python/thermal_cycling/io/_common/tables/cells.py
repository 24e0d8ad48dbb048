"""The cells of a sheet as its user sees them. openpyxl streams their values; the rest is added."""

import datetime
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from io import BytesIO
from typing import Any, NamedTuple

from ...._system.extras import require
from ..text import plain

# The limits of the format.
MOST_ROWS = 1_048_576
MOST_COLUMNS = 16_384

# A workbook writes a control character as "_x000D_".
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_ANY_METADATA = re.compile(rb"hidden\s*=\s*.[1t]|hyperlink|mergeCell|[<:]f[ >]")
_LINK = re.compile(r'HYPERLINK\("([^"]+)"[,)]', re.IGNORECASE)
_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"


class Cell(NamedTuple):
    value: Any = None
    number_format: str = "General"
    is_error: bool = False
    link: str | None = None

    def text(self) -> str:
        if isinstance(value := self.value, str):
            text = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), value)
            return plain(text.replace("\r\n", "\n"))
        if isinstance(value, datetime.datetime) and value.time() == datetime.time():
            return str(value.date())
        if type(value) is int and not self.number_format.strip("0"):
            # A postcode is often a number that is shown with its leading zeros.
            return str(value).zfill(len(self.number_format))
        return "" if value is None else str(value)


BLANK = Cell()


def rows_of(sheet: Any, metadata: "Metadata") -> Iterator[list[Cell]]:
    """Every row from the first. A cell that is merged over several rows is in each of them."""
    # Some programs declare a wrong extent.
    sheet.reset_dimensions()
    merged: dict[int, tuple[Cell, int]] = {}
    for line, stored in enumerate(sheet.iter_rows(), 1):
        if line > MOST_ROWS or len(stored) > MOST_COLUMNS:
            raise ValueError("a cell lies outside the sheet")
        row = [
            BLANK if it.value is None else Cell(it.value, it.number_format, it.data_type == "e")
            for it in stored
        ]
        changes, ends = metadata.changes.get(line, {}), metadata.merges.get(line, {})
        merged = {column: each for column, each in merged.items() if line <= each[1]}
        row += [BLANK] * (max((*changes, *ends, *merged), default=0) - len(row))
        for column, change in changes.items():
            row[column - 1] = row[column - 1]._replace(**change)
        for column, (cell, _) in merged.items():
            row[column - 1] = cell
        merged |= {column: (row[column - 1], end) for column, end in ends.items()}
        yield row


class Metadata:
    """A sheet's hidden rows, links, formulas and merged cells. Empty without a `workbook`."""

    def __init__(self, workbook: bytes = b"", sheet: Any = None) -> None:
        self.hidden_rows: set[int] = set()
        self.changes: dict[int, dict[int, dict[str, Any]]] = defaultdict(dict)
        # The last row of a merged cell.
        self.merges: dict[int, dict[int, int]] = defaultdict(dict)
        if workbook:
            with zipfile.ZipFile(BytesIO(workbook)) as archive:
                self._read(archive, sheet)

    def _read(self, archive: zipfile.ZipFile, sheet: Any) -> None:
        xml = require("defusedxml.ElementTree", "xlsx")
        corners = require("openpyxl.utils", "xlsx").range_boundaries
        if not _ANY_METADATA.search(text := archive.read(sheet._worksheet_path)):
            return
        folder, name = posixpath.split(sheet._worksheet_path)
        relations = f"{folder}/_rels/{name}.rels"
        listing = xml.fromstring(archive.read(relations)) if relations in archive.namelist() else ()
        targets = {each.get("Id"): each.get("Target") for each in listing}
        # Libraries save no value with a formula, or 0, and leave it to the spreadsheet.
        books = (each for each in archive.namelist() if re.search(r"workbook\d*\.xml$", each))
        is_unfinished = re.search(rb"fullCalcOnLoad=.[1t]", archive.read(next(books)))
        line = 0
        for _, element in xml.iterparse(BytesIO(text)):
            tag, change = element.tag.rpartition("}")[2], {}
            if tag == "row":
                line = int(float(element.get("r", line + 1)))
                self.hidden_rows.update([line] * (element.get("hidden") in ("1", "true")))
                element.clear()
            elif tag == "c" and (formula := element.findtext("{*}f")) is not None:
                value = element.findtext("{*}v")
                if (value == "0" and is_unfinished) or not (value or element.get("t") == "str"):
                    change["value"] = f"={formula}"
                if link := _LINK.match(formula):
                    change["link"] = link[1]
            elif tag == "hyperlink" and (target := targets.get(element.get(_RELATION))):
                change["link"] = "#".join(filter(None, (target, element.get("location"))))
            elif tag == "mergeCell":
                column, row, _, last = corners(element.get("ref"))
                if row and column and last > row:
                    self.merges[row][column] = last
            if change and (place := element.get("r") or element.get("ref")):
                column, row, *_ = corners(place)
                self.changes[row].setdefault(column or 1, {}).update(change)
