"""What a file says about cities, before the rules of the route are added."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._checks.titles import IN_DEGREES
from ..._problems.tours.problem import TSP
from ..._system.memory import require_memory
from .._common.tables.writing import Record, text_of, unescaped

Floats = NDArray[np.float64]
# The cells of a city: text from a table, or any values from JSON.


@dataclass(frozen=True, eq=False, kw_only=True)
class Source:
    """What a problem keeps of its file, to name, draw and write back its cities."""

    format: str | None = None
    # What the writer of that format needs to keep each city whole.
    document: Any = None
    # Where the file has a record for each city: these, their titles, the columns of the
    # coordinates, and the columns that may name the cities, the likeliest first.
    records: Callable[[], Iterable[Record]] | None = None
    header: Sequence[str] | None = None
    axes: tuple[int, ...] = ()
    name_columns: tuple[int, ...] = ()
    names_are_chosen: bool = False
    # The columns that the lengths depend on, if they are not the axes.
    used: tuple[int, ...] = ()
    # Whether the records hold only text, as those of a table do.
    is_text: bool = False
    # None unless the route is best written as a table.
    delimiter: str | None = None
    decimal: str = "."
    unit: str | None = None
    labels: Sequence[str] | None = None
    # Cities without names go by their numbers.
    first_number: int = 1
    # Where to draw the cities; their latitudes and longitudes; their coordinates before SCALE.
    places: Floats | None = None
    degrees: Floats | None = None
    unscaled: Floats | None = None
    # The paths of the workbooks that were read.
    workbooks: tuple[str, ...] = ()

    @property
    def has_names(self) -> bool:
        return self.labels is not None or self.name_column is not None

    def names(self, size: int) -> Sequence[str] | range:
        """A city without a name goes by its number."""
        if self.name_column is None:
            return self.labels or range(self.first_number, self.first_number + size)
        return [name or str(i) for i, name in enumerate(self._naming[1], 1)]

    def titles(self) -> list[str]:
        """The header, with a title of ours for each column that has none."""
        width = len(self.header or ()) or max(map(len, self.records() if self.records else [()]))
        axes = ("x", "y", "z") if self.degrees is None else ("lat", "lon")
        own = dict(zip(self.axes, axes if len(self.axes) > 1 else ["point"], strict=False))
        own |= {} if self.name_column is None else {self.name_column: "name"}
        titles = [title.strip() for title in self.header or [""] * width]
        return [title or own.get(i, f"column {i + 1}") for i, title in enumerate(titles)]

    def texts(self, column: int) -> list[str]:
        assert self.records is not None
        cells = (record[column] if column < len(record) else "" for record in self.records())
        return [unescaped(text_of(cell).strip()) for cell in cells]

    @property
    def name_column(self) -> int | None:
        return self._naming[0]

    @cached_property
    def _naming(self) -> tuple[int | None, list[str]]:
        """The first column that tells all cities apart, or else the one that does so best."""
        best: tuple[int | None, list[str]] = None, []
        most = 0
        for column in self.name_columns:
            names = self.texts(column)
            distinct = len(set(names) - {""})
            if distinct == len(names) or self.names_are_chosen:
                return column, names
            if distinct > most and 2 * distinct > len(names):
                best, most = (column, names), distinct
        return best


@dataclass(frozen=True, eq=False)
class Cities:
    """Coordinates under `metric`, or a matrix of distances if that is None."""

    numbers: Floats
    metric: str | None
    source: Source
    fixed_edges: NDArray[np.int64] = field(default_factory=lambda: np.empty((0, 2), np.int64))


def source_of(problem: TSP) -> Source:
    return problem._source or Source()


def degrees_of(problem: TSP) -> Floats | None:
    """The latitude and longitude of each city, if they are known."""
    if problem.metric in IN_DEGREES:
        return problem.coordinates
    if problem.metric == "geo" and problem.coordinates is not None:
        # TSPLIB writes minutes after the point.
        minutes, whole = np.modf(problem.coordinates)
        return np.asarray(whole + minutes * 100 / 60)
    return source_of(problem).degrees


def unit_of(problem: TSP) -> str | None:
    """That of the lengths, if it is known."""
    return {"haversine": "km", "geo": "km", "geom": "m"}.get(
        problem.metric or "", source_of(problem).unit
    )


def require_matrix_memory(size: int) -> None:
    """The file's numbers, the matrix, the problem's copy and the core's."""
    require_memory(f"a matrix of {size:,} cities", 4 * 8 * size**2)
