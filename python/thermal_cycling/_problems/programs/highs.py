"""HiGHS as the core's exact solver.

Each job has a thread of its own. So a search tree can wait between two turns, and a run can end on
time even where HiGHS does not look up for seconds.
"""

import math
import threading
import time
from typing import Any, NamedTuple

import numpy as np

from .rows import Floats
from .scaling import Model, scaled

# Each check that HiGHS makes of its limits counts for so many nominal seconds, times this power of
# the entries.
WORK_OF_CHECK = {"root": 4e-5, "tree": 1e-5, "simplex": 1.3e-5, "interior": 6e-8}
POWER = 0.62
# These count for so many seconds, and so many for each entry.
FIRST_ORDER_ITERATION = (1e-5, 2.5e-9)
SET_UP = (1e-3, 5e-7)
# A waiting job sees within so many seconds that the program is ending.
EXIT_SECONDS = 0.1

# Exact edge weights would cost more to set up than a few iterations do.
DEVEX = 1

RELAXED = {"solve_relaxation": True}
EXACT = {"mip_rel_gap": 0.0}
OPTIONS: dict[str, dict[str, Any]] = {
    "Simplex": {**RELAXED, "solver": "simplex"},
    # After a presolve, an answer that is cut short would be lost.
    "FirstOrder": {**RELAXED, "solver": "hipdlp", "presolve": "off"},
    "InteriorPoint": {**RELAXED, "solver": "ipx"},
    "Region": {
        **EXACT,
        "mip_detect_symmetry": False,
        "mip_heuristic_run_feasibility_jump": False,
        "mip_heuristic_run_root_reduced_cost": False,
        "mip_allow_cut_separation_at_nodes": False,
        "mip_pool_soft_limit": 1,
    },
    "Whole": EXACT,
    "Strict": {**EXACT, "mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9},
}


class Unbounded(ValueError):
    """The objective can improve without limit."""

    def __str__(self) -> str:
        cause = "its objective can improve without limit, so a bound or a constraint is missing"
        return "; ".join([f"the program is unbounded: {cause}", *self.args])


class Answer(NamedTuple):
    status: str
    values: Floats | None
    prices: Floats | None
    bound: float
    nominal_seconds: float


class Job:
    """One problem in HiGHS's hands. The core calls it from one thread at a time."""

    def __init__(
        self, variables: tuple[Any, ...], rows: tuple[Any, ...], algorithm: str, seed: int
    ) -> None:
        self._model, self._scales = scaled(Model(*variables, *rows))
        self._algorithm, self._seed = algorithm, seed
        self._solver: Any = None
        self._may_work, self._has_stopped = threading.Event(), threading.Event()
        self._is_running = self._is_closed = False
        self._error: BaseException | None = None
        self._status, self._bound, self._objective = "open", -math.inf, math.inf
        self._values: Floats | None = None
        self._prices: Floats | None = None

    def advance(
        self,
        bounds: tuple[Floats, Floats] | None,
        incumbent: Floats | None,
        cutoff: float,
        target: float,
        seconds: float,
        seconds_left: float | None,
        goes_on: bool,
    ) -> None:
        """Starts the work on an order, which the core's `Order` explains."""
        self._incumbent, self._goes_on, self._seconds = incumbent, goes_on, seconds
        self._target, self._work = target * self._scales.objective, 0.0
        self._deadline = None if seconds_left is None else time.perf_counter() + seconds
        self._has_stopped.clear()
        self._may_work.set()
        if not self._is_running:
            self._is_running, self._status = True, "open"
            limit = math.inf if seconds_left is None else seconds_left
            # A region's own sub-searches make no checks, but they do heed the clock.
            limit = limit if goes_on or seconds_left is None else min(limit, seconds)
            # A daemon that returns from HiGHS while Python ends would abort the process.
            threading.Thread(
                None, self._run, "HiGHS", (bounds, cutoff, limit), daemon=False
            ).start()

    def wait(self, seconds: float) -> bool:
        """Whether the order is done by then."""
        return self._has_stopped.wait(seconds)

    def answer(self) -> Answer:
        """What it has found so far, even while it works."""
        if self._error is not None:
            raise self._error
        status, bound = self._status, self._bound / self._scales.objective
        if not self._scales.are_fair:
            status, bound = "open" if status == "open" else "failed", -math.inf
        prices = None if self._prices is None else self._prices * self._scales.of_prices
        return Answer(status, self._values, prices, bound, self._work)

    def close(self) -> None:
        """Lets HiGHS end at its next check."""
        # HiGHS holds the callbacks, and so this job, where no garbage collector sees it.
        self._is_closed, self._solver = True, None
        self._may_work.set()

    def _run(self, bounds: tuple[Floats, Floats] | None, cutoff: float, limit: float) -> None:
        try:
            if (highs := self._solver) is None:
                highs = self._solver = self._highs(self._model, limit)
            else:
                # It goes on from its basis, and its clock from where it stood.
                highs.setOptionValue("solver", "simplex")
                highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
                highs.setOptionValue("time_limit", highs.getRunTime() + max(limit, 0.0))
                self._count("simplex")
            if bounds is not None:
                lower, upper = self._model.lower, self._model.upper
                has_changed = (bounds[0] != lower) | (bounds[1] != upper)
                places = np.flatnonzero(has_changed).astype(np.int32)
                highs.changeColsBounds(len(places), places, bounds[0][places], bounds[1][places])
                self._model = self._model._replace(lower=bounds[0], upper=bounds[1])
            if cutoff < math.inf:
                highs.setOptionValue("objective_bound", cutoff * self._scales.objective)
            if self._incumbent is not None:
                places = np.arange(len(self._incumbent), dtype=np.int32)
                highs.setSolution(len(places), places, self._incumbent)
            highs.run()
            self._status = self._outcome(highs, limit)
        except BaseException as error:
            self._error = error
        finally:
            self._is_running = False
            self._has_stopped.set()

    def _highs(self, model: Model, limit: float) -> Any:
        import highspy

        highs, options = highspy.Highs(), OPTIONS[self._algorithm]
        iterations = int(self._seconds / self._nominal(FIRST_ORDER_ITERATION))
        common = {
            "output_flag": False,
            "threads": 1,
            "random_seed": self._seed % 2**31,
            "time_limit": max(limit, 0.0),
            "pdlp_iteration_limit": iterations,
        }
        for name, value in (common | options).items():
            if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise RuntimeError(f"HiGHS {highs.version()} refuses the option {name}={value}")
        sizes = len(model.costs), len(model.lengths), len(model.columns)
        by_rows, minimise = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
        starts = np.r_[0, np.cumsum(model.lengths)].astype(np.int32)
        bounds = model.lower, model.upper, model.row_lower, model.row_upper
        matrix = starts, model.columns, model.coefficients
        kinds = model.is_whole.astype(np.int32)
        highs.passModel(*sizes, by_rows, minimise, 0.0, model.costs, *bounds, *matrix, kinds)
        highs.cbMipInterrupt += self._in_tree
        highs.cbSimplexInterrupt += lambda event: self._check(event, "simplex")
        highs.cbIpmInterrupt += lambda event: self._check(event, "interior")
        highs.cbMipImprovingSolution += self._note
        highs.cbMipUserSolution += self._offer
        self._work += self._nominal(SET_UP)
        return highs

    def _nominal(self, work: tuple[float, float]) -> float:
        return work[0] + work[1] * len(self._model.columns)

    def _count(self, phase: str) -> None:
        self._work += WORK_OF_CHECK[phase] * (len(self._model.columns) + 10) ** POWER

    def _in_tree(self, event: Any) -> None:
        self._bound = event.data_out.mip_dual_bound
        self._check(event, "tree" if event.data_out.mip_node_count else "root")

    def _check(self, event: Any, phase: str) -> None:
        self._count(phase)
        deadline = self._deadline
        is_over = self._work > self._seconds if deadline is None else time.perf_counter() > deadline
        is_over |= self._objective <= self._target
        if is_over and self._goes_on:
            self._may_work.clear()
            self._has_stopped.set()
            while not (self._is_closed or self._may_work.wait(EXIT_SECONDS)):
                self._is_closed |= not threading.main_thread().is_alive()
        if self._is_closed or (is_over and not self._goes_on):
            event.interrupt()

    def _note(self, event: Any) -> None:
        self._values = np.array(event.data_out.mip_solution)
        self._objective = event.data_out.objective_function_value

    def _offer(self, event: Any) -> None:
        incumbent, self._incumbent = self._incumbent, None
        if (
            incumbent is not None
            and self._model.costs @ incumbent < event.data_out.mip_primal_bound
        ):
            event.data_in.setSolution(incumbent)
            event.data_in.user_has_solution = True

    def _outcome(self, highs: Any, limit: float) -> str:
        """Takes the last answer of `highs`, and returns its status."""
        status, info, solution = highs.getModelStatus().name, highs.getInfo(), highs.getSolution()
        if "solve_relaxation" in OPTIONS[self._algorithm]:
            self._work += max(info.pdlp_iteration_count, 0) * self._nominal(FIRST_ORDER_ITERATION)
            if solution.value_valid and solution.dual_valid:
                self._values, self._prices = map(np.array, (solution.col_value, solution.row_dual))
            return {"kOptimal": "optimal", "kInfeasible": "infeasible"}.get(status, "failed")
        if status in ("kUnbounded", "kUnboundedOrInfeasible"):
            # It is the first if there is any feasible state at all.
            self._values, self._target, costs = None, -math.inf, np.zeros_like(self._model.costs)
            highs = self._highs(self._model._replace(costs=costs), limit)
            highs.cbMipInterrupt.clear()
            highs.cbMipInterrupt += lambda event: self._check(event, "tree")
            self._bound = -math.inf
            highs.run()
            if (status := highs.getModelStatus().name) == "kOptimal" and self._scales.are_fair:
                raise Unbounded
            return "infeasible" if status == "kInfeasible" else "failed"
        if _has_solution(info):
            self._values = np.array(solution.col_value)
        if self._model.is_whole.any():
            self._bound = info.mip_dual_bound
        elif status == "kOptimal":
            self._bound = info.objective_function_value
        known = {
            "kOptimal": "optimal",
            "kInfeasible": "infeasible",
            "kObjectiveBound": "infeasible",
        }
        return known.get(status, "open" if status in ("kInterrupt", "kTimeLimit") else "failed")


def _has_solution(info: Any) -> bool:
    import highspy

    return bool(info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible)
