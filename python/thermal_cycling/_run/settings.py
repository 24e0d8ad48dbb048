"""Checks a run's keywords and puts them in the core's form."""

import math
import os
import secrets
from typing import Any

from .. import schedules
from .._checks.arguments import real_number, refuse_dimod, whole_number
from .._problems.base import BaseProblem
from .._problems.own.adapter import Adapter
from .._problems.own.problem import CompiledProblem, Problem
from .._system.extras import require
from .._system.memory import require_memory

AnyProblem = BaseProblem | Problem[Any]

RECIPES = ("tuned", "paper")
ENDLESS = 2**63 - 1
MOST_THREADS = 1024
MOST_SEARCHES = 10_000
# Equal values are told apart one by one, which takes the square of their number.
MOST_KEPT = 10_000


def check_problem(problem: object) -> BaseProblem:
    """`problem` in the form that the driver takes."""
    if isinstance(problem, CompiledProblem):
        require("numba", "numba")
        from .._problems.own.compiled.adapter import CompiledAdapter

        return CompiledAdapter(problem)
    if isinstance(problem, Problem):
        return Adapter(problem)
    if not isinstance(problem, BaseProblem):
        refuse_dimod(problem)
        raise TypeError(
            "problem must be one such as tc.TSP(...), tc.read(path) or an instance of a "
            f"tc.Problem subclass, not {type(problem).__name__}"
        )
    return problem


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def choose_threads(threads: int | None) -> int:
    if threads is None:
        return min(usable_cores(), MOST_THREADS)
    return whole_number("threads", threads, 1, MOST_THREADS)


def choose_seed(seed: int | None) -> int:
    # 53 bits survive the JSON readers that hold every number as a double.
    return secrets.randbits(53) if seed is None else whole_number("seed", seed, most=2**64 - 1)


def core_settings(
    problem: BaseProblem,
    *,
    method: str,
    seed: int | None,
    time_limit: float | None,
    max_cycles: int | None,
    target: float | None,
    threads: int | None,
    recipe: str = "tuned",
    schedule: schedules.Schedule | None = None,
    archive_size: int | None = None,
    searches: int = 1,
    restarts: bool = True,
    sensible_regions: bool = True,
    combining: bool = True,
    keep: int | None = None,
) -> dict[str, Any]:
    """The fields of the core's `Settings`."""
    if recipe not in RECIPES:
        raise ValueError(f'recipe must be "tuned" or "paper", not {recipe!r}')
    if schedule is None:
        schedule = schedules.automatic()
    elif not isinstance(schedule, schedules.Schedule):
        raise TypeError("schedule must come from tc.schedules: automatic, geometric or explicit")
    if time_limit == math.inf:
        time_limit, max_cycles = None, ENDLESS if max_cycles is None else max_cycles
    if threads is None and time_limit is None and max_cycles is None and problem._is_tiny():
        threads = 1
    searches = whole_number("searches", searches, 1, MOST_SEARCHES)
    if archive_size is not None:
        archive_size = whole_number("archive_size", archive_size, 1)
    # A round holds the old states beside the new ones.
    states = searches * (archive_size or 1)
    require_memory(f"an archive of {states:,} states", states * (2 * problem._state_bytes() + 500))
    return {
        "method": method,
        "recipe": recipe,
        "seed": choose_seed(seed),
        "time_limit": None if time_limit is None else real_number("time_limit", time_limit, 0),
        "max_cycles": None if max_cycles is None else whole_number("max_cycles", max_cycles),
        "target": None if target is None else problem._energy(real_number("target", target)),
        "schedule": dict(vars(schedule)),
        "archive_size": archive_size,
        "searches": searches,
        "restarts": bool(restarts),
        "sensible_regions": bool(sensible_regions),
        "combining": bool(combining),
        "keep": None if keep is None else whole_number("keep", keep, 1, MOST_KEPT),
        "threads": choose_threads(threads),
    }
