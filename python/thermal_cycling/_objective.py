"""A Python function that the core's loop calls."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._checks import real_number
from ._core import Landscape
from ._driver import Driver
from ._fitting import fitted
from ._problems.base import BaseProblem, Moves
from ._settings import ENDLESS, choose_seed, core_settings

Floats = NDArray[np.float64]


class Stop(BaseException):
    """Unwinds the core's loop from within an objective. Its argument is the stop reason."""


class Objective(ABC):
    """The limits are kept here and not in the core, so that they hold to the evaluation."""

    def __init__(self, time_limit: float | None) -> None:
        self.began = time.perf_counter()
        self.is_timed = time_limit is not None
        unlimited = time_limit is None or time_limit == math.inf
        self.time_limit = math.inf if unlimited else real_number("time_limit", time_limit, 0)

    @abstractmethod
    def evaluate(
        self, point: Floats, with_gradient: bool
    ) -> tuple[float, Floats | None, Floats | None]:
        """The value, the gradient if asked for, and the point if constraints have moved it."""

    @abstractmethod
    def quenched(self, point: Floats, value: float, is_minimum: bool) -> None:
        """Hears of the end of every quench."""

    def elapsed(self) -> float:
        return time.perf_counter() - self.began


class FunctionProblem(BaseProblem):
    """An objective with its landscape, as the driver takes it."""

    def __init__(self, objective: Objective, landscape: Landscape, start: Floats) -> None:
        self._objective, self._prepared, self._start = objective, landscape, start

    def quench_start(self) -> None:
        """One quench as the search makes them; `Landscape.quench` goes on to full precision."""
        self._drive(self._start, "multistart", seed=0, max_cycles=1)

    def cycle(self, initial: Floats, seed: int, *, endless: bool) -> None:
        """Cycles until the objective raises or, unless `endless`, until nothing improves."""
        self._drive(initial, "cycling", seed, max_cycles=ENDLESS if endless else None)

    def _drive(self, initial: Floats, method: str, seed: int, max_cycles: int | None) -> None:
        limits: dict[str, Any] = {"max_cycles": max_cycles, "time_limit": None, "target": None}
        settings = fitted(self, core_settings(self, method=method, seed=seed, threads=1, **limits))
        Driver(self, settings, None, initial).advance_to_end(progress=False, callback=None)

    def evaluate(self, solution: Floats) -> float:
        return self._objective.evaluate(solution, False)[0]

    def _landscape(self, moves: Moves) -> Landscape:
        return self._prepared

    def _identity(self) -> Iterable[Any]:
        return ("Function", self._start)

    def _state_bytes(self) -> int:
        return self._start.nbytes


def seed_of(rng: Any) -> int:
    """The core's seed for a whole number, or for anything else that NumPy makes generators of."""
    if rng is None or isinstance(rng, int | np.integer):
        return choose_seed(None if rng is None else int(rng))
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**53, dtype=np.int64))
    return int(np.random.default_rng(rng).integers(2**53))
