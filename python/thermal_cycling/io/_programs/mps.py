"""The MPS format, free or in fixed columns, with a quadratic objective."""

import math
import re
from collections.abc import Callable, Hashable
from typing import Any

from ..._problems.programs.draft import Draft, quadratic_row
from .._common.text import line_error, quoted
from .numbers import as_bound

# These may have a word after them.
TITLED = ("OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX", "SCENARIOS")
UNSUPPORTED = ("SOS", "SETS", "INDICATORS", "GENCONS", "PWLOBJ", "SCENARIOS", "CSECTION")
# Where the fields of the fixed format lie. Only there may a name have spaces.
FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_HEAD = re.compile(r"(?:\s*+\*[^\n]*+)*+\s*+(?:NAME|OBJSENSE?|ROWS)\s", re.IGNORECASE)
_ROWS = re.compile(r"^[^\S\n]*+ROWS\s++[NLGE]\s", re.IGNORECASE | re.MULTILINE)
_NUMBER = re.compile(
    r"[-+]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[ed][-+]?[0-9]++)?|inf(?:inity)?)", re.I
)


def looks_like_mps(text: str) -> bool:
    return _HEAD.match(text) is not None and _ROWS.search(text, 0, 2**20) is not None


def read_mps(name: str, text: str) -> Draft:
    lines = text.split("\n")
    try:
        return _Reader().read(name, lines, str.split)
    except ValueError as fault:
        try:
            return _Reader().read(name, lines, _fixed_fields)
        except ValueError:
            raise fault from None


def _fixed_fields(line: str) -> list[str]:
    gaps = zip(FIELDS, [*FIELDS[1:], (None, None)], strict=True)
    if line[:1] != " " or any(line[end:start].strip() for (_, end), (start, _) in gaps):
        raise ValueError("the fields are not in their columns")
    return [field for start, end in FIELDS if (field := line[start:end].strip())]


def _number(word: str) -> float:
    if not _NUMBER.fullmatch(word):
        raise ValueError(f"expected a number, not {quoted(word)}")
    # Fortran writes 1D3.
    return float(word.lower().replace("d", "e"))


def _set_once(stated: dict[Any, Any], key: Hashable, value: object, what: str) -> None:
    """Of two statements some solvers take the first and others the last."""
    if stated.setdefault(key, value) != value:
        raise ValueError(f"{what} is given as {stated[key]!r:.40} and as {value!r:.40}; keep one")


