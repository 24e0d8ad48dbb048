"""A cluster as balls and sticks."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._problems.clusters.base import Cluster
from .._storage.result import Result
from .._system.extras import require
from ..io._clusters.xyz import positions_of
from ._axes import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Atoms closer than this many typical nearest distances are drawn bonded.
BONDED = 1.25
# The length of a bond, in the units for which the balls and the margin are sized.
DRAWN_BOND = 1.09


def cluster(problem: Cluster, solution: ArrayLike | Result, ax: "Axes | None" = None) -> "Axes":
    """The atoms of `solution` with their bonds, coloured by their number of neighbours.

    Those of several species are coloured and named by their species instead.

    `ax` must have been made with `projection="3d"`.
    """
    if not isinstance(problem, Cluster):
        raise TypeError(f"problem must be an atomic cluster, not {type(problem).__name__}")
    if ax is not None and ax.name != "3d":
        raise ValueError('a cluster needs axes made with projection="3d"')
    atoms = positions_of(
        problem._encode(solution.solution if isinstance(solution, Result) else solution)
    )
    energy = problem.evaluate(atoms)
    atoms -= atoms.mean(axis=0)
    distances = np.array([np.linalg.norm(atoms - atom, axis=1) for atom in atoms])
    np.fill_diagonal(distances, np.inf)
    nearest, symbols = distances.min(axis=1), np.array(problem._elements() or [""] * problem.n)
    species = {str(symbol): symbols == symbol for symbol in dict.fromkeys(symbols)}
    sizes = np.empty(problem.n)
    for members in species.values():
        sizes[members] = np.median(nearest[members])
    bonded = distances < BONDED * np.add.outer(sizes, sizes) / 2
    unit = float(sizes.mean()) / DRAWN_BOND if 0 < sizes.mean() < np.inf else 1.0

    view: Any = axes(ax, projection="3d")
    if bonded.any():
        sticks = require("mpl_toolkits.mplot3d.art3d", "plot").Line3DCollection
        ends = atoms[np.argwhere(np.triu(bonded))]
        view.add_collection(sticks(ends, colors="0.45", linewidths=0.7, alpha=0.6))
    reach = float(np.linalg.norm(atoms, axis=1).max()) + 0.3 * unit
    area = min(2800 * (unit / reach) ** 2, 600)
    style = {"s": area, "edgecolors": "black", "linewidths": 0.5, "depthshade": False}
    if len(species) == 1:
        balls = view.scatter(*atoms.T, c=bonded.sum(axis=1), vmin=3, vmax=12, **style)
        view.figure.colorbar(balls, ax=view, label="neighbours", shrink=0.6)
    else:
        colours = {symbol: f"C{index}" for index, symbol in enumerate(species)}
        # Only the balls of one collection hide each other by their depth.
        view.scatter(*atoms.T, c=[colours[symbol] for symbol in symbols], **style)
        line = require("matplotlib.lines", "plot").Line2D
        keys = [line([], [], marker="o", linestyle="", color=it) for it in colours.values()]
        view.legend(keys, colours, loc="upper right")
    view.set(xlim=(-reach, reach), ylim=(-reach, reach), zlim=(-reach, reach))
    view.set_box_aspect((1, 1, 1), zoom=1.6)
    view.set_axis_off()
    view.set_title(f"{problem!r}, energy {energy:.6f}")
    drawn: Axes = view
    return drawn
