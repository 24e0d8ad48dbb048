"""A solver for Pyomo. Importing this registers it as `SolverFactory("thermal_cycling")`."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

from . import __version__
from ._problems.programs.draft import Draft
from ._run.modelled import Verdict, solve_draft
from ._system.extras import require

if not TYPE_CHECKING:
    require("pyomo", "pyomo")

import pyomo.environ as pyo
from pyomo.common.collections import Bunch, ComponentMap
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition
from pyomo.repn import generate_standard_repn

__all__ = ["ThermalCycling"]

# Any other active component, such as an SOS or a disjunction, would be a constraint left out.
UNDERSTOOD = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix}
ENDINGS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "feasible": (SolverStatus.ok, TerminationCondition.feasible),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "unsolved": (SolverStatus.warning, TerminationCondition.noSolution),
}


@pyo.SolverFactory.register("thermal_cycling", doc="Thermal cycling, with HiGHS as its quench")
class ThermalCycling:
    """Solves a model as a `MixedIntegerProgram`. Its `options` are keywords of `solve`."""

    name = "thermal_cycling"

    def __init__(self, options: Mapping[str, Any] | None = None, **_: Any) -> None:
        self.options = Bunch(**(options or {}))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".") if part.isdecimal())

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        timelimit: float | None = None,
        warmstart: bool = False,
        load_solutions: bool = True,
        options: Mapping[str, Any] | None = None,
        symbolic_solver_labels: bool = False,
        keepfiles: bool = False,
    ) -> Any:
        """Returns `SolverResults`. The last two keywords mean nothing, since it writes no files."""
        draft, variables = _draft(model)
        chosen = {"progress": None if tee else False, **self.options, **(options or {})}
        if timelimit is not None:
            chosen["time_limit"] = timelimit
        start = {name: it.value for it, name in variables.items() if it.value is not None}
        verdict = solve_draft(draft, start if warmstart else None, **chosen)
        if tee:
            print(f"thermal-cycling: {verdict}")
        results = _results(model, draft, verdict, has_limit=chosen.get("time_limit") is not None)
        if verdict.result is not None:
            _add_solution(results, verdict, variables)
            if load_solutions:
                model.solutions.load_from(results)
                results.solution.clear()
        return results


def _draft(model: Any) -> tuple[Draft, Any]:
    """The program, and the name in it of each variable that it uses."""
    if not model.is_constructed():
        raise ValueError("the model is abstract: solve what its create_instance returns")
    for component in model.component_data_objects(active=True):
        if component.ctype not in UNDERSTOOD and hasattr(component, "deactivate"):
            raise ValueError(
                f"the {component.ctype.__name__} {component.name!r} is not supported; transform "
                "it into linear constraints first"
            )
    draft, variables = Draft(), ComponentMap()

    def number(variable: Any) -> int:
        if variable not in variables:
            # Variables of different models, or of none, can share a name.
            name = variable.name
            variables[variable] = name if name not in draft.variables else (name, len(variables))
            if not (variable.is_continuous() or variable.is_integer()):
                raise ValueError(f"the domain of {name!r} has gaps, which is not supported")
            draft.declare(variables[variable], variable.lb, variable.ub, variable.is_integer())
        return draft.variables[variables[variable]]

    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise ValueError(f"the model has {len(objectives)} active objectives, but needs one")
    for objective in objectives:
        form = generate_standard_repn(objective.expr)
        if form.nonlinear_expr is not None:
            raise ValueError(f"the objective {objective.name!r} is neither linear nor quadratic")
        draft.offset, draft.maximize = form.constant, objective.sense == pyo.maximize
        for variable, cost in zip(form.linear_vars, form.linear_coefs, strict=True):
            at = number(variable)
            draft.linear[at] += cost
        for (a, b), weight in zip(form.quadratic_vars, form.quadratic_coefs, strict=True):
            draft.products.append((number(a), number(b), weight))
    for row in model.component_data_objects(pyo.Constraint, active=True):
        form = generate_standard_repn(row.body, quadratic=False)
        if not form.is_linear() and not form.is_constant():
            raise ValueError(f"the constraint {row.name!r} is not linear, which is not supported")
        members = zip(map(number, form.linear_vars), form.linear_coefs, strict=True)
        bounds = -math.inf if row.lb is None else row.lb, math.inf if row.ub is None else row.ub
        draft.add_row(row.name, members, *(bound - form.constant for bound in bounds))
    return draft, variables


def _results(model: Any, draft: Draft, verdict: Verdict, has_limit: bool) -> Any:
    results, result = SolverResults(), verdict.result
    solver, problem = results.solver, results.problem
    solver.name, solver.termination_message = ThermalCycling.name, str(verdict)
    solver.status, solver.termination_condition = ENDINGS[verdict.status]
    is_late = has_limit if result is None else result.stop_reason == "time_limit"
    if is_late and verdict.status in ("feasible", "unsolved"):
        solver.status = SolverStatus.aborted
        solver.termination_condition = TerminationCondition.maxTimeLimit
    problem.name, problem.sense = model.name, pyo.maximize if draft.maximize else pyo.minimize
    problem.number_of_variables = len(draft.variables)
    problem.number_of_constraints = len(draft.row_names)
    if result is not None:
        solver.wallclock_time = result.elapsed
        far = math.inf if draft.maximize else -math.inf
        ends = result.value, far if result.bound is None else result.bound
        problem.lower_bound, problem.upper_bound = sorted(ends)
    return results


def _add_solution(results: Any, verdict: Verdict, variables: Any) -> None:
    solution, symbols = Solution(), SymbolMap()
    is_optimal = verdict.status == "optimal"
    solution.status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
    solution.gap = results.problem.upper_bound - results.problem.lower_bound
    for variable, name in variables.items():
        symbols.addSymbol(variable, str(name))
        solution.variable[str(name)] = {"Value": verdict.values[name]}
    results.solution.insert(solution)
    results._smap = symbols
