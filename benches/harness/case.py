"""A case: an instance, its best known value, and how its solutions are rescored."""

import math
import tomllib
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import thermal_cycling as tc

from .paths import BENCHES
from .trial import Trial

KNOWN = tomllib.loads((BENCHES / "known.toml").read_text())


class Instance(ABC):
    """The data of a case, as a user would hold them. Loading them is not timed."""

    @abstractmethod
    def problem(self) -> Any:
        """The package's problem. Making it is timed, and counts towards the limit."""

    @abstractmethod
    def value(self, solution: Any) -> float | None:
        """By code of the benchmarks' own. `None` if the solution is infeasible."""

    def solve(self, trial: Trial, solver: str = "solve", **options: Any) -> Any:
        """The solution of `tc.solve`, or of the baseline `solver`."""
        problem = self.problem()
        result = getattr(tc, solver)(
            problem,
            seed=trial.seed,
            time_limit=trial.time_limit,
            max_cycles=trial.budget.cycles,
            target=trial.target,
            **{"threads": 1, "progress": False, **options},
        )
        value = result.value if result.feasible else None
        trial.notes.update(value=value, cycles=result.cycles, reason=result.stop_reason)
        return result.solution


@dataclass(frozen=True)
class Case:
    """It loads nothing until it is run, so tables can be written without the instances."""

    load: Callable[[str, int], Instance]
    """Of the name and a run's seed, by which it may shuffle the instance."""
    name: str
    best: float | None = None
    """Solvers see it only as their target."""
    tolerance: float = 0
    """Values that differ by no more are one."""
    maximize: bool = False

    @property
    def target(self) -> float | None:
        if self.best is None:
            return None
        return self.best - self.tolerance if self.maximize else self.best + self.tolerance

    def loss(self, value: float | None) -> float:
        """Lower is better."""
        if value is None:
            return math.inf
        return -value if self.maximize else value

    def shortfall(self, value: float | None) -> float:
        return self.loss(value) - self.loss(self.best)

    def is_hit(self, value: float | None) -> bool:
        return self.best is not None and self.loss(value) <= self.loss(self.target)