class _Reader:
    def __init__(self) -> None:
        self._draft = Draft()
        self._draft.has_range_slacks = True
        # A row without bounds has no number. The first of them is the objective.
        self._rows: dict[str, int | None] = {}
        self._objective: str | None = None
        self._kinds: dict[str, str] = {}
        self._sides: dict[str, float] = {}
        self._ranges: dict[str, float] = {}
        self._lower: dict[int, float] = {}
        self._upper: dict[int, float] = {}
        self._matrix: dict[tuple[int, int], float] = {}
        self._rows_of_column: set[str] = set()
        # By section, what may be said only once: the sense, the objective's name, a set's name.
        self._choices: dict[str, str] = {}
        self._is_integer = False
        self._section = ""

    def read(self, name: str, lines: list[str], split: Callable[[str], list[str]]) -> Draft:
        readers: dict[str, Callable[[list[str]], None]] = {
            **dict.fromkeys(("OBJSENSE", "OBJSENS"), self._sense),
            "OBJNAME": self._objective_name,
            **dict.fromkeys(("ROWS", "LAZYCONS", "USERCUTS"), self._row),
            "COLUMNS": self._column,
            **dict.fromkeys(("RHS", "RANGES"), self._side),
            "BOUNDS": self._bound,
            **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), self._product),
        }
        headers = {*readers, *UNSUPPORTED, "ENDATA"}
        for number, line in enumerate(lines, 1):
            if not (words := line.split()):
                continue
            first = words[0].upper()
            try:
                # Within a section, an indented star begins a name.
                if line[0] == "*" or (first[0] == "*" and self._section not in readers):
                    # PuLP states the sense only here.
                    self._draft.maximize |= "".join(words).upper().startswith("*SENSE:MAX")
                elif first == "NAME" and not self._rows:
                    self._section = first
                elif first in headers and len(words) <= 1 + (first in TITLED):
                    self._begin(first, words[1:])
                elif self._section in readers:
                    readers[self._section](self._without_comment(split(line)))
                elif self._section in UNSUPPORTED:
                    raise ValueError(f"the section {self._section} is not supported")
                else:
                    wanted = (
                        "nothing more" if self._section == "ENDATA" else "a section such as ROWS"
                    )
                    raise ValueError(f"expected {wanted}, not {quoted(line.strip())}")
            except ValueError as cause:
                raise line_error(name, number, str(cause)) from None
        if self._section != "ENDATA":
            raise ValueError(f"{name}: there is no ENDATA; the file may be cut short")
        if self._objective is not None and self._rows.get(self._objective, 0) is not None:
            raise ValueError(f"{name}: the objective {self._objective!r} is no row of the kind N")
        return self._finished(name)

    def _without_comment(self, words: list[str]) -> list[str]:
        """A comment begins with $ where a further row could stand."""
        is_mark = (at for at in range(2, len(words)) if words[at][0] == "$")
        known = (self._rows, self._draft.variables)
        return words[
            : next((at for at in is_mark if not any(words[at] in it for it in known)), None)
        ]

    def _begin(self, section: str, title: list[str]) -> None:
        self._section = section
        if title and section in ("QSECTION", "QCMATRIX") and title[0] != self._objective:
            raise ValueError(quadratic_row(title[0]))
        if title and section.startswith("OBJ"):
            (self._objective_name if section == "OBJNAME" else self._sense)(title)

    def _sense(self, words: list[str]) -> None:
        if len(words) != 1 or words[0].upper()[:3] not in ("MIN", "MAX"):
            raise ValueError(f"expected MIN or MAX, not {quoted(' '.join(words))}")
        _set_once(self._choices, "OBJSENSE", words[0].upper()[:3], "the sense")

    def _objective_name(self, words: list[str]) -> None:
        _set_once(self._choices, "OBJNAME", words[0], "the objective")
        self._objective = words[0]

    def _row(self, words: list[str]) -> None:
        kind = words[0].upper()
        if kind == "N" and len(words) == 6:
            raise ValueError("several objectives are not supported")
        if len(words) != 2 or kind not in ("N", "L", "G", "E"):
            raise ValueError(f"expected N, L, G or E and a name, not {quoted(' '.join(words))}")
        if (name := words[1]) in self._rows:
            raise ValueError(f"there is a second row {name!r}")
        if kind == "N":
            self._rows[name], self._objective = None, self._objective or name
        elif self._section == "USERCUTS":
            # Cuts are hints that exclude no solution, and solvers are free to drop them.
            self._rows[name] = None
        else:
            self._rows[name] = self._draft.add_row(name, (), -math.inf, math.inf)
            self._kinds[name] = kind

    def _pairs(self, words: list[str]) -> list[tuple[str, float]]:
        if len(words) not in (2, 4):
            raise ValueError("expected a name, and then one or two rows, each with a number")
        for row in words[::2]:
            if row not in self._rows:
                raise ValueError(f"there is no row {quoted(row)}")
        return list(zip(words[::2], map(_number, words[1::2]), strict=True))

    def _column(self, words: list[str]) -> None:
        draft = self._draft
        if len(words) == 3 and words[1].upper() in ("'MARKER'", "MARKER", '"MARKER"'):
            if (marker := words[2].strip("'\"").upper()) in ("INTORG", "INTEND"):
                self._is_integer = marker == "INTORG"
                return
            if words[1] not in self._rows:
                raise ValueError(f"the marker {quoted(marker)} is not supported")
        if words[0] not in draft.variables:
            self._rows_of_column.clear()
        pairs, variable = self._pairs(words[1:]), draft.variable(words[0])
        if variable < len(draft.variables) - 1:
            raise ValueError(
                f"the column {quoted(words[0])} comes again after others; "
                "put its lines together, or give each variable a name of its own"
            )
        if self._is_integer:
            draft.integers.add(variable)
        for row, coefficient in pairs:
            if row in self._rows_of_column:
                raise ValueError(f"the column {words[0]!r} has a second entry in the row {row!r}")
            self._rows_of_column.add(row)
            if (number := self._rows[row]) is not None:
                draft.entries += (number, variable, coefficient)
            elif row == self._objective:
                draft.linear[variable] += coefficient

    def _check_set(self, name: str) -> None:
        if self._choices.setdefault(self._section, name) != name:
            raise ValueError(f"{self._section} has a second set, {quoted(name)}; keep one")

    def _side(self, words: list[str]) -> None:
        # The set's name may be left out.
        if len(words) % 2:
            self._check_set(words[0])
        for row, value in self._pairs(words[len(words) % 2 :]):
            if self._section == "RHS":
                _set_once(self._sides, row, value, f"the right-hand side of {quoted(row)}")
            else:
                _set_once(self._ranges, row, value, f"the range of {quoted(row)}")

    def _variable(self, name: str) -> int:
        if name not in self._draft.variables:
            raise ValueError(f"there is no column {quoted(name)}")
        return self._draft.variables[name]

    def _bound(self, words: list[str]) -> None:
        draft, kind, rest, value = self._draft, words[0].upper(), words[1:], 0.0
        if kind in ("UP", "LO", "FX", "LI", "UI", "SC", "SI") and len(rest) in (2, 3):
            value = as_bound(_number(rest.pop()))
        elif kind not in ("FR", "MI", "PL", "BV") or len(rest) not in (1, 2, 3):
            raise ValueError(f"expected a bound such as UP BND x 4, not {quoted(' '.join(words))}")
        # Two words may be a set and a column, or a column and a value that it does not need.
        if len(rest) == 3 or (
            len(rest) == 2 and (rest[1] in draft.variables or rest[0] not in draft.variables)
        ):
            self._check_set(rest.pop(0))
        if kind in ("SC", "SI"):
            raise ValueError(f"the variable {rest[0]!r} is semi-continuous, which is not supported")
        at = self._variable(rest[0])
        if kind in ("BV", "LI", "UI"):
            draft.integers.add(at)
        lowers = dict.fromkeys(("LO", "LI", "FX"), value) | {"FR": -math.inf, "MI": -math.inf}
        uppers = dict.fromkeys(("UP", "UI", "FX"), value) | {"FR": math.inf, "PL": math.inf}
        if kind in lowers:
            _set_once(self._lower, at, lowers[kind], f"the lower bound of {quoted(rest[0])}")
        if kind in uppers:
            _set_once(self._upper, at, uppers[kind], f"the upper bound of {quoted(rest[0])}")
        if kind == "BV":
            self._lower[at] = max(self._lower.get(at, 0.0), 0.0)
            self._upper[at] = min(self._upper.get(at, 1.0), 1.0)

    def _product(self, words: list[str]) -> None:
        if len(words) != 3:
            raise ValueError("expected two columns and a number")
        first, second = map(self._variable, words[:2])
        if (first, second) in self._matrix:
            raise ValueError(
                f"{quoted(words[0])} and {quoted(words[1])} have a second entry; "
                "QMATRIX lists both triangles once, and QUADOBJ and QSECTION only one"
            )
        self._matrix[first, second] = weight = _number(words[2])
        if self._section in ("QUADOBJ", "QSECTION"):
            self._matrix.setdefault((second, first), weight)

    def _finished(self, file: str) -> Draft:
        draft, names = self._draft, list(self._draft.variables)
        draft.maximize = self._choices.get("OBJSENSE", "MAX" * draft.maximize) == "MAX"
        draft.offset = 0.0 - self._sides.get(self._objective or "", 0.0)
        for at in range(len(names)):
            # By an old convention, an integer between markers that has no bound is binary.
            is_binary = at in draft.integers and at not in self._lower
            draft.lower[at] = self._lower.get(at, 0.0)
            draft.upper[at] = self._upper.get(at, 1.0 if is_binary else math.inf)
        for (first, second), weight in self._matrix.items():
            if self._matrix.get((second, first), 0.0) != weight:
                raise ValueError(
                    f"{file}: QMATRIX is not symmetric in {names[first]!r} and {names[second]!r}; "
                    "list both triangles, or one under QUADOBJ"
                )
            # The objective has half of xᵀQx.
            draft.products.append((first, second, weight / 2))
        for row, (name, kind) in enumerate(self._kinds.items()):
            side = as_bound(self._sides.get(name, 0.0))
            width = as_bound(self._ranges.get(name, 0.0 if kind == "E" else math.inf))
            lies_below = kind == "L" or (kind == "E" and width < 0)
            far = (-1 if lies_below else 1) * abs(width) + (side if math.isfinite(width) else 0.0)
            draft.row_bounds[row] = (far, side) if lies_below else (side, far)
        return draft
