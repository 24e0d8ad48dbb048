"""XYZ and extended XYZ files."""

import math
import os
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._checks.arguments import real_array, whole_number
from ..._problems.clusters.elements import SYMBOLS, formula_of
from ..._storage.atomic import FilePath, write_text
from ..._storage.result import Result
from .._common.outputs import check_suffix
from .._common.text import line_error, quoted, read_text

XYZ_SUFFIXES = (".xyz", ".extxyz")
# A key with its value, which may be quoted or in brackets.
ENTRY = re.compile(
    r"""([^\s="']*+)\s*+=\s*+("(?:[^"\\]|\\.)*+"?|'[^']*+'?|\{[^}]*+}?|\[[^]]*+]?|\S*+)|\S++"""
)
ELEMENT_TITLES = ("z", "numbers", "species", "symbols")
COUNT = re.compile(r"\+?([0-9]{1,18})(?:\s+atoms?)?", re.IGNORECASE)
CELL_VECTOR = re.compile(r"VEC[123]\s")
# With a decimal comma, or Fortran's D for the exponent.
NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eEdD][-+]?[0-9]+)?")
PLAIN_NUMBER = str.maketrans(",dD", ".ee")


Line = tuple[int, str]


class _Layout(NamedTuple):
    """What the key `Properties` says of an atom's line."""

    first: int
    # Texts after the position may be empty, and so do not count.
    columns: int
    element: int | None


class _Frame(NamedTuple):
    comment: Line
    atoms: list[Line]


def read_xyz(
    path: FilePath, frame: int = -1, *, symbols: Sequence[str] | None = None
) -> NDArray[np.float64]:
    """The `(n, 3)` positions in an XYZ or extended XYZ file, for use as `initial`.

    Args:
        frame: by default the last, as in ASE.
        symbols: the elements in the order wanted, such as `problem.symbols`. By default the
            atoms keep the file's order.
    """
    name, index = os.fspath(path), whole_number("frame", frame, -(2**63))
    # A later frame may be cut short by a run that is still writing it.
    frames = list(islice(_frames(name, read_text(path)), None if index < 0 else index + 1))
    if not -len(frames) <= index < len(frames):
        raise ValueError(f"{name}: there is no frame {index}; the file holds {len(frames)}")
    comment, atoms = frames[index]
    layout = _layout(name, *comment)
    positions = np.array([_position(name, *atom, layout) for atom in atoms]).reshape(-1, 3)
    if layout is None:
        _check_columns(name, atoms)
    if symbols is None:
        return positions
    return positions[_order(name, [_element(text, layout) for _, text in atoms], list(symbols))]


def write_xyz(
    path: FilePath,
    solution: ArrayLike | Result,
    *,
    energy: float | None = None,
    symbol: str | Sequence[str] | None = None,
) -> None:
    """Writes positions, or a result with its energy and elements, as extended XYZ, unrounded.

    Args:
        symbol: the element of all atoms, or one for each. By default the result's, or else Ar.
    """
    check_suffix(path, "a cluster", XYZ_SUFFIXES)
    if isinstance(solution, Result):
        symbol = (solution._elements or None) if symbol is None else symbol
        solution, energy = solution.solution, solution.value if energy is None else energy
    positions, symbol = positions_of(solution), "Ar" if symbol is None else symbol
    symbols = [symbol] * len(positions) if isinstance(symbol, str) else list(symbol)
    if len(symbols) != len(positions):
        raise ValueError(f"there are {len(symbols)} symbols for {len(positions)} atoms")
    for each in dict.fromkeys(symbols):
        if not re.fullmatch("[A-Za-z][A-Za-z0-9]*", each):
            raise ValueError(f"symbol must name an element, such as 'Ar', not {each!r}")
    keys = ["Properties=species:S:1:pos:R:3", 'pbc="F F F"']
    if energy is not None:
        keys.insert(1, f"energy={float(energy)!r}")
    rows = zip(symbols, positions.tolist(), strict=True)
    atoms = (f"{each:2} {x!r:>23} {y!r:>23} {z!r:>23}" for each, (x, y, z) in rows)
    write_text(path, "\n".join([str(len(positions)), " ".join(keys), *atoms, ""]))


def positions_of(solution: ArrayLike) -> NDArray[np.float64]:
    positions = real_array("positions", solution)
    if positions.ndim != 2 or positions.shape[1] != 3 or positions.size == 0:
        raise ValueError(f"positions must have shape (n, 3), not {positions.shape}")
    if not np.isfinite(positions).all():
        raise ValueError("positions must be finite")
    return positions


