"""Solutions by name. We write tables and Gurobi's form, and also read those of SCIP and HiGHS."""

import csv
import os
import re
from collections.abc import Iterable, Iterator
from itertools import compress

from ..._problems.programs.problem import MixedIntegerProgram
from ..._storage.atomic import FilePath, write_bytes, write_text
from ..._storage.result import Result
from .._common.tables.workbooks import check_fits, read_sheet, require_openpyxl, workbook_of
from .._common.tables.writing import escaped, write_csv
from .._common.text import errors_in, line_error, quoted, read_bytes, read_text, suffix_of

DELIMITERS = {".csv": ",", ".tsv": "\t", ".tab": "\t"}
SUFFIXES = (".sol", *DELIMITERS, ".xlsx")
HEADER = ("variable", "value")
# What SCIP and MIPLIB put beside the values.
HEADINGS = ("#", "=obj=", "objective value", "solution status", "quadobjvar")
# The states that HiGHS gives a column of a relaxation.
STATES = ("BS", "LB", "UB", "FX", "FR", "NB")
# Solvers write 0.9999999 for 1.
WHOLE = 1e-5


def check_solution(path: FilePath, problem: MixedIntegerProgram) -> None:
    """Raises if no solution of `problem` can be written under this name."""
    if suffix_of(path) == ".xlsx":
        require_openpyxl()
        check_fits(os.fspath(path), [HEADER, *([name] for name in problem.variables)])


def write_solution(path: FilePath, problem: MixedIntegerProgram, result: Result) -> None:
    """A table has a row for each variable. Any other file is in Gurobi's form."""
    values = [int(it) if float(it).is_integer() else it for it in result.solution.tolist()]
    names, suffix = list(map(str, problem.variables)), suffix_of(path)
    if suffix == ".xlsx":
        write_bytes(path, workbook_of([HEADER, *zip(names, values, strict=True)], "solution"))
    elif suffix in DELIMITERS:
        write_csv(path, [HEADER, *zip(escaped(names), values, strict=True)], DELIMITERS[suffix])
    else:
        head = f"# Objective value = {result.value:.15g}\n"
        lines = (f"{name} {value}\n" for name, value in zip(names, values, strict=True))
        write_text(path, head + "# Not feasible\n" * (not result.feasible) + "".join(lines))


def read_solution(path: FilePath, problem: MixedIntegerProgram) -> list[float]:
    """A variable that is left out is as near to 0 as its bounds allow."""
    name, parts = os.fspath(path), problem._parts
    integers = set(compress(problem.variables, parts.is_whole))
    # The slack of a range is a variable to other solvers.
    known = {*problem.variables, *(f"Rg{row}" for row in parts.rows.names)}
    values: dict[object, float] = {}
    for line, words in _entries_of(name):
        variable = " ".join(words[:-1])
        # A table marks a name as text if a spreadsheet would take it for a formula.
        if variable not in known and (variable := variable.removeprefix("'")) not in known:
            if (content := " ".join(words)).lower().startswith(HEADINGS):
                continue
            cause = f"expected a variable of the problem and its value, not {quoted(content)}"
            raise line_error(name, line, cause)
        if variable in values:
            raise line_error(name, line, f"{quoted(variable)} has a second value")
        try:
            number = float(words[-1])
            is_whole = abs(number - round(number)) < WHOLE and variable in integers
            values[variable] = round(number) if is_whole else number
        except (ValueError, OverflowError):
            raise line_error(name, line, f"{quoted(words[-1])} is no number") from None
    nearest = parts.lower.clip(0, None) + parts.upper.clip(None, 0)
    pairs = zip(problem.variables, nearest.tolist(), strict=True)
    return [float(values.get(variable, default)) for variable, default in pairs]


def _entries_of(name: str) -> Iterable[tuple[int, list[str]]]:
    if suffix_of(name) == ".xlsx":
        rows = list(read_sheet(name, read_bytes(name), None, "keep").rows(0))
    else:
        lines = read_text(name).split("\n")
        # A spreadsheet saves with semicolons where the decimal mark is a comma.
        header = re.match(r'\s*"?variable"?\s*([,;\t])\s*"?value', lines[0], re.IGNORECASE)
        if header is None:
            return _entries(name, [each.partition("(obj:")[0].split() for each in lines])
        with errors_in(name):
            rows = list(enumerate(_rows(lines, header[1]), 1))
    cells = [(line, [cell.strip() for cell in row[:2]]) for line, row in rows]
    entries = [it for it in cells if any(it[1]) and tuple(map(str.lower, it[1])) != HEADER]
    if not entries:
        raise ValueError(f"{name}: the table has no variable")
    return entries


def _rows(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    try:
        for row in csv.reader(lines, delimiter=delimiter):
            yield [*row[:1], *(it.replace(",", ".") if delimiter == ";" else it for it in row[1:2])]
    except csv.Error as cause:
        raise ValueError(cause) from None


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
