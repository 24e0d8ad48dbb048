"""The calls of a piece of work, so that a resumed run can do it again without paying twice."""

from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._black_box.common import Floats


@dataclass(slots=True)
class Call:
    point: Floats
    value: float
    """Infinite if it is invalid."""
    gradient: Floats | None = None


class Journal:
    """Each stored call is replayed once. Were it a cache, a point that comes up twice would count
    once, and a budget would reach further with a checkpoint than without."""

    def __init__(self, stored: Iterable[Call] = ()) -> None:
        self.calls = list(stored)
        self.left_to_replay = len(self.calls)
        self._waiting: dict[bytes, deque[Call]] = defaultdict(deque)
        for call in self.calls:
            self._waiting[call.point.tobytes()].append(call)

    def replay(self, point: Floats) -> Call | None:
        if not (self.left_to_replay and (waiting := self._waiting.get(point.tobytes()))):
            return None
        self.left_to_replay -= 1
        return waiting.popleft()


def packed(calls: list[Call], size: int) -> dict[str, Floats]:
    """The calls as arrays."""
    gradients = [call.gradient for call in calls]
    return {
        "points": np.array([call.point for call in calls]).reshape(-1, size),
        "values": np.array([call.value for call in calls]),
        "sloped": np.flatnonzero([it is not None for it in gradients]).astype(float),
        "gradients": np.array([it for it in gradients if it is not None]).reshape(-1, size),
    }


def unpacked(arrays: dict[str, Floats]) -> list[Call]:
    gradients = dict(zip(arrays["sloped"].tolist(), arrays["gradients"], strict=True))
    rows = enumerate(zip(arrays["points"], arrays["values"].tolist(), strict=True))
    return [Call(point, value, gradients.get(at)) for at, (point, value) in rows]
