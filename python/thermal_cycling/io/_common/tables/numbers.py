"""Numbers as spreadsheets write them: decimal commas, grouped thousands, degrees, durations."""

import math
import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .... import _core
from ...._checks.titles import unit_in
from ..text import line_error, quoted

Floats = NDArray[np.float64]

_OTHER_MARK = {".": ",", ",": "."}
_SPELLINGS = {
    decimal: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?P<group>[{other}'\u2019\s])\d{{3}}(?:(?P=group)\d{{3}})*)"
        rf"(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[+-]?\d+)?",
        re.IGNORECASE,
    )
    for decimal, other in _OTHER_MARK.items()
}
_ANGLE = re.compile(
    r"(?P<before>[-+NSEW]?)\s*+(?P<degrees>[\d.,]++)\s*+[°º]?\s*+"
    r"(?:(?P<minutes>[\d.,]++)\s*+['\u2032\u2019]\s*+)?"
    r"""(?:(?P<seconds>[\d.,]++)\s*+(?:["\u2033\u201d]|'')\s*+)?(?P<after>[NSEW]?)"""
)
_DURATION = re.compile(
    r"(?:(?P<days>[0-9]{1,6}) days?,? )?(?P<hours>[0-9]{1,9}):(?P<minutes>[0-5][0-9])"
    r"(?::(?P<seconds>[0-5][0-9](?:[.,][0-9]+)?))?"
)
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_INFINITIES = ("inf", "+inf", "infinity", "+infinity", "∞")


class Batch(NamedTuple):
    """The cells of some rows, row after row, and the line of each row."""

    lines: Sequence[int]
    cells: list[str]


class _UnreadableError(Exception):
    def __init__(self, index: int, line: int, cell: str) -> None:
        self.index, self.line, self.cell = index, line, cell.strip()


