"""The order that is left in a quasirandom structure, shell by shell."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._problems.alloys import SQS
from .._storage.result import Result
from ._axes import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More pairs of species than this get no legend.
MOST_NAMED = 15
ALPHA = "\N{GREEK SMALL LETTER ALPHA}"


def short_range_order(
    problem: SQS, solution: ArrayLike | Result, ax: "Axes | None" = None
) -> "Axes":
    """Warren and Cowley's parameters, in a column for each shell and kind of larger cluster."""
    if not isinstance(problem, SQS):
        raise TypeError(f"problem must be an SQS, not {type(problem).__name__}")
    shells = problem.order(solution.solution if isinstance(solution, Result) else solution)
    view, points = axes(ax), dict[str, list[tuple[float, float]]]()
    for column, shell in enumerate(shells):
        places = column + np.linspace(-0.3, 0.3, len(shell.alphas))
        for place, (species, alpha) in zip(places, shell.alphas.items(), strict=True):
            name = "\N{EN DASH}".join(species) if len(species) == 2 else ""
            points.setdefault(name, []).append((place, alpha))
    view.axhline(0, color="0.7", linewidth=0.8, zorder=0)
    for number, (name, own) in enumerate(points.items()):
        style = (f"C{number % 10}", "os^"[number // 10 % 3]) if name else ("0.4", ".")
        view.scatter(*np.transpose(own), color=style[0], marker=style[1], label=name or None)
    if len(points) <= MOST_NAMED + ("" in points):
        view.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize="small")
    labels = [f"{name}\n{max(it.distances):.2f} Å" for name, it in problem._named(shells).items()]
    view.set_xticks(range(len(shells)), labels, rotation=90 if len(shells) > 6 else 0)
    reach = 1.15 * max(0.01, *(abs(it) for shell in shells for it in shell.alphas.values()))
    view.set(xlim=(-0.5, len(shells) - 0.5), ylim=(-reach, reach), ylabel=ALPHA)
    value = sum(it.value for it in shells)
    left = f"order left: {value:.4g}" if value else f"no order is left: every {ALPHA} is zero"
    view.set_title(f"{problem._formula()}\n{left}")
    return view
