"""HiGHS and CP-SAT on mixed-integer programs. Handing the model over is not counted."""

import os
import re
import tempfile
from contextlib import suppress

import highspy
import numpy as np
from scipy import sparse

from ..harness.contender import Contender
from ..harness.trial import Trial
from .cases import Floats
from .linear_cases import Linear, note_gains


def highs(model: Linear, trial: Trial) -> Floats | None:
    solver, matrix, gains = highspy.Highs(), model.matrix, []
    solver.silent()
    by_rows, minimise = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
    solver.passModel(
        *(*matrix.shape[::-1], matrix.nnz, by_rows, minimise, model.offset, model.costs),
        *(*model.bounds, *model.row_bounds, matrix.indptr, matrix.indices, matrix.data),
        model.is_whole.astype(np.int32),
    )
    trial.restart()
    target = -np.inf if trial.target is None else trial.target
    limits = {"time_limit": float(trial.left), "objective_target": target, "mip_rel_gap": 0.0}
    for name, value in {"threads": 1, "random_seed": trial.seed, **limits}.items():
        solver.setOptionValue(name, value)
    solver.cbMipImprovingSolution += lambda event: gains.append(
        (trial.elapsed, event.data_out.objective_function_value)
    )
    solver.run()
    info = solver.getInfo()
    has_solution = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    note_gains(trial, gains + [(trial.elapsed, info.objective_function_value)] * has_solution)
    return np.array(solver.getSolution().col_value) if has_solution else None


def cp_sat(model: Linear, trial: Trial, parameters: str) -> Floats | None:
    """It scales real variables to whole ones by itself. All its workers share one core."""
    from ortools.linear_solver.python import model_builder

    with suppress(AttributeError):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    built, solver = model_builder.Model(), model_builder.Solver("sat")
    rows = *model.row_bounds, sparse.csr_matrix(model.matrix)
    built.helper.fill_model_from_sparse_data(*model.bounds, model.costs, *rows)
    built.helper.set_objective_offset(model.offset)
    for at in np.flatnonzero(model.is_whole).tolist():
        built.helper.set_var_integrality(at, True)

    trial.restart()
    logged = f"{parameters} random_seed:{trial.seed} log_search_progress:true"
    solver.set_solver_specific_parameters(logged)
    solver.set_time_limit_in_seconds(trial.left)
    # Only its log tells when it has gained, and this process has no other use for its output.
    with tempfile.TemporaryFile("w+") as log:
        os.dup2(log.fileno(), 1)
        has_solution = solver.solve(built).name in ("OPTIMAL", "FEASIBLE")
        log.seek(0)
        lines = re.findall(r"^#\d+ +([\d.]+)s best:(\S+)", log.read(), re.MULTILINE)
    gains = [(float(seconds), float(value)) for seconds, value in lines]
    note_gains(trial, gains + ([(trial.elapsed, solver.objective_value)] if has_solution else []))
    return solver.values(built.get_variables()).to_numpy(float) if has_solution else None


def _cp_sat(name: str, parameters: str) -> Contender:
    settings = {"parameters": parameters}
    return Contender(name, cp_sat, settings, ("ortools",), isolated=True, stops=False)


HIGHS = Contender("HiGHS alone", highs, packages=("highspy",))
CP_SAT = _cp_sat("CP-SAT", "num_workers:8")
CP_SAT_LOCAL = _cp_sat(
    "CP-SAT's local search", "num_workers:1 use_ls_only:true cp_model_presolve:false"
)