def narrow(text: str) -> str:
    """`text` with ASCII for the full-width forms that East Asian keyboards type."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def number(cell: str, decimal: str) -> float | None:
    """The value of `cell` if its decimal mark is `decimal`."""
    cell = narrow(cell.strip()).replace("\u2212", "-")
    if match := _SPELLINGS[decimal].fullmatch(cell):
        return float(
            (cell.replace(match["group"], "") if match["group"] else cell).replace(",", ".")
        )
    return math.inf if cell.lower() in _INFINITIES else None


def is_number(cell: str) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


def is_value(cell: str) -> bool:
    """Whether `cell` could be the cost of a leg."""
    return is_number(cell) or minutes(cell) is not None


def minutes(cell: str) -> float | None:
    """The length of a duration such as 1:05 or 1:05:30."""
    if (match := _DURATION.fullmatch(cell.strip())) is None:
        return None
    days, hours, whole, seconds = (float(part.replace(",", ".")) for part in match.groups("0"))
    return 60 * (24 * days + hours) + whole + seconds / 60


def angle(cell: str, decimal: str, hemispheres: str) -> float | None:
    """Degrees, also from minutes and seconds. `hemispheres` is "NS" or "EW"."""
    match = _ANGLE.fullmatch(cell.strip().upper().replace("\u2212", "-"))
    if match is None:
        return number(cell, decimal)
    sign = match["before"] + match["after"]
    degrees, primes, seconds = (
        None if _OTHER_MARK[decimal] in part else number(part, decimal)
        for part in (match["degrees"], match["minutes"] or "0", match["seconds"] or "0")
    )
    if degrees is None or primes is None or seconds is None or max(primes, seconds) > 60:
        return None
    if sign not in ("", "+", "-", *hemispheres):
        return None
    return (degrees + primes / 60 + seconds / 3600) * (-1 if sign in ("-", "S", "W") else 1)


class NumberReader:
    """Converts all numbers of one table with one decimal mark."""

    def __init__(
        self,
        file: str,
        batches: Callable[[], Iterator[Batch]],
        describe: Callable[[int], str],
        *,
        angles: bool = False,
        durations: bool = False,
    ) -> None:
        """`describe` names the cell with an index. `angles` are latitude, longitude in turn.

        With `durations` the cells may be such as 1:05 instead, which is 65.
        """
        self._durations = durations
        # What `read` has found.
        self.decimal = "."
        self._has_durations = False
        self._file, self._batches, self._describe, self._angles = file, batches, describe, angles

    def read(self, decimal: str | None, usual: str) -> Floats:
        """Without `decimal`, the numbers decide; `usual` is the mark that the delimiter implies."""
        self.decimal = decimal or usual
        if self._durations and (form := self._form_of_durations()):
            self._has_durations = True
            return self._read_durations(form)
        readings: dict[str, Floats] = {}
        failures = []
        for mark in (decimal,) if decimal else (usual, _OTHER_MARK[usual]):
            try:
                readings[mark], has_other_mark = self._convert(mark)
            except _UnreadableError as failure:
                failures.append(failure)
                continue
            if not has_other_mark:
                break
        if not readings:
            raise self._refusal(max(failures, key=lambda failure: failure.index))
        self.decimal, values = next(iter(readings.items()))
        for other in readings.values():
            if (differ := other != values).any():
                cause = 'which may or may not mean thousands; set decimal to "." or ","'
                raise self.error_at(int(np.argmax(differ)), cause)
        return values

    def unit_under(self, title: str) -> str | None:
        """1:05 is 65: minutes, unless the title has "mm:ss"."""
        if not self._has_durations:
            return unit_in(title)
        return "s" if re.search(r"(?<![:\w])m+:ss", title, re.IGNORECASE) else "min"

    def error_at(self, index: int, cause: str) -> ValueError:
        line, cell = self._locate(index)
        fault = f"is {quoted(cell)}, {cause}" if cell else "is missing"
        return line_error(self._file, line, f"{self._describe(index)} {fault}")

    def _form_of_durations(self) -> str | None:
        """The first cell that is neither zero nor infinite, if it is a duration."""
        cells = (cell for batch in self._batches() for cell in batch.cells)
        first = next((cell for cell in cells if _zero_or_infinity(cell) is None), "")
        return None if minutes(first) is None else first.strip()

    def _read_durations(self, form: str) -> Floats:
        values = array("d")
        for cell in (cell for batch in self._batches() for cell in batch.cells):
            if (value := minutes(cell)) is None:
                value = _zero_or_infinity(cell)
            # Beside 1:05:00, 45:10 would be minutes and seconds; alone it is taken for hours.
            elif value and cell.count(":") != form.count(":"):
                value = None
            if value is None:
                raise self.error_at(len(values), f"which is not a duration like {quoted(form)}")
            values.append(value)
        return np.array(values)

    def _convert(self, decimal: str) -> tuple[Floats, bool]:
        parts = [np.empty(0)]
        done, has_other_mark = 0, False
        for batch in self._batches():
            joined = "\0".join(batch.cells)
            is_plain = _OTHER_MARK[decimal] not in joined
            has_other_mark |= not is_plain
            values = _core.leading_numbers(joined.replace(",", ".") if is_plain else "")
            if len(values) < len(batch.cells) or -np.inf in values:
                values = self._one_by_one(batch, decimal, done)
            parts.append(values)
            done += len(batch.cells)
        return np.concatenate(parts), has_other_mark

    def _one_by_one(self, batch: Batch, decimal: str, done: int) -> Floats:
        values = []
        for i, cell in enumerate(batch.cells):
            value = (
                angle(cell, decimal, ("NS", "EW")[i % 2]) if self._angles else number(cell, decimal)
            )
            if value is None:
                raise _UnreadableError(done + i, _line_of(batch, i), cell)
            values.append(value)
        return np.array(values)

    def _refusal(self, failure: _UnreadableError) -> ValueError:
        cause = f"is {quoted(failure.cell)}, which is not a number"
        if not failure.cell:
            cause = "is missing"
        elif failure.cell.startswith("="):
            cause += "; if it is a formula, open the file in a spreadsheet and save it"
        elif is_number(failure.cell):
            cause = f"is {quoted(failure.cell)}, whose decimal mark is not that of the table"
        return line_error(self._file, failure.line, f"{self._describe(failure.index)} {cause}")

    def _locate(self, index: int) -> tuple[int, str]:
        for batch in self._batches():
            if index < len(batch.cells):
                break
            index -= len(batch.cells)
        return _line_of(batch, index), batch.cells[index].strip()


def _zero_or_infinity(cell: str) -> float | None:
    """The two values that need no unit."""
    value = number(cell.replace(",", "."), ".")
    return value if value in (0, math.inf) else None


def _line_of(batch: Batch, index: int) -> int:
    return batch.lines[index * len(batch.lines) // len(batch.cells)]
