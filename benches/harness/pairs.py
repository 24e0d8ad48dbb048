"""Paired runs: several sides take turns on the same instances and seeds."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from statistics import median
from typing import Any, NamedTuple

from .case import Case
from .contender import OURS, Contender, Run, attempt
from .estimate import Estimate
from .trial import Budget

LEAST_ROUNDS = 4
# A run to the target is given up after so many times the median seconds of the runs that set it.
PATIENCE = 8
# With a limit on its cycles, a run does not plan by the clock, so a seed gives one path.
ENDLESS = 2**62
# The runs to a target have other seeds than those that set it.
FIRST_SEED_TO_TARGET = 100_000


@dataclass(frozen=True)
class Workload:
    """Short runs that take one path through the solver. They use only the public API."""

    name: str
    case: Case
    budget: Budget
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def sets_target(self) -> bool:
        """An anneal cools over its whole budget, so it has no time to a target."""
        return self.budget.cycles is not None and self.options.get("solver") != "anneal"

    def longer(self, factor: float) -> "Workload":
        seconds, cycles = self.budget
        budget = Budget(
            seconds and round(seconds * factor, 6), cycles and math.ceil(cycles * factor)
        )
        return replace(self, budget=budget)


class Side(NamedTuple):
    contender: Contender = OURS
    attempt: Callable[..., Run] = attempt
    """Runs it here, or in the process of another commit."""

    def run(self, workload: Workload, seed: int, rescore: bool = False) -> Run:
        settings = {**workload.options, **self.contender.settings}
        contender = replace(self.contender, settings=settings)
        return self.attempt(workload.case, contender, workload.budget, seed, rescore)


def rounds(
    workload: Workload, sides: Sequence[Side], until: float, first_seed: int
) -> list[list[Run]]:
    """For each side a run a seed, `until` that reading of `time.monotonic`."""
    runs: list[list[Run]] = [[] for _ in sides]
    for done in count():
        if done >= LEAST_ROUNDS and time.monotonic() > until:
            break
        # The order turns, so that a drift of the machine favours no side.
        for turn in range(len(sides)):
            at = (done + turn) % len(sides)
            runs[at].append(sides[at].run(workload, first_seed + done))
    return runs


def at_budget(workload: Workload, sides: Sequence[Side], until: float) -> list[list[Run]]:
    """Runs that spend the workload's budget."""
    whole = replace(workload, case=replace(workload.case, best=None))
    for side in sides:
        # This one imports and compiles. It alone is rescored, which can outlast a short run.
        side.run(whole, 0, rescore=True)
    return rounds(whole, sides, until, 1)


def to_target(
    workload: Workload, pilots: Sequence[Run], sides: Sequence[Side], until: float
) -> list[list[Run]]:
    """Runs to the median value of the `pilots`, each of which tells whether it `hit`."""
    values = sorted((run["value"] for run in pilots), key=workload.case.loss)
    case = replace(workload.case, best=values[len(values) // 2])
    budget = Budget(PATIENCE * median(run["seconds"] for run in pilots), ENDLESS)
    runs = rounds(replace(workload, case=case, budget=budget), sides, until, FIRST_SEED_TO_TARGET)
    return [[run | {"hit": case.is_hit(run["value"])} for run in each] for each in runs]


def log_ratio(old: Sequence[Run], new: Sequence[Run], clock: str = "processor") -> Estimate:
    return Estimate.of([math.log(b[clock] / a[clock]) for a, b in zip(old, new, strict=True)])
