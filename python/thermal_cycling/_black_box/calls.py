"""A call of the user's code, and the form in which a checkpoint holds many."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .common import Floats


@dataclass(slots=True, eq=False)
class Call:
    point: Floats
    value: float
    """Infinite if it is invalid."""
    gradient: Floats | None = None
    results: dict[str, Any] = field(default_factory=dict)
    """What else the code has returned, such as a calculator's charges."""


def packed(calls: list[Call]) -> dict[str, Any]:
    """Few arrays are saved faster than many."""
    gradients = [call.gradient for call in calls]
    return {
        "points": np.array([call.point for call in calls]),
        "values": np.array([call.value for call in calls]),
        "has_gradient": np.array([it is not None for it in gradients], bool),
        "gradients": np.array([it for it in gradients if it is not None]),
        "results": [call.results for call in calls],
    }


def unpacked(stored: dict[str, Any]) -> list[Call]:
    places = np.flatnonzero(stored["has_gradient"]).tolist()
    gradients = dict(zip(places, stored["gradients"], strict=True))
    rows = zip(stored["points"], stored["values"].tolist(), stored["results"], strict=True)
    return [
        Call(point, value, gradients.get(at), results)
        for at, (point, value, results) in enumerate(rows)
    ]
