"""A contender's runs on one case."""

import math
from dataclasses import dataclass
from statistics import median_high
from typing import Any

from .case import Case
from .contender import Contender


@dataclass(frozen=True)
class Runs:
    """Medians are those of an actual run: of an even number, the worse of the middle two."""

    case: Case
    contender: Contender
    row: dict[str, Any]
    """For `value`, `seconds` and what else was asked for, a list with an entry a seed."""

    def __len__(self) -> int:
        return len(self.row["value"])

    @property
    def losses(self) -> list[float]:
        return [self.case.loss(value) for value in self.row["value"]]

    @property
    def value(self) -> Any:
        """The median."""
        return sorted(self.row["value"], key=self.case.loss)[len(self) // 2]

    @property
    def times(self) -> list[float]:
        """To the first hit; infinite for a miss."""
        pairs = zip(self.row["value"], self.row["seconds"], strict=True)
        return [seconds if self.case.is_hit(value) else math.inf for value, seconds in pairs]

    @property
    def hits(self) -> int:
        return sum(map(math.isfinite, self.times))

    @property
    def time(self) -> float:
        return median_high(self.times)

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better."""
        if self.time == math.inf:
            return self.case.loss(self.value), sum(self.losses)
        return -math.inf, self.time if self.contender.stops else math.inf
