"""What a solver is given for one run: a seed, a budget, a target and a clock."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple


class Budget(NamedTuple):
    """Without either limit, a solver ends by its own rule."""

    seconds: float | None = None
    cycles: int | None = None
    """For a function, its evaluations."""

    def __str__(self) -> str:
        limits = {"s": self.seconds, "cycles": self.cycles}
        given = [f"{limit:,} {unit}" for unit, limit in limits.items() if limit is not None]
        return ", ".join(given) or "no limit"


class Trial:
    def __init__(self, seed: int, budget: Budget, target: float | None) -> None:
        self.seed, self.budget, self.target = seed, budget, target
        self.notes: dict[str, Any] = {}
        """What the solver tells beside its solution."""
        self.restart()

    def restart(self) -> None:
        """Leaves uncounted what the solver has done so far, such as imports and compiling."""
        self._began, self._processor_began = time.perf_counter(), time.process_time()

    @contextmanager
    def paused(self) -> Iterator[None]:
        elapsed, processor = self.elapsed, self.processor
        yield
        self._began = time.perf_counter() - elapsed
        self._processor_began = time.process_time() - processor

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    @property
    def processor(self) -> float:
        """The processor seconds of all threads."""
        return time.process_time() - self._processor_began

    @property
    def left(self) -> float:
        if self.budget.seconds is None:
            raise ValueError("this solver needs a limit of time")
        return max(self.budget.seconds - self.elapsed, 0)

    @property
    def time_limit(self) -> float | None:
        return None if self.budget.seconds is None else self.left

    def is_met(self, value: float, sense: int = 1) -> bool:
        """Whether `value` reaches the target. `sense` is -1 when maximising."""
        return self.target is not None and sense * value <= sense * self.target
