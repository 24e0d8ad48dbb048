"""The course of a run."""

from typing import TYPE_CHECKING, Literal

import numpy as np

from .._storage.result import Result
from ._axes import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def history(
    result: Result, ax: "Axes | None" = None, *, x: Literal["elapsed", "cycle"] = "elapsed"
) -> "Axes":
    """The value through the cycles: up with each heating, down with each quench.

    `x` is "elapsed" for seconds or "cycle" for the count of cycles. While a program has no
    feasible solution, a second axis shows by how much the best one breaks its rows.
    """
    if x not in ("elapsed", "cycle"):
        raise ValueError(f"x must be 'elapsed' or 'cycle', not {x!r}")
    if not isinstance(result, Result):
        raise TypeError(f"result must be what solve returns, not {type(result).__name__}")
    ax = axes(ax)
    records = result.history
    ends = records[x]
    # The quench of a new state starts from a random one, whose value would dwarf all else.
    heated = np.where(records["temperature"] > 0, records["heated"], np.nan)
    middles = ends - np.diff(ends, prepend=0) / 2
    ax.plot(
        np.column_stack([middles, ends]).ravel(),
        np.column_stack([heated, records["quenched"]]).ravel(),
        color="0.8",
        linewidth=0.4,
    )
    ax.plot(middles, heated, ".", color="tab:red", markersize=2.5, label="heated")
    ax.plot(ends, records["quenched"], ".", color="tab:blue", markersize=2.5, label="quenched")
    ax.step(ends, records["best"], where="post", color="black", linewidth=1.2, label="best")
    ax.set(xlabel="seconds" if x == "elapsed" else "cycles", ylabel="value")
    ax.legend(loc="best", markerscale=3)
    if violations := result._violations[: len(ends)]:
        other = ax.twinx()
        # The line ends at 0 where the first feasible solution comes.
        steps = (*violations, 0.0)[: len(ends)]
        other.step(ends[: len(steps)], steps, where="post", color="tab:orange", linewidth=1.2)
        other.set_ylabel("summed violation of the broken rows", color="tab:orange")
        other.set_ylim(bottom=0)
        if not result.feasible:
            ax.set_yticks([])
    return ax
