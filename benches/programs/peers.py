"""SCIP, CP-SAT and a plain annealer."""

import math

import numba
import numpy as np
from numpy.typing import NDArray

from ..harness.case import Case
from ..harness.contender import Contender
from ..harness.trial import Trial
from .cases import Floats, Program


def scip(program: Program, trial: Trial) -> Floats | None:
    """Reading the file is not counted."""
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(str(program.path))
    trial.restart()
    limits = {"limits/time": trial.left, "limits/primal": trial.target}
    solver.setParams({**limits, "randomization/randomseedshift": trial.seed})
    solver.optimize()
    if solver.getNSols() == 0:
        return None
    values = {each.name: solver.getVal(each) for each in solver.getVars()}
    return np.round([values[name] for name in program.names])


def cp_sat(given: Program, trial: Trial) -> Floats | None:
    """For linear objectives in whole numbers. Its searches take turns on one thread."""
    from ortools.sat.python import cp_model

    trial.restart()
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    bits = [model.new_bool_var(name) for name in given.names]
    bounds = np.clip([given.lower, given.upper], -(2**40), 2**40).astype(int).T.tolist()
    rows = (
        np.split(each.astype(int), given.matrix.indptr[1:-1])
        for each in (given.matrix.indices, given.matrix.data)
    )
    for columns, coefficients, bound in zip(*rows, bounds, strict=True):
        total = cp_model.LinearExpr.weighted_sum(
            [bits[at] for at in columns], coefficients.tolist()
        )
        model.add_linear_constraint(total, *bound)
    model.minimize(cp_model.LinearExpr.weighted_sum(bits, (given.sense * given.linear).tolist()))

    class Stop(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            if trial.is_met(given.offset + given.sense * self.objective_value, given.sense):
                self.stop_search()

    solver.parameters.max_time_in_seconds, solver.parameters.random_seed = trial.left, trial.seed
    solver.parameters.num_workers, solver.parameters.interleave_search = 1, True
    if solver.solve(model, Stop()) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return np.array([solver.value(bit) for bit in bits], float)


def annealer(model: Program, trial: Trial) -> Floats | None:
    """Single flips under a linear penalty. Anneals grow longer, and try a range of weights."""
    pairs, columns = (model.sense * (model.pairs + model.pairs.T)).tocsr(), model.matrix.tocsc()
    linear = model.sense * model.linear
    field = np.mean(np.abs(linear) + np.sqrt(pairs.power(2).sum(axis=1)))
    parts = [
        (each.indptr.astype(int), each.indices.astype(int), each.data) for each in (pairs, columns)
    ]
    unit = field / np.abs(columns.data).mean()
    factors, sweeps, best = [0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0], 50, (math.inf, np.empty(0))
    limits, seed = (model.lower, model.upper), trial.seed
    with trial.paused():
        # This compiles it.
        _anneal(linear, *parts, *limits, unit, field, 2, seed)
    while True:
        results = {}
        for factor in factors:
            seed += 1000
            results[factor] = _anneal(linear, *parts, *limits, factor * unit, field, sweeps, seed)
            best = min(best, results[factor], key=lambda result: result[0])
            if not trial.left or trial.is_met(model.offset + model.sense * best[0], model.sense):
                return best[1] if best[0] < math.inf else None
        if best[0] < math.inf:
            factors = sorted(factors, key=lambda each: results[each][0])[: max(len(factors) - 1, 2)]
        # An anneal cannot be interrupted, so none may take much of the budget.
        sweeps *= 2 if 9 * trial.elapsed < trial.left else 1


Sparse = tuple[NDArray[np.int64], NDArray[np.int64], Floats]


@numba.njit
def _anneal(
    linear: Floats,
    pairs: Sparse,
    columns: Sparse,
    lower: Floats,
    upper: Floats,
    weight: float,
    field: float,
    sweeps: int,
    seed: int,
) -> tuple[float, Floats]:
    np.random.seed(seed)
    bits, fields, sums = np.zeros(len(linear)), linear.copy(), np.zeros(len(lower))
    missed, energy = np.maximum(np.maximum(lower, -upper), 0).sum(), 0.0
    lowest, best = np.inf, bits.copy()
    for temperature in field * np.exp(np.linspace(np.log(0.5), np.log(0.01), sweeps)):
        for bit in range(len(bits)):
            change, more = 1 - 2 * bits[bit], 0.0
            for at in range(columns[0][bit], columns[0][bit + 1]):
                row = columns[1][at]
                before, after = sums[row], sums[row] + change * columns[2][at]
                more += max(lower[row] - after, after - upper[row], 0.0)
                more -= max(lower[row] - before, before - upper[row], 0.0)
            cost = change * fields[bit] + weight * more
            if cost > 0 and (cost > 20 * temperature or np.random.exponential(temperature) < cost):
                continue
            bits[bit] += change
            energy, missed = energy + change * fields[bit], missed + more
            for at in range(pairs[0][bit], pairs[0][bit + 1]):
                fields[pairs[1][at]] += change * pairs[2][at]
            for at in range(columns[0][bit], columns[0][bit + 1]):
                sums[columns[1][at]] += change * columns[2][at]
            if missed == 0 and energy < lowest:
                lowest, best = energy, bits.copy()
    return lowest, best


def _is_linear(case: Case) -> bool:
    """All but the independent sets have quadratic objectives."""
    return not case.name.startswith(("QPLIB", "jeu"))


SCIP = Contender("SCIP", scip, packages=("pyscipopt",))
CP_SAT = Contender("CP-SAT", cp_sat, packages=("ortools",), takes=_is_linear)
ANNEALER = Contender("a plain annealer", annealer, packages=("numba",))
