"""The linear rows of a program: how they are given, and when one counts as broken."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._checks.arguments import real_array
from ..spins.canonical import summed

Floats = NDArray[np.float64]

# A row that is not all whole numbers may miss its bounds by this share of its largest number,
TOLERANCE = 1e-9
# or by what a change of this many units of a real variable does,
REAL_TOLERANCE = 1e-6
# but by no more than this, which is what solvers of integer programs allow,
LARGEST_TOLERANCE = 1e-6
# unless the rounding of its sum is larger still.
ROUNDING = 1e-14

FORMS = "a scipy.optimize.LinearConstraint or (A, lower, upper), or a list of those"


class EmptyRange(ValueError):
    """A variable or a row has no value between its bounds."""


class Rows(NamedTuple):
    """Each row's sum of `coefficients[k] * x[columns[k]]` must lie between its bounds."""

    names: Sequence[Hashable]
    rows: NDArray[np.uint32]
    columns: NDArray[np.uint32]
    coefficients: Floats
    lower: Floats
    upper: Floats

    def activities(self, values: Floats) -> Floats:
        return self._sums(self.coefficients * values[self.columns])

    def tolerances(self, origin: Floats, real_units: Floats) -> Floats:
        """How far each row may miss its bounds, for variables that are counted from `origin`.

        A variable has a unit in `real_units` if it is real, and else 0.
        """
        sizes = np.abs(self.coefficients)
        bounds = np.nan_to_num(np.abs([self.lower, self.upper]), posinf=0)
        largest, of_reals = bounds.max(axis=0), np.zeros(len(self.names))
        rounding = ROUNDING * largest + self.rounding(origin)
        np.maximum.at(largest, self.rows, sizes)
        if real_units.any():
            np.maximum.at(of_reals, self.rows, sizes * real_units[self.columns])
        is_whole = self._sums(sizes % 1) + (bounds % 1).sum(axis=0) + of_reals == 0
        allowed = np.maximum(TOLERANCE * largest, REAL_TOLERANCE * of_reals)
        # The bounds of an empty row are what rounding has left of variables that were fixed.
        allowed[self._sums(sizes) == 0] = LARGEST_TOLERANCE
        return np.where(is_whole, 0.0, np.maximum(allowed.clip(0, LARGEST_TOLERANCE), rounding))

    def rounding(self, values: Floats) -> Floats:
        """That of each row's sum. It goes by the values, since a big M times 0 is exact."""
        return ROUNDING * self._sums(np.abs(self.coefficients * values[self.columns]))

    def checked(self, variables: Sequence[Hashable]) -> "Rows":
        """The same rows, with their entries in order and repeated ones added up."""
        for at in np.flatnonzero(~np.isfinite(self.coefficients))[:1]:
            raise ValueError(
                f"the row {self.names[self.rows[at]]!r} has the coefficient "
                f"{self.coefficients[at]} for {variables[self.columns[at]]!r}"
            )
        is_range = (self.lower <= self.upper) & (self.lower < np.inf) & (self.upper > -np.inf)
        for at in np.flatnonzero(~is_range)[:1]:
            raise EmptyRange(
                f"the row {self.names[at]!r} cannot lie between "
                f"{self.lower[at]:g} and {self.upper[at]:g}"
            )
        width = max(len(variables), 1)
        places = self.rows.astype(np.int64) * width + self.columns
        places, sums = summed(places, self.coefficients, width * len(self.names))
        rows, columns = (each.astype(np.uint32) for each in np.divmod(places[sums != 0], width))
        return self._replace(rows=rows, columns=columns, coefficients=sums[sums != 0])

    def _sums(self, terms: Floats) -> Floats:
        return np.bincount(self.rows, terms, len(self.names)).astype(np.float64)


