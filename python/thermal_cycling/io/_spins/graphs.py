"""Readers of graphs and of QUBOs as lists of entries: rudy, DIMACS, Biq Mac, OR-Library, qbsolv."""

import math
import re
from array import array
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..._problems.spins.quadratic import QUBO, MaxCut
from ..._problems.spins.terms import Terms, check_size
from .._common.file import File
from .._common.text import line_error, quoted, suffix_of

SUFFIXES = (".mc", ".maxcut", ".gset", ".rudy", ".rud")
BIQ_MAC_SUFFIXES = (".sparse", ".biqmac")
# How Gset and the Max-Cut half of the Biq Mac library name their files.
BENCHMARKS = re.compile(
    r"(g\d+|(g05|pm1[sd]|p?w0\d)_\d+\.\d+|(ising\d\.\d-|t[23]g)\d+_\d+|torus(g|pm)3-[\d-]+)"
    r"(\.txt|\.dat|\.mtx)?(\.gz|\.bz2|\.xz)?"
)
CONTENT = re.compile(r"^[^\S\n]*+(?![#%]|[cC]\b)(\S.*)", re.MULTILINE)

Line = tuple[int, list[str]]


def has_triples(file: File) -> bool:
    return _begins_with(file, 2, 3)


def looks_like_bqp(file: File) -> bool:
    # A triangle of distances begins alike, but its fourth line has four numbers.
    return _begins_with(file, 1, 2, 3, 3)


def read_graph(file: File) -> MaxCut:
    lines = _lines(file.text)
    size, count = _sizes(file, *next(lines, (1, [])))
    terms = _terms(file.name, lines, range(1, size + 1), count, weights_optional=True)
    if _is_guess(file):
        refuse_loops(file, terms, "'maxcut' or 'biqmac'")
    return MaxCut(terms)


def refuse_loops(file: File, terms: Terms, formats: str) -> None:
    """A graph to be cut has none, so a diagonal entry is rather a linear term."""
    if (terms.rows == terms.columns).any():
        cause = "this is named like a graph, but has diagonal entries like a QUBO"
        raise ValueError(f"{file.name}: {cause}; set format to {formats}")


def read_dimacs(file: File) -> MaxCut:
    """Many of these files list each edge in both directions, and mean it once."""
    name, lines = file.name, _lines(file.text)
    number, header = next(lines, (1, []))
    if [word.lower() for word in header[:2]] not in (["p", "edge"], ["p", "edges"], ["p", "col"]):
        cause = f"expected 'p edge vertices edges', not {quoted(' '.join(header))}"
        raise line_error(name, number, cause)
    size, count = _counts(name, number, header[2:], 2, "the numbers of vertices and of edges")
    edges = ((line, words[words[:1] in (["e"], ["E"]) :]) for line, words in lines)
    terms = _terms(name, edges, range(1, size + 1), count, weights_optional=True)
    ends = np.sort([terms.rows, terms.columns], axis=0).astype(np.int64)
    _, first, edge = np.unique(ends[0] * size + ends[1], return_index=True, return_inverse=True)
    if (differs := terms.weights != terms.weights[first][edge]).any():
        a, b = ends[:, np.argmax(differs)] + 1
        raise ValueError(f"{name}: the edge from {a} to {b} is listed with two weights")
    return MaxCut(terms.only(np.sort(first)))


def read_biqmac(file: File) -> QUBO:
    lines = _lines(file.text)
    size, count = _sizes(file, *next(lines, (1, [])))
    terms = _terms(file.name, lines, range(1, size + 1), count, weights_optional=False)
    return QUBO(_mirrored(terms), maximize=bool(file.options.maximize))


def read_bqp(file: File) -> QUBO:
    """The OR-Library has several problems in a file, and all are to be maximised."""
    name, lines, part = file.name, _lines(file.text), file.options.part
    [problems] = _counts(name, *next(lines, (1, [])), 1, "the number of problems")
    part = "1" if part is None and problems == 1 else str(part)
    if not (part.isdecimal() and 1 <= int(part) <= problems):
        raise ValueError(f"{name}: there are {problems} problems; choose one with part, from 1")
    number = 1
    for problem in range(1, int(part) + 1):
        number, header = next(lines, (number, []))
        size, count = _sizes(file, number, header)
        entries = lines if problem == problems else islice(lines, count)
        terms = _terms(name, entries, range(1, size + 1), count, weights_optional=False)
    return QUBO(_mirrored(terms), maximize=True)


