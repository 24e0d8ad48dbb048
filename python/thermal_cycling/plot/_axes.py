"""The one place that imports pyplot."""

from typing import TYPE_CHECKING, Any, cast

from .._system.extras import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def axes(ax: "Axes | None", **subplot: Any) -> "Axes":
    """`ax`, or new axes made with keywords such as `projection="3d"`."""
    if ax is not None:
        return ax
    figure = require("matplotlib.pyplot", "plot").figure(layout="constrained")
    return cast("Axes", figure.add_subplot(**subplot))
