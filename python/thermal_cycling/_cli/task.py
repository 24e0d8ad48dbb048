"""What a subcommand hands to the shared code."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import plot
from .._problems.base import BaseProblem
from .._storage.atomic import write_text
from .._storage.result import Result
from ..io._common.outputs import check_suffix
from ..io._common.text import line_error, quoted, read_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Task:
    """A problem, and how its solutions are read, written and drawn.

    The defaults suit a solution that is a list of whole numbers.
    """

    value_name = "energy"
    # The formats that `write_solution` honours. One number a line is a table of one column.
    suffixes: tuple[str, ...] = (".csv", ".tsv", ".tab", ".sol")
    reports_archive = False
    # The text report cuts longer lists short.
    most_listed = 60

    def __init__(self, problem: BaseProblem) -> None:
        self.problem = problem

    @property
    def unit(self) -> str | None:
        """That of the value, if it is known."""
        return None

    def search(self, method: Callable[..., Result], settings: dict[str, Any]) -> Result:
        return method(self.problem, **settings)

    def details(self, result: Result) -> dict[str, Any]:
        """More facts for the report and the JSON object."""
        return {}

    def check_output(self, path: str) -> None:
        """Raises, before the search, if `--output` cannot be written in the form it names."""
        check_suffix(path, "this solution", (*self.suffixes, ".json"))

    def read_solution(self, path: str) -> Any:
        """The warm start `--initial`."""
        numbers = []
        for line, content in enumerate(read_text(path).split("\n"), 1):
            for word in content.partition("#")[0].replace(",", " ").split():
                try:
                    numbers.append(int(word))
                except ValueError:
                    raise line_error(path, line, f"{quoted(word)} is no whole number") from None
        return numbers

    def write_solution(self, path: str, result: Result) -> None:
        """Writes `--output`."""
        write_text(path, "".join(f"{each}\n" for each in np.ravel(result.solution).tolist()))

    def draw(self, figure: "Figure", result: Result) -> None:
        """Fills the empty figure of `--plot`."""
        plot.history(result, figure.add_subplot()).set_ylabel(self.value_name)