def blocks_of(constraints: Any) -> list[tuple[Any, Any, Any]]:
    """Each of the user's constraints as (A, lower, upper), where A has two dimensions."""
    if constraints is None:
        return []
    if isinstance(constraints, str | dict) or not (
        _is_block(constraints) or isinstance(constraints, Iterable)
    ):
        raise TypeError(f"constraints must be {FORMS}, not {type(constraints).__name__}")
    if isinstance(constraints, np.ndarray):
        raise TypeError(f"constraints must be {FORMS}, not a matrix without its bounds")
    blocks = []
    for each in [constraints] if _is_block(constraints) else constraints:
        if not _is_block(each):
            hint = "; they must be linear" * hasattr(each, "fun")
            raise TypeError(f"constraints must be {FORMS}, not {type(each).__name__}{hint}")
        matrix, lower, upper = (each.A, each.lb, each.ub) if hasattr(each, "lb") else each
        if hasattr(matrix, "to_frame"):
            matrix = matrix.to_frame().T
        elif hasattr(matrix, "columns"):
            lower, upper = (by_label("a bound", it, list(matrix.index)) for it in (lower, upper))
        elif not (hasattr(matrix, "tocoo")):
            matrix = real_array("the matrix of a constraint", matrix)
        if matrix.ndim not in (1, 2):
            raise TypeError(f"constraints must be {FORMS}, where A is a row or a matrix")
        blocks.append((matrix.reshape(1, -1) if matrix.ndim == 1 else matrix, lower, upper))
    return blocks


def _is_block(candidate: Any) -> bool:
    if hasattr(candidate, "lb"):
        return hasattr(candidate, "A")
    if not isinstance(candidate, tuple | list) or len(candidate) != 3:
        return False
    # In (A, lower, upper) the second entry holds plain numbers; in a list of three constraints not.
    lower = candidate[1]
    entries = lower if isinstance(lower, tuple | list) else [lower] * hasattr(lower, "lb")
    return all(each is None or np.isscalar(each) for each in entries)


def rows_of(blocks: list[tuple[Any, Any, Any]], variables: Sequence[Hashable]) -> Rows:
    """The rows of all `blocks`, numbered from 0."""
    parts: list[tuple[Any, ...]] = [(np.empty(0),) * 5]
    count = 0
    for matrix, lower, upper in blocks:
        height, width = matrix.shape
        if width != len(variables):
            raise ValueError(
                f"a constraint has {width} columns, but the objective {len(variables)} variables"
            )
        rows, columns, coefficients = _entries(matrix, variables)
        bounds = spread("lower", lower, -np.inf, height), spread("upper", upper, np.inf, height)
        parts.append((rows + count, columns, coefficients, *bounds))
        count += height
    rows, columns, *numbers = (np.concatenate(each) for each in zip(*parts, strict=True))
    return Rows(range(count), rows.astype(np.uint32), columns.astype(np.uint32), *numbers)


def _entries(matrix: Any, variables: Sequence[Hashable]) -> tuple[Any, Any, Floats]:
    name = "the matrix of a constraint"
    if hasattr(matrix, "tocoo"):
        entries = matrix.tocoo()
        return entries.row.astype(np.int64), entries.col, real_array(name, entries.data)
    if hasattr(matrix, "columns"):
        if set(matrix.columns) == set(variables):
            matrix = matrix[list(variables)]
        elif not (isinstance(variables, range) or list(matrix.columns) == [*range(len(variables))]):
            stray = next((each for each in variables if each not in matrix.columns), None)
            raise ValueError(f"{name} has no column for the variable {stray!r}")
        matrix = real_array(name, matrix)
    rows, columns = np.nonzero(matrix)
    return rows, columns, matrix[rows, columns]


def by_label(name: str, values: Any, labels: Sequence[Hashable]) -> Any:
    """A pandas series in the order of `labels`; anything else as it is."""
    if not hasattr(values, "to_frame") or list(values.index) == list(labels):
        return values
    if set(values.index) == set(labels) and len(values) == len(labels):
        return values.loc[list(labels)]
    if list(range(len(labels))) in (list(values.index), list(labels)):
        return values
    stray = next((each for each in labels if each not in values.index), None)
    raise ValueError(f"{name} has other labels, such as none for {stray!r}")


def spread(side: str, bound: Any, default: float, count: int) -> Floats:
    """A `side` bound for each of `count`, from one for all or one each. `None` is the default."""
    if isinstance(bound, tuple | list):
        bound = [default if each is None else each for each in bound]
    values = real_array(f"the {side} bounds", default if bound is None else bound).ravel()
    if len(values) not in (1, count):
        raise ValueError(
            f"there are {len(values)} {side} bounds for {count}: give one for all, or one each"
        )
    return np.broadcast_to(values, count).copy()
