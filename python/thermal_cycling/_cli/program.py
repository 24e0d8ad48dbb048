"""What the command reports and writes of a mixed-integer program."""

from typing import Any

import numpy as np

from .._problems.programs.problem import MixedIntegerProgram
from .._storage.result import Result
from ..io._programs import solutions
from .task import Task


class ProgramTask(Task):
    value_name = "objective"
    most_listed = 8
    suffixes = solutions.SUFFIXES
    problem: MixedIntegerProgram

    def details(self, result: Result) -> dict[str, Any]:
        values = zip(self.problem.variables, result.solution.tolist(), strict=True)
        broken = {} if result.feasible else {"broken": self.problem.violations(result.solution)}
        nonzero = {name: value for name, value in values if value}
        return {
            **self._gap(result),
            "feasible": result.feasible,
            **broken,
            "size": self._size(),
            "nonzero": nonzero,
        }

    def _gap(self, result: Result) -> dict[str, float]:
        value, bound = result.value, result.bound
        if not result.feasible or bound is None or bound == value:
            return {}
        percent = 100 * abs(value - bound) / max(abs(value), abs(bound))
        return {"bound": bound, "gap_in_percent": float(f"{percent:.3g}")}

    def _size(self) -> dict[str, int]:
        _, _, lower, upper, rows, is_whole = self.problem._parts
        is_binary = is_whole & (lower >= 0) & (upper <= 1)
        kinds = {"binary": is_binary, "integer": is_whole & ~is_binary, "real": ~is_whole}
        counts = {kind: int(np.sum(marks)) for kind, marks in kinds.items() if marks.any()}
        return {**counts, "rows": len(rows.names), "entries": len(rows.rows)}

    def check_output(self, path: str) -> None:
        super().check_output(path)
        solutions.check_solution(path, self.problem)

    def read_solution(self, path: str) -> Any:
        return solutions.read_solution(path, self.problem)

    def write_solution(self, path: str, result: Result) -> None:
        solutions.write_solution(path, self.problem, result)
