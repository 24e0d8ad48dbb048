"""A run for a modelling language, which wants a status in the place of warnings and errors."""

import warnings
from collections.abc import Hashable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from .._problems.programs.draft import Draft
from .._problems.programs.highs import Unbounded
from .._problems.programs.rows import EmptyRange
from .._storage.result import Result
from .solve import solve


class Verdict(NamedTuple):
    status: Literal["optimal", "feasible", "infeasible", "unbounded", "unsolved"]
    # These two are there if the status is one of the first two.
    result: Result | None = None
    values: Mapping[Hashable, float] = {}

    def __str__(self) -> str:
        if (result := self.result) is None:
            return "no feasible solution was found" if self.status == "unsolved" else self.status
        bound = "" if result.bound in (None, result.value) else f", bound {result.bound:.12g}"
        return f"{self.status}, objective {result.value:.12g}{bound}, in {result.elapsed:.2f} s"


def solve_draft(draft: Draft, start: Mapping[Hashable, float] | None, **options: Any) -> Verdict:
    """A variable that the warm `start` leaves out begins as near to 0 as its bounds allow."""
    try:
        problem = draft.program()
        if start:
            parts, values = problem._parts, np.array([start.get(it, 0.0) for it in draft.variables])
            values = np.where(parts.is_whole, values.round(), values)
            options["initial"] = values.clip(parts.lower, parts.upper)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "no feasible solution", RuntimeWarning)
            result = solve(problem, **options)
    except EmptyRange:
        return Verdict("infeasible")
    except Unbounded:
        return Verdict("unbounded")
    if not result.feasible:
        return Verdict("infeasible" if result._is_proved_infeasible else "unsolved")
    named = dict(zip(problem.variables, result.solution.astype(float).tolist(), strict=True))
    return Verdict("optimal" if result.bound == result.value else "feasible", result, named)
