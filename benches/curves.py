"""The mean excess over the best known value against the time limit, as in the paper's figures."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from statistics import mean

from matplotlib.figure import Figure

from suites import IMAGES, error_of_mean, print_table, with_error

BUDGETS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10)
# As in the paper.
RUNS = 20


@dataclass(frozen=True)
class Curves:
    title: str
    markers: dict[str, str]
    """By the name of the method."""
    excess: Callable[[str, float, int], float]
    """Of a method, with a time limit and a seed."""
    label: str
    floor: float
    """Where runs that all hit are drawn on the logarithmic axis."""
    digits: int
    image: str

    def show(self, quick: bool) -> None:
        """Prints the table and, unless `quick`, draws the picture."""
        budgets, runs = (BUDGETS[:3:2], 4) if quick else (BUDGETS, RUNS)
        print_table(
            f"{self.title}, over {runs} runs",
            ["method", *(f"{seconds} s" for seconds in budgets)],
            self._lines(budgets, runs, draws=not quick),
        )

    def _lines(self, budgets: Sequence[float], runs: int, draws: bool) -> Iterator[list[str]]:
        figure = Figure(figsize=(8, 4), layout="constrained")
        ax = figure.add_subplot(xscale="log", yscale="log")
        for method, marker in self.markers.items():
            points = [[self.excess(method, t, seed) for seed in range(runs)] for t in budgets]
            means = [max(mean(point), self.floor) for point in points]
            errors = [error_of_mean(point) for point in points]
            ax.errorbar(budgets, means, errors, marker=marker, capsize=2, label=method)
            yield [method, *(with_error(point, self.digits) for point in points)]
        ax.axhline(self.floor, color="0.6", linestyle=":", label=f"{self.floor:g} or less")
        ax.set(xlabel="time limit, s", ylabel=self.label, ylim=(self.floor / 2, None))
        figure.legend(loc="outside right center")
        if draws:
            figure.savefig(IMAGES / self.image, dpi=100)
