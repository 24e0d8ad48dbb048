"""A solver for PuLP: `model.solve(ThermalCycling(timeLimit=10))`."""

import math
from typing import TYPE_CHECKING, Any

from ._problems.programs.draft import Draft
from ._run.modelled import Verdict, solve_draft
from ._system.extras import require

if TYPE_CHECKING:
    import pulp
else:
    pulp = require("pulp", "pulp")

__all__ = ["ThermalCycling"]

# PuLP's solvers call any feasible solution optimal, and tell the two apart in `sol_status`.
STATUSES = {
    "optimal": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    "feasible": (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible),
    "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
    "unsolved": (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound),
}


class ThermalCycling(pulp.LpSolver):
    """Solves an `LpProblem` as a `MixedIntegerProgram`.

    Args:
        timeLimit: in seconds. Without it the run ends when it is sure, or gives up.
        msg: show the progress to whoever is watching, and print the outcome.
        mip: if false, whole variables count as real.
        warmStart: begin from the values that the variables have.
        options: further keywords of `solve`, such as `max_cycles` or `checkpoint`.
    """

    name = "ThermalCycling"

    def __init__(
        self,
        timeLimit: float | None = None,
        msg: bool = True,
        seed: int | None = None,
        threads: int | None = None,
        *,
        mip: bool = True,
        warmStart: bool = False,
        **options: Any,
    ) -> None:
        options |= {"seed": seed, "threads": threads, "warmStart": warmStart}
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **options)

    def available(self) -> bool:
        return True

    def copy(self) -> "ThermalCycling":
        return type(self)(self.timeLimit, self.msg, mip=self.mip, **self.optionsDict)

    def actualSolve(self, lp: "pulp.LpProblem") -> int:
        """Sets the values, slacks and statuses of `lp`, and returns its status."""
        options, start = dict(self.optionsDict), None
        if options.pop("warmStart", False):
            start = {it.name: it.varValue for it in lp.variables() if it.varValue is not None}
        options.setdefault("progress", None if self.msg else False)
        options.setdefault("time_limit", self.timeLimit)
        verdict = solve_draft(_draft(lp, self.mip), start, **options)
        _assign(lp, verdict)
        if self.msg:
            print(f"thermal-cycling: {verdict}")
        return int(lp.status)


def _draft(lp: "pulp.LpProblem", has_integers: bool) -> Draft:
    if lp.sos1 or lp.sos2:
        raise pulp.PulpSolverError("the model has an SOS, which is not supported")
    lp.checkDuplicateVars()
    draft = Draft()
    for variable in lp.variables():
        is_whole = has_integers and variable.cat == pulp.LpInteger
        draft.declare(variable.name, variable.lowBound, variable.upBound, is_whole)
    numbers, draft.maximize = draft.variables, lp.sense == pulp.LpMaximize
    if lp.objective is not None:
        draft.offset = lp.objective.constant
        for variable, cost in lp.objective.items():
            draft.linear[numbers[variable.name]] = cost
    for number, row in enumerate(lp.constraints()):
        members = ((numbers[variable.name], a) for variable, a in row.items())
        lower, upper = row.getLb(), row.getUb()
        bounds = -math.inf if lower is None else lower, math.inf if upper is None else upper
        draft.add_row(row.name or number, members, *bounds)
    return draft


def _assign(lp: "pulp.LpProblem", verdict: Verdict) -> None:
    """Without a solution, the values of an earlier one must not seem to be its own."""
    for variable in lp.variables():
        variable.varValue, variable.dj = verdict.values.get(variable.name), None
    for row in lp.constraints():
        # As with CBC, the slack is the right side less the left.
        row.slack, row.pi = None if verdict.result is None else 0.0 - row.value(), None
    lp.assignStatus(*STATUSES[verdict.status])
