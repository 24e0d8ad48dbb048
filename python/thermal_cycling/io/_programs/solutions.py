"""Solutions by name. We write Gurobi's form, and also read those of SCIP and HiGHS."""

import os
from collections.abc import Iterator

from ..._problems.programs.problem import BinaryProgram
from ..._storage.atomic import FilePath, write_text
from ..._storage.result import Result
from .._common.text import line_error, quoted, read_text

# What SCIP and MIPLIB put beside the values.
HEADINGS = ("#", "=obj=", "objective value", "solution status", "quadobjvar")
# The states that HiGHS gives a column of a relaxation.
STATES = ("BS", "LB", "UB", "FX", "FR", "NB")
# Solvers write 0.9999999 for 1.
WHOLE = 1e-5


def write_solution(path: FilePath, problem: BinaryProgram, result: Result) -> None:
    head = f"# Objective value = {result.value:.15g}\n" + "# Not feasible\n" * (not result.feasible)
    pairs = zip(problem.variables, result.solution.tolist(), strict=True)
    write_text(path, head + "".join(f"{name} {value}\n" for name, value in pairs))


def read_solution(path: FilePath, problem: BinaryProgram) -> list[float]:
    """A variable that is left out is as near to 0 as its bounds allow."""
    name, parts, lines = os.fspath(path), problem._parts, read_text(path).split("\n")
    # The slack of a range is a variable to other solvers.
    known = {*problem.variables, *(f"Rg{row}" for row in parts.rows.names)}
    values: dict[object, float] = {}
    for line, words in _entries(name, [each.partition("(obj:")[0].split() for each in lines]):
        if (variable := " ".join(words[:-1])) not in known:
            if (content := " ".join(words)).lower().startswith(HEADINGS):
                continue
            cause = f"expected a variable of the problem and its value, not {quoted(content)}"
            raise line_error(name, line, cause)
        if variable in values:
            raise line_error(name, line, f"{quoted(variable)} has a second value")
        try:
            number = float(words[-1])
            values[variable] = round(number) if abs(number - round(number)) < WHOLE else number
        except (ValueError, OverflowError):
            raise line_error(name, line, f"{quoted(words[-1])} is no number") from None
    nearest = parts.lower.clip(0, None) + parts.upper.clip(None, 0)
    pairs = zip(problem.variables, nearest.tolist(), strict=True)
    return [float(values.get(variable, default)) for variable, default in pairs]


def _entries(name: str, lines: list[list[str]]) -> Iterator[tuple[int, list[str]]]:
    """The lines that may hold a variable and then its value, with their numbers."""
    filled = [(line, words) for line, words in enumerate(lines, 1) if words]
    heads = [" ".join(words[:2]) for _, words in filled]
    if heads[:1] == ["Model status"]:
        # HiGHS's raw style goes on with rows and dual values. Its sparse one adds an index.
        start = heads.index("# Columns") if "# Columns" in heads else len(heads)
        count = "".join(filled[start][1][2:3]).lstrip("-") if start < len(heads) else ""
        if "# Dual" in heads[:start] or not count.isdecimal() or float(count) >= len(heads) - start:
            raise ValueError(f"{name}: this file of HiGHS holds no solution, or is cut short")
        yield from ((line, words[:2]) for line, words in filled[start + 1 :][: int(count[-18:])])
    elif heads[:2] == ["Columns", "Index Status"]:
        # HiGHS's pretty style has an index, perhaps a state, two bounds, and then the value.
        if "Rows" not in heads:
            raise ValueError(f"{name}: this file of HiGHS is cut short")
        for line, words in filled[2 : heads.index("Rows")]:
            cells = [word for word in words[1:-1] if word not in STATES]
            yield line, [words[-1], *cells[2:3]]
    else:
        yield from filled