def _frames(name: str, content: str) -> Iterator[_Frame]:
    lines = enumerate(content.split("\n"), 1)
    filled = [(number, text) for number, line in lines if (text := line.strip())]
    at = 0
    while at < len(filled):
        line, text = filled[at]
        if (match := COUNT.fullmatch(text)) is None:
            # As in ASE, notes may follow a blank line. An atom there has been miscounted.
            if at and filled[at - 1][0] < line - 1 and not _is_atom(text):
                return
            expected = "the number of atoms" + (" of another frame, or the end" if at else "")
            raise line_error(name, line, f"expected {expected}, not {quoted(text)}")
        at, count, comment = at + 1, int(match[1]), (line + 1, "")
        # The comment is the next line even if that is blank, unless the file is double-spaced.
        if at < len(filled) and (filled[at][0] == line + 1 or _is_comment(filled[at][1], count)):
            at, comment = at + 1, filled[at]
        atoms = filled[at : at + count]
        if len(atoms) < count:
            cause = f"{count} atoms are announced, but {len(atoms)} follow the comment line"
            raise line_error(name, line, cause)
        if cell := next((atom for atom in atoms if CELL_VECTOR.match(atom[1])), None):
            raise line_error(name, cell[0], "expected an atom, not a vector of the cell")
        yield _Frame(comment, atoms)
        at += count
        while at < len(filled) and CELL_VECTOR.match(filled[at][1]):
            at += 1


def _leading_numbers(text: str) -> int:
    """Among as many words as a symbol and three coordinates take."""
    return sum(NUMBER.fullmatch(word) is not None for word in text.split()[:4])


def _is_atom(text: str) -> bool:
    return _leading_numbers(text) >= 3


def _is_comment(text: str, atoms: int) -> bool:
    if atoms == 0:
        return COUNT.fullmatch(text) is None
    return _leading_numbers(text) < 2


def _layout(name: str, line: int, comment: str) -> _Layout | None:
    comment = " ".join(comment.split())
    entries = {key: value.strip("\"'{}[] ") for key, value in ENTRY.findall(comment)}
    # In another case, it may be a word of a plain comment or a key of the user's own.
    alike = (it for key, it in entries.items() if re.match("(?i)properties=.*pos", f"{key}={it}"))
    if ":" not in (properties := entries.get("Properties") or next(alike, "")):
        return None
    fields = properties.lower().split(":")
    if len(fields) % 3 or not all(width.isdecimal() and len(width) < 9 for width in fields[2::3]):
        raise line_error(name, line, "Properties must be a list of name:type:columns")
    titles, kinds, widths = fields[::3], fields[1::3], [int(width) for width in fields[2::3]]
    starts = dict(zip(titles, accumulate(widths, initial=0), strict=False))
    element = next((starts[title] for title in ELEMENT_TITLES if title in starts), None)
    for index, title in enumerate(titles):
        if title in ("pos", "positions") and widths[index] == 3:
            texts = sum(widths[at] for at in range(index + 1, len(kinds)) if kinds[at] == "s")
            return _Layout(sum(widths[:index]), sum(widths) - texts, element)
    raise line_error(name, line, "Properties lists no positions, pos:R:3")


def _element(text: str, layout: _Layout | None) -> str:
    """Of a symbol in any case, a label such as Cu12 or an atomic number; empty without any."""
    words = text.split()
    column = layout.element if layout else 0 if len(words) > 3 else None
    word = "".join(words[column : column + 1]) if column is not None else ""
    if word.isdecimal() and len(word) < 4 and int(word) < len(SYMBOLS):
        return SYMBOLS[int(word)]
    return (re.split("[^A-Za-z]", word)[0] or word).capitalize()


def _order(name: str, found: list[str], wanted: list[str]) -> NDArray[np.intp]:
    """For each of the `wanted` elements, the next atom that is one."""
    if not any(found):
        return np.arange(len(found))
    if sorted(found) != sorted(wanted):
        holds, asked = (formula_of(sorted(symbols)) for symbols in (found, wanted))
        raise ValueError(f"{name} holds {quoted(holds)}, not {quoted(asked)}")
    order = np.empty(len(found), dtype=np.intp)
    order[np.argsort(wanted, kind="stable")] = np.argsort(found, kind="stable")
    return order


def _position(name: str, line: int, text: str, layout: _Layout | None) -> list[float]:
    words = text.split()
    if layout is not None and len(words) < layout.columns:
        raise line_error(name, line, f"expected {layout.columns} columns, not {len(words)}")
    first = layout.first if layout else int(len(words) > 3 or not NUMBER.fullmatch(words[0]))
    if len(words) < first + 3:
        raise line_error(name, line, f"expected an element and x, y and z, not {quoted(text)}")
    position = []
    for word in words[first : first + 3]:
        value = float(word.translate(PLAIN_NUMBER)) if NUMBER.fullmatch(word) else math.nan
        if not math.isfinite(value):
            raise line_error(name, line, f"{quoted(word)} is no finite coordinate")
        position.append(value)
    return position


def _check_columns(name: str, atoms: list[Line]) -> None:
    """An atomic number and two coordinates must not pass for three coordinates."""
    short = [line for line, text in atoms if len(text.split()) == 3]
    if 0 < len(short) < len(atoms):
        raise line_error(name, short[0], "this atom lacks its element or a coordinate")
