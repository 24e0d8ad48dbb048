"""What a written route adds to its stops: their numbers, their legs and the running total."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, count
from typing import Any, NamedTuple

import numpy as np

from ..._problems.tours.problem import TSP
from .cities import unit_of


class Itinerary(NamedTuple):
    closed: bool
    length: float
    unit: str | None
    # By title: each stop's number, the leg that leads to it, the total so far and, on a round trip,
    # the way back. That is None for all but the last.
    columns: dict[str, list[Any]]
    # Titles of the stops that the new ones replace.
    outdated: frozenset[str]

    def figures(self) -> Iterator[dict[str, float]]:
        """The same for each stop in turn."""
        for row in zip(*self.columns.values(), strict=True):
            pairs = zip(self.columns, row, strict=True)
            yield {title: figure for title, figure in pairs if figure is not None}

    def described(self, length: float) -> str:
        return f"{length:.6g} {self.unit or ''}".rstrip()

    def remarks(self) -> Iterator[str]:
        """The same in words, and one more for the return to the first stop."""
        for visit, leg, total, *back in (figures.values() for figures in self.figures()):
            yield f"stop {visit}, leg {self.described(leg)}, total {self.described(total)}"
            for leg in back:
                yield f"return, leg {self.described(leg)}, total {self.described(self.length)}"


def itinerary_of(
    problem: TSP, order: Sequence[int], length: float, header: Sequence[str]
) -> Itinerary:
    """Its titles differ from those in `header`."""
    outdated = _earlier_titles(header)
    taken = {title.strip().casefold() for title in header if title not in outdated}
    unit = unit_of(problem)
    legs = [0.0, *problem._native.legs(np.array(order, np.int64))]
    stems = ("leg", "total", "return")[: 2 + (len(legs) > len(order))]
    plain = ["visit_order", *(f"{stem}_{unit}" if unit else stem for stem in stems)]
    choices = ([title + f"_{i}" * (i > 1) for title in plain] for i in count(1))
    titles = next(filter(taken.isdisjoint, choices))
    rounded, size = list(map(_rounded, legs)), len(order)
    totals = list(map(_rounded, accumulate(legs[:size])))
    back = [None] * (size - 1) + rounded[size:]
    figures: list[list[Any]] = [list(range(1, size + 1)), rounded[:size], totals, back]
    columns = dict(zip(titles, figures, strict=False))
    return Itinerary(problem.closed, length, unit, columns, outdated)


def _earlier_titles(header: Sequence[str]) -> frozenset[str]:
    """Those that were added to a written route, which is now read and solved again."""
    titles = set(header)
    for match in filter(None, (re.fullmatch(r"leg(_[a-zµ]+)?(_\d+)?", title) for title in header)):
        unit, tail = match.groups("")
        if titles >= (ours := {f"visit_order{tail}", match[0], f"total{unit}{tail}"}):
            return frozenset({*ours, f"return{unit}{tail}"})
    return frozenset()


def _rounded(figure: float) -> float:
    """Without the digits that only rounding errors fill."""
    return int(figure) if figure % 1 == 0 else float(f"{figure:.10g}")
