"""Concorde's own files of nodes and of tours. Both begin with the number of cities."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...._checks.cities import has_short_legs
from ...._problems.tours.problem import check_size
from ..._common.file import File
from ..._common.text import quoted, suffix_of
from ..cities import Cities, Source
from .sections import Entry, permutation

CITIES_PER_LINE = 10

_NUMBER = r"[-+]?[0-9.]++(?:[eE][-+]?[0-9]++)?"
_POINT = rf"[^\S\n]*+\n\s*+{_NUMBER}[^\S\n]++{_NUMBER}"
# In a triangle of distances, the third line has three numbers.
_NODES = re.compile(rf"\s*+[1-9][0-9]*+(?:{_POINT}){{2}}[^\S\n]*+(?:\n|$)")
_COUNT = re.compile(r"\s*+(\S++)")


def looks_like_nodes(text: str) -> bool:
    return _NODES.match(text) is not None


def read_nodes(file: File) -> Cities:
    """The count, and a line for each city. Concorde rounds their distances as TSPLIB does."""
    name, text, metric = file.name, file.text, file.options.metric
    count = _COUNT.match(text)
    assert count is not None
    section = Entry(name, 1 + count[0].count("\n"), "the nodes", text[count.end() :])
    if not re.fullmatch(r"[1-9][0-9]{0,17}", count[1]):
        raise section.error(f"expected the number of cities, not {quoted(count[1])}")
    size = int(count[1])
    try:
        check_size(size)
    except ValueError as limit:
        raise section.error(str(limit)) from None
    axes = 3 if len(section.text.lstrip().partition("\n")[0].split()) == 3 else 2
    points = section.rows(axes, "the coordinates of a city")
    if len(points) != size:
        cause = f"this looks like Concorde's nodes, but {len(points):,} follow the count {size:,}"
        raise section.error(cause)
    if not (finite := np.isfinite(points)).all():
        raise section.error_at(int(np.argmin(finite)), "a coordinate must be finite")
    if metric is None and file.format is None and has_short_legs(points):
        cause = (
            "this looks like Concorde's nodes, whose distances are rounded, but most are below 1"
        )
        raise section.error(f'{cause}; set metric to "euclidean" or "EUC_{axes}D"')
    return Cities(points, metric or f"EUC_{axes}D", Source(first_number=0))


def tour_in(section: Entry, numbers: NDArray[np.float64]) -> NDArray[np.int64] | None:
    """The tour in a list of numbers, if it has one of Concorde's two forms."""
    top, _, below = section.text.lstrip().partition("\n")
    width = len(below.lstrip().partition("\n")[0].split())
    if len(top.split()) == 2 and width == 3 and numbers[0] == numbers[1]:
        return _tour_of_edges(section, numbers)
    if len(numbers) < 2 or numbers[-1] == -1:
        return None
    stands_alone = len(top.split()) == 1 and width > 1
    counts_the_rest = numbers[0] == len(numbers) - 1
    # "3 0 1 2" is also a bare tour of four cities; "3 1 2 3" is not.
    is_no_city = suffix_of(section.file) == ".sol" or numbers[0] in numbers[1:]
    if not (stands_alone or (counts_the_rest and is_no_city)):
        return None
    if not counts_the_rest:
        cause = f"{len(numbers) - 1:,} cities follow the count {numbers[0]:.15g}"
        raise section.error_at(len(numbers), cause)
    return permutation(_without_first(section, 1), numbers[1:], len(numbers) - 1)[0]


def tour_text(tour: list[int]) -> str:
    starts = range(0, len(tour), CITIES_PER_LINE)
    lines = (" ".join(map(str, tour[start : start + CITIES_PER_LINE])) for start in starts)
    return "\n".join([str(len(tour)), *lines, ""])


def _without_first(section: Entry, words: int) -> Entry:
    return replace(section, text=re.sub(r"\S+", "", section.text, count=words))


def _tour_of_edges(section: Entry, numbers: NDArray[np.float64]) -> NDArray[np.int64]:
    """The count twice, and a line for each leg: two cities and a length. `linkern` writes it."""
    size = (len(numbers) - 2) // 3
    if len(numbers) != 2 + 3 * numbers[0] or size != numbers[0]:
        raise section.error_at(len(numbers), f"expected {numbers[0]:.15g} legs of three numbers")
    legs = numbers[2:].reshape(size, 3)[:, :2]
    tour = np.append(legs[0, 0], legs[:-1, 1])
    # The leg that closes the tour may be written in either direction.
    joined = np.append(legs[:-1, 0] == tour[:-1], {*legs[-1]} == {tour[0], tour[-1]})
    if not joined.all():
        raise section.error_at(2 + 3 * int(np.argmin(joined)), "this leg does not join the last")
    return permutation(_without_first(section, 2), tour, size, stride=3)[0]
