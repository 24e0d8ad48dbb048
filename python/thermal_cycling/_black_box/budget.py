"""What a search has spent, and its limits. The core's own limits would not hold for every call."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from .._checks.arguments import real_number
from .common import Stop


class Limits(NamedTuple):
    calls: float = math.inf
    quenches: float = math.inf
    seconds: float = math.inf
    are_given: bool = False
    """If not, the search ends by itself. An infinite time limit counts as given."""

    @classmethod
    def of(cls, calls: int | None, quenches: int | None, time_limit: Any) -> "Limits":
        if time_limit not in (None, math.inf):
            time_limit = real_number("time_limit", time_limit, 0)
        given = {"calls": calls, "quenches": quenches, "seconds": time_limit}
        given = {name: it for name, it in given.items() if it is not None}
        return cls(**given, are_given=bool(given))


class Budget:
    def __init__(self, broadcast: Callable[[float], float] = float) -> None:
        """`broadcast` gives MPI ranks one clock, or the first to stop would leave the others
        waiting."""
        self._broadcast = broadcast
        self.calls = self.quenches = 0
        self.limits, self.began = Limits(), time.perf_counter()

    def allow(self, more: Limits) -> None:
        """Sets limits that count from now."""
        calls, quenches = self.calls + more.calls, self.quenches + more.quenches
        self.limits, self.began = more._replace(calls=calls, quenches=quenches), time.perf_counter()

    def seconds(self) -> float:
        return time.perf_counter() - self.began

    def check(self) -> None:
        """Stops the search at a limit. There is always time for one call."""
        limits = self.limits
        if self.quenches >= limits.quenches:
            raise Stop("maxiter")
        if self.calls >= limits.calls:
            raise Stop("maxfun")
        is_timed = limits.seconds < math.inf and self.calls
        if is_timed and self._broadcast(self.seconds()) >= limits.seconds:
            raise Stop("time_limit")
