"""A route on its map."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._problems.tours.problem import TSP
from .._storage.result import Result
from .._system.extras import require
from ..io._tours.cities import degrees_of, source_of, unit_of
from ._axes import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Floats = NDArray[np.float64]

MOST_NAMES = 40
MOST_ARROWS = 40
MOST_DOTS = 5_000
LANDMARKS = 200
# The renderer fails on one line with very many bends.
LEGS_PER_LINE = 10_000


def tour(
    problem: TSP,
    solution: ArrayLike | Result,
    ax: "Axes | None" = None,
    *,
    names: bool | None = None,
) -> "Axes":
    """The route `solution`, with its start, its direction and, if they are few, its stops' numbers.

    Cities known only by their distances are placed so as to keep these roughly. `names` labels
    the cities; by default, if there are few and their file names them.
    """
    if not isinstance(problem, TSP):
        raise TypeError(f"problem must be a TSP, not {type(problem).__name__}")
    cities = solution.solution if isinstance(solution, Result) else solution
    length = problem.evaluate(cities)
    order = np.asarray(cities, dtype=np.int64)
    source = source_of(problem)
    degrees = degrees_of(problem) if source.places is None else None
    is_geographic = degrees is not None
    places = _places(problem) if degrees is None else _on_a_map(degrees)
    if ax is None and places.shape[1] == 3:
        ax = axes(None, projection="3d")
    ax = axes(ax)
    if ax.name != "3d":
        places = places[:, :2]
    path = places[np.append(order, order[0]) if problem.closed else order]
    _draw_path(ax, line := _broken_at_the_edge(path) if is_geographic else path)
    _draw_arrows(ax, line)
    is_numbered = len(order) <= MOST_NAMES and ax.name != "3d"
    if is_numbered:
        _draw_numbers(ax, places[order])
    if len(order) <= MOST_DOTS:
        size = float(np.clip(40 / np.sqrt(len(order)), 1, 4))
        ax.plot(*places.T, "o", color="black", markersize=size, markeredgewidth=0)
    ax.plot(*path[:1].T, "o", color="tab:red", markersize=6)
    if len(order) <= MOST_NAMES and source.has_names if names is None else names:
        for name, place in zip(source.names(len(order)), places.tolist(), strict=True):
            place_and_name: list[Any] = [
                *place,
                " " * (1 + 2 * is_numbered) + _printable(str(name)),
            ]
            ax.text(*place_and_name, fontsize=7, va="bottom", parse_math=False)
    ax.set_title(f"{len(order):,} cities, length {length:.9g} {unit_of(problem) or ''}".rstrip())
    if is_geographic:
        _frame_globe(ax, places)
    else:
        ax.set_aspect("equal", adjustable="datalim")
    if problem.coordinates is None and source.places is None and not is_geographic:
        ax.set_axis_off()
    return ax


def is_spatial(problem: TSP) -> bool:
    places = source_of(problem).places
    places = problem.coordinates if places is None else places
    return places is not None and places.shape[1] == 3


def _printable(name: str) -> str:
    """A control character has no glyph, and no place in an SVG file."""
    return " ".join("".join(each if each.isprintable() else " " for each in name).split())


def _draw_path(ax: "Axes", path: Floats) -> None:
    width = float(np.clip(60 / np.sqrt(len(path)), 0.1, 1.2))
    for start in range(0, len(path), LEGS_PER_LINE):
        ax.plot(*path[start : start + LEGS_PER_LINE + 1].T, color="tab:blue", linewidth=width)


def _draw_arrows(ax: "Axes", path: Floats) -> None:
    """On the longest leg of each stretch, where there is room."""
    steps = np.nan_to_num(np.diff(path, axis=0))
    lengths = np.hypot.reduce(steps, axis=1)
    stretches = np.array_split(np.arange(len(steps)), max(min(len(steps), MOST_ARROWS), 1))
    legs = [each[np.argmax(lengths[each])] for each in stretches if lengths[each].any()]
    if legs and ax.name == "3d":
        ax.quiver(*path[legs].T, *steps[legs].T / 2, color="tab:blue")
    elif legs:
        middles, headings = path[legs] + steps[legs] / 2, steps[legs] / lengths[legs, None]
        heads: dict[str, Any] = {"width": 0.02, "headwidth": 4, "headlength": 5.5, "minlength": 0}
        size: dict[str, Any] = {"units": "inches", "scale_units": "inches", "scale": 9}
        ax.quiver(
            *middles.T, *headings.T, angles="xy", pivot="mid", color="tab:blue", **heads, **size
        )


def _draw_numbers(ax: "Axes", stops: Floats) -> None:
    boxes = require("matplotlib.offsetbox", "plot")
    # Where stops coincide, the earlier one is on top.
    for number, stop in reversed(list(enumerate(stops.tolist(), 1))):
        text = boxes.TextArea(str(number), textprops={"fontsize": 6, "color": "white"})
        pin = {"boxstyle": "circle,pad=0.2", "color": "black" if number > 1 else "tab:red"}
        ax.add_artist(boxes.AnnotationBbox(text, stop, pad=0, bboxprops=pin))


def _places(problem: TSP) -> Floats:
    if (places := source_of(problem).places) is not None:
        return places
    if problem.coordinates is None:
        assert problem.distances is not None
        return _embedded(problem.distances)
    unscaled = source_of(problem).unscaled
    return problem.coordinates if unscaled is None else unscaled


def _on_a_map(degrees: Floats) -> Floats:
    latitudes, longitudes = degrees.T
    # The map is cut where there are no cities, which need not be the date line.
    around = np.sort(longitudes % 360)
    west = around[(np.argmax(np.diff(around, append=around[0] + 360)) + 1) % len(around)]
    turned = longitudes % 360
    turned = np.where(turned < west, turned + 360, turned)
    return np.column_stack([turned - 360 * (west > 180), latitudes])


def _broken_at_the_edge(path: Floats) -> Floats:
    """A leg round the back of the map leaves on one side and enters on the other."""
    jumps = np.flatnonzero(np.abs(np.diff(path[:, 0])) > 180)
    shifts = np.zeros((len(jumps), 2))
    shifts[:, 0] = 360 * np.sign(path[jumps + 1, 0] - path[jumps, 0])
    stubs = np.stack([path[jumps + 1] - shifts, shifts * np.nan, path[jumps] + shifts], axis=1)
    return np.insert(path, np.repeat(jumps + 1, 3), stubs.reshape(-1, 2), axis=0)


def _frame_globe(ax: "Axes", places: Floats) -> None:
    def east_of_greenwich(degrees: float, _position: Any) -> str:
        return f"{(degrees + 180) % 360 - 180:g}"

    middle = (places[:, 1].min() + places[:, 1].max()) / 2
    # Filling the frame would show latitudes beyond the poles on a map of the world.
    adjustable: Literal["box", "datalim"] = "box" if np.ptp(places[:, 0]) > 90 else "datalim"
    ax.set_aspect(1 / max(np.cos(np.radians(middle)), 0.1), adjustable=adjustable)
    ax.xaxis.set_major_formatter(east_of_greenwich)
    ax.set(xlabel="longitude", ylabel="latitude")


def _embedded(distances: Floats) -> Floats:
    """Classical scaling of a few cities; the others are placed by their distances to those."""
    landmarks = np.unique(np.linspace(0, len(distances) - 1, LANDMARKS).astype(int))
    near = np.minimum(distances[:, landmarks], distances[landmarks].T)
    longest = np.abs(near[np.isfinite(near)]).max() or 1.0
    squares = np.clip(near / longest, 0, 1) ** 2
    among = squares[landmarks]
    centred = among - among.mean(axis=0) - among.mean(axis=1)[:, None] + among.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    places = np.zeros((len(distances), 2))
    for axis, (value, vector) in enumerate(zip(values[::-1][:2], vectors.T[::-1], strict=False)):
        if value > 1e-12:
            places[:, axis] = (among.mean(axis=0) - squares) @ vector / (2 * np.sqrt(value))
    return places * float(longest)
