"""Means with their standard errors."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple, Self

from scipy.special import stdtrit

CONFIDENCE = 0.99


class Estimate(NamedTuple):
    mean: float
    error: float
    samples: int

    @classmethod
    def of(cls, values: Sequence[float]) -> Self:
        return cls(fmean(values), stdev(values) / math.sqrt(len(values)), len(values))

    @classmethod
    def average(cls, parts: Sequence["Estimate"]) -> Self:
        """Of independent estimates, with equal weights."""
        error = math.hypot(*(part.error for part in parts)) / len(parts)
        return cls(fmean(part.mean for part in parts), error, sum(part.samples for part in parts))

    def differs_from_zero(self) -> bool:
        """By Student's t-test."""
        return bool(abs(self.mean) > self.error * stdtrit(self.samples - 1, (1 + CONFIDENCE) / 2))

    def as_ratio(self) -> str:
        """For a mean of logarithms."""
        ratio = math.exp(self.mean)
        return f"{ratio:.2f} ± {ratio * self.error:.2f}"
