"""Mixed-integer programs from MPS files and generators, with their variables shuffled."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

import thermal_cycling as tc

from ..harness.case import KNOWN, Case, Instance
from ..harness.paths import instance_file
from ..harness.trial import Trial
from .cases import Floats
from .planning import KINDS, Model

# What solvers commonly allow a row, a bound or a whole number, as a share of its size.
TOLERANCE = 1e-5


def gap(value: float | None, best: float) -> float:
    """The primal gap (Berthold, 2013): 1 without a solution, or with one of the other sign."""
    if value is None or value * best < 0:
        return 1.0
    return 0.0 if value <= best else (value - best) / max(abs(value), abs(best))


@dataclass(frozen=True)
class Linear(Instance):
    """It is minimised."""

    costs: Floats
    matrix: sparse.csr_array
    row_bounds: tuple[Floats, Floats]
    is_whole: NDArray[np.bool_]
    bounds: tuple[Floats, Floats]
    offset: float = 0

    def problem(self) -> tc.MixedIntegerProgram:
        rows = self.matrix, *self.row_bounds
        return tc.MixedIntegerProgram(self.costs, rows, self.is_whole, self.bounds, self.offset)

    def value(self, solution: Floats) -> float | None:
        values = np.where(self.is_whole, np.round(solution), solution).clip(*self.bounds)
        sums = self.matrix @ values
        pairs = (solution, values), (sums, sums.clip(*self.row_bounds))
        is_feasible = all(np.allclose(*pair, TOLERANCE, TOLERANCE) for pair in pairs)
        return float(self.offset + self.costs @ values) if is_feasible else None

    def solve(self, trial: Trial, solver: str = "solve", **options: Any) -> Floats:
        problem, began = self.problem(), trial.elapsed
        limits = {"time_limit": trial.time_limit, "max_cycles": trial.budget.cycles}
        options = {"seed": trial.seed, "threads": 1, "progress": False, **limits, **options}
        result = getattr(tc, solver)(problem, target=trial.target, **options)
        value = result.value if result.feasible else None
        trial.notes.update(value=value, cycles=result.cycles, reason=result.stop_reason)
        note_gains(
            trial, list(zip(began + result.history.elapsed, result.history.best, strict=True))
        )
        return result.solution


def note_gains(trial: Trial, gains: list[tuple[float, float]]) -> None:
    """Notes the primal integral of these (seconds, value): the mean gap over the time allowed."""
    limit, integral = trial.budget.seconds, None
    if limit and trial.target is not None:
        times = np.clip([0, *(time for time, _ in gains), limit], 0, limit)
        gaps = [1.0, *(gap(it if np.isfinite(it) else None, trial.target) for _, it in gains)]
        integral = float(np.diff(times) @ np.minimum.accumulate(gaps)) / limit
    trial.notes["integral"] = integral


def _read(name: str) -> Linear:
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(instance_file(f"{name}.mps*")))
    lp = highs.getLp()
    stored, shape = lp.a_matrix_, (lp.num_row_, lp.num_col_)
    matrix = sparse.csc_array((stored.value_, stored.index_, stored.start_), shape).tocsr()
    row_bounds = np.array(lp.row_lower_), np.array(lp.row_upper_)
    is_whole = np.array([kind == highspy.HighsVarType.kInteger for kind in lp.integrality_])
    bounds = np.array(lp.col_lower_), np.array(lp.col_upper_)
    return Linear(np.array(lp.col_cost_), matrix, row_bounds, is_whole, bounds, lp.offset_)


def _generated(name: str) -> Linear:
    kind, size, sample = name.rsplit(maxsplit=2)
    KINDS[kind](model := Model(), int(size), np.random.default_rng(int(sample)))
    costs, upper, is_whole = (np.array(each) for each in zip(*model.variables, strict=True))
    rows, columns, coefficients = zip(*model.entries, strict=True)
    shape, row_bounds = (len(model.rows), len(costs)), tuple(np.array(model.rows, float).T.copy())
    matrix = sparse.csr_array((np.array(coefficients, float), (rows, columns)), shape)
    return Linear(costs * 1.0, matrix, row_bounds, is_whole, (np.zeros(len(costs)), upper * 1.0))


@lru_cache(maxsize=1)
def _program(name: str) -> Linear:
    return _generated(name) if " " in name else _read(name)


def load(name: str, seed: int) -> Linear:
    given = _program(name)
    order = np.random.default_rng(seed).permutation(len(given.costs))
    return replace(
        given,
        costs=given.costs[order],
        matrix=given.matrix[:, order].sorted_indices(),
        is_whole=given.is_whole[order],
        bounds=(given.bounds[0][order], given.bounds[1][order]),
    )


def case(name: str) -> Case:
    """`name` is that of a file in known.toml, or `KIND SIZE SAMPLE`."""
    best = (KNOWN["miplib"] | KNOWN["classics"]).get(name)
    return Case(load, name, best, 1e-6 * abs(best or 1))