def read_qbsolv(file: File) -> QUBO:
    name, lines = file.name, _lines(file.text)
    number, header = next(lines, (1, []))
    if [word.lower() for word in header[:2]] != ["p", "qubo"]:
        cause = f"expected 'p qubo 0 variables diagonals couplers', not {quoted(' '.join(header))}"
        raise line_error(name, number, cause)
    meaning = "the numbers of variables, diagonals and couplers after 'p qubo 0'"
    size, diagonals, couplers = _counts(name, number, header[3:], 3, meaning)
    terms = _terms(name, lines, range(size), diagonals + couplers, weights_optional=False)
    if (found := np.count_nonzero(terms.rows == terms.columns)) != diagonals:
        raise line_error(
            name, number, f"{diagonals} diagonals are announced, but there are {found}"
        )
    return QUBO(terms, maximize=bool(file.options.maximize))


def _is_guess(file: File) -> bool:
    return file.format is None and suffix_of(file.name) not in (*SUFFIXES, *BIQ_MAC_SUFFIXES)


def _sizes(file: File, number: int, words: list[str]) -> list[int]:
    counts = _counts(file.name, number, words, 2, "the numbers of variables and of entries")
    # Trying this format on a table of points must not allocate as many variables as its first x.
    if _is_guess(file) and counts[0] > 1000 * len(file.text):
        cause = f"{counts[0]:,} variables are too many for so short a file; set format if it is so"
        raise line_error(file.name, number, cause)
    return counts


def _mirrored(triangle: Terms) -> Terms:
    """The terms of the symmetric matrix."""
    factors = np.where(triangle.rows == triangle.columns, 1, 2)
    with np.errstate(over="ignore"):
        return triangle._replace(weights=factors * triangle.weights)


def _begins_with(file: File, *widths: int) -> bool:
    """Whether the first lines have so many words, of which the first two are whole numbers."""
    head = [words for _, words in islice(_lines(file.text), len(widths))]
    return tuple(map(len, head)) == widths and all("".join(row[:2]).isdecimal() for row in head)


def _lines(text: str) -> Iterator[Line]:
    """The words of the lines that are neither blank nor comments, with their numbers."""
    number, position = 1, 0
    for match in CONTENT.finditer(text):
        number += text.count("\n", position, match.start())
        position = match.start()
        yield number, match[1].partition("#")[0].split(maxsplit=9)


def _counts(name: str, number: int, words: list[str], length: int, meaning: str) -> list[int]:
    if len(words) != length or not all(word.isdecimal() and len(word) < 20 for word in words):
        raise line_error(name, number, f"expected {meaning}, not {quoted(' '.join(words))}")
    counts = [int(word) for word in words]
    try:
        check_size(counts[0], sum(counts[1:]))
    except (ValueError, MemoryError) as cause:
        raise type(cause)(*line_error(name, number, str(cause)).args) from None
    return counts


def _terms(
    name: str, lines: Iterator[Line], indices: range, count: int, weights_optional: bool
) -> Terms:
    rows, columns, weights = array("I"), array("I"), array("d")
    number, width = 1, 3
    for number, words in lines:
        if len(weights) == count:
            raise line_error(name, number, f"there are more entries than the {count} announced")
        if weights_optional and not weights and len(words) == 2:
            width = 2
        try:
            if len(words) != width or "_" in "".join(words):
                raise ValueError
            row, column = int(words[0]), int(words[1])
            weight = float(words[2].replace("\N{MINUS SIGN}", "-")) if width == 3 else 1.0
        except ValueError:
            expected = "two indices and a number" if width == 3 else "two indices"
            cause = f"expected {expected}, not {quoted(' '.join(words))}"
            raise line_error(name, number, cause) from None
        if row not in indices or column not in indices:
            stray = column if row in indices else row
            cause = f"index {stray} is not between {indices.start} and {indices.stop - 1}"
            raise line_error(name, number, cause)
        if not math.isfinite(weight):
            raise line_error(name, number, f"the weight {quoted(words[2])} is not finite")
        rows.append(row - indices.start)
        columns.append(column - indices.start)
        weights.append(weight)
    if len(weights) < count:
        raise line_error(name, number, f"the file ends after {len(weights)} of {count} entries")
    ends = np.array(rows, np.uint32), np.array(columns, np.uint32)
    return Terms(range(len(indices)), *ends, np.array(weights, np.float64))
