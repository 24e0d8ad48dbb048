"""Units in which tolerances that are absolute, as those of HiGHS, suit a program."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .rows import Floats, Rows

# HiGHS takes a reduced cost below 1e-7 for none, and is unsteady with very large ones.
COSTS = (1e-2, 1e9)
LARGEST_COEFFICIENTS = (1.0, 1e6)
# It drops a coefficient below this, and is unsteady with one below this share of its row's largest.
NEGLIGIBLE = 1e-9
# A real variable gets a unit of its own if all that is known of its size is below this.
SMALL = 1e-2


class Model(NamedTuple):
    """A linear program with its matrix by rows."""

    costs: Floats
    lower: Floats
    upper: Floats
    is_whole: NDArray[np.bool_]
    lengths: NDArray[np.int32]
    columns: NDArray[np.int32]
    coefficients: Floats
    row_lower: Floats
    row_upper: Floats


class Scales(NamedTuple):
    objective: float
    of_prices: Floats
    # No coefficient is lost, so that a proof holds for the program as it was given.
    are_fair: bool


def scaled(model: Model) -> tuple[Model, Scales]:
    """The same program with its objective and its rows multiplied by powers of two."""
    sizes, objective = np.abs(model.costs[model.costs != 0]), 1.0
    if len(sizes):
        objective = float(_power(min(max(COSTS[0] / sizes.min(), 1.0), COSTS[1] / sizes.max())))
    rows, largest = (
        np.repeat(np.arange(len(model.lengths)), model.lengths),
        np.ones(len(model.lengths)),
    )
    filled = model.lengths > 0
    starts = (np.cumsum(model.lengths) - model.lengths)[filled]
    largest[filled] = np.maximum.reduceat(np.abs(model.coefficients), starts)
    factors = _power(np.clip(largest, *LARGEST_COEFFICIENTS) / largest)
    coefficients = model.coefficients * factors[rows]
    model = model._replace(
        costs=model.costs * objective,
        coefficients=coefficients,
        row_lower=model.row_lower * factors,
        row_upper=model.row_upper * factors,
    )
    are_fair = (np.abs(coefficients) > NEGLIGIBLE * (largest * factors)[rows].clip(1)).all()
    return model, Scales(objective, factors / objective, bool(are_fair))


def units(lower: Floats, upper: Floats, is_whole: NDArray[np.bool_], rows: Rows) -> Floats:
    """For each variable 1, or a power of two near the size of a real one that is very small."""
    if is_whole.all():
        return np.ones(len(lower))
    sizes = np.nan_to_num(np.abs([lower, upper]), posinf=0).max(axis=0)
    # A row's scale is that of its bounds, or of the whole variables in it.
    of_rows = np.nan_to_num(np.abs([rows.lower, rows.upper]), posinf=0).max(axis=0)
    coefficients = np.abs(rows.coefficients)
    np.maximum.at(of_rows, rows.rows, coefficients * is_whole[rows.columns])
    np.maximum.at(sizes, rows.columns, of_rows[rows.rows] / coefficients)
    return _power(np.where(is_whole | (sizes == 0) | (sizes >= SMALL), 1.0, sizes))


def _power(factors: Floats | float) -> Floats:
    return np.asarray(np.exp2(np.round(np.log2(factors))))
