"""An ordering, layer by layer. In one view of a whole supercell the ions would hide each other."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._problems.crystals.ordering import OrderingProblem
from .._storage.result import Result
from ._axes import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Floats = NDArray[np.float64]

# In Å. Two ions of so thin a layer cannot lie on top of each other.
THICKNESS = 1.0


def crystal(
    problem: OrderingProblem, solution: ArrayLike | Result, ax: "Axes | None" = None
) -> "Axes":
    """The disordered sites, coloured by species, with rings for vacancies.

    The supercell is cut into layers parallel to one face, and they are laid out in reading order.
    """
    if not isinstance(problem, OrderingProblem):
        raise TypeError(f"problem must be a Crystal or an SQS, not {type(problem).__name__}")
    given = solution.solution if isinstance(solution, Result) else solution
    ordering = problem._decode(problem._encode(given))
    shown = problem._varies if problem._varies.any() else np.ones(len(ordering), bool)
    positions, species = problem.positions[shown], ordering[shown]
    widths = 1 / np.linalg.norm(np.linalg.inv(problem.lattice), axis=0)
    heights = positions * widths
    # The layers that lie furthest apart are the crystal's own.
    across = max(
        (2, 1, 0), key=lambda at: round(widths[at] / (_layers(heights[:, at]).max() + 1), 3)
    )
    layers, along = _layers(heights[:, across]), [(across + 1) % 3, (across + 2) % 3]
    face = _flattened(problem.lattice[along])
    outline = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) @ face
    spacing = math.sqrt(abs(np.linalg.det(face)) / np.bincount(layers).max())
    corners = _grid(layers.max() + 1, np.ptp(outline, axis=0) + spacing)
    points = positions[:, along] @ face + corners[layers]

    view = axes(ax)
    for corner in corners:
        view.plot(*(outline + corner).T, color="0.7", linewidth=0.6, zorder=0)
    # In points, for axes of the default size.
    diameter = min(190 * spacing / np.ptp(np.r_[points, outline], axis=0).max(), 16)
    rim, names = min(diameter / 12, 0.6), problem._names()
    for index in np.unique(species):
        colour = f"C{(index - 1) % 10}" if index else "white"
        x, y = points[species == index].T
        view.scatter(x, y, diameter**2, colour, edgecolors="k", linewidths=rim, label=names[index])
    columns = min(len(np.unique(species)), 4)
    view.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=columns,
        frameon=False,
        markerscale=8 / diameter,
    )
    view.set_aspect("equal")
    view.set_axis_off()
    total = f"{problem._formula()}, {problem.evaluate(ordering):.4f}{' eV' * problem._is_ionic}"
    view.set_title(f"{total}\nlayers along {'abc'[across]}")
    return view


def _layers(heights: Floats) -> NDArray[np.intp]:
    """The number of each site's layer."""
    floors = [heights.min()]
    for height in np.unique(heights):
        if height > floors[-1] + THICKNESS:
            floors.append(height)
    return np.searchsorted(floors, heights, side="right") - 1


def _flattened(edges: Floats) -> Floats:
    """Two edges in their own plane, the first along x."""
    return np.linalg.cholesky(edges @ edges.T).astype(np.float64)


def _grid(count: int, pitch: Floats) -> Floats:
    """The corners of so many panels, in a block that is a little wider than high."""
    columns = min(math.ceil(math.sqrt(count * pitch[1] / pitch[0])), count)
    rows, places = np.divmod(np.arange(count), columns)
    return np.c_[places, -rows] * pitch  # type: ignore[no-any-return]
