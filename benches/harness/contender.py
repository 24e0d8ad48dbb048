"""A contender, and the one way in which its runs are timed."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from .case import Case, Instance
from .isolation import in_new_process, peak_megabytes
from .trial import Budget, Trial

Run = dict[str, Any]
"""The `value`, wall `seconds`, `processor` seconds and `peak` megabytes, and the trial's notes."""


def _any_case(_: Case) -> bool:
    return True


@dataclass(frozen=True)
class Contender:
    name: str
    search: Callable[..., Any]
    """Of an instance, a trial and the `settings`. It returns a solution, or `None`."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    packages: tuple[str, ...] = ()
    """Those that a peer runs on. Thermal cycling has none."""
    isolated: bool = False
    """Each run gets a new process, for its global state or for a true peak of memory."""
    stops: bool = True
    """Whether it stops at the target. If not, its time says nothing of when it got there."""
    takes: Callable[[Case], bool] = _any_case


def ours(
    name: str = "thermal cycling", overrides: Mapping[str, Any] | None = None, **options: Any
) -> Contender:
    """With `options` for `Instance.solve`, and `overrides` of the family's tuned parameters."""
    return Contender(name, _solve, {"overrides": overrides, **options})


def _solve(
    instance: Instance, trial: Trial, overrides: Mapping[str, Any] | None, **options: Any
) -> Any:
    if not overrides:
        return instance.solve(trial, **options)
    # It is no public name, and earlier commits lack it.
    with import_module("thermal_cycling._run.tuning").overridden(dict(overrides)):
        return instance.solve(trial, **options)


OURS = ours()


def attempt(
    case: Case, contender: Contender, budget: Budget, seed: int, rescore: bool = True
) -> Run:
    """One run, until the case's target is first hit or the budget is spent."""
    if contender.isolated:
        return in_new_process(_attempt, case, contender, budget, seed, rescore)
    return _attempt(case, contender, budget, seed, rescore)


def _attempt(case: Case, contender: Contender, budget: Budget, seed: int, rescore: bool) -> Run:
    instance = case.load(case.name, seed)
    trial = Trial(seed, budget, case.target)
    solution = contender.search(instance, trial, **contender.settings)
    run: Run = {"seconds": trial.elapsed, "processor": trial.processor, **trial.notes}
    run["peak"] = peak_megabytes()
    if rescore:
        value = None if solution is None else instance.value(solution)
        claimed = run.get("value", value)
        if not math.isclose(case.loss(claimed), case.loss(value), rel_tol=1e-6, abs_tol=1e-6):
            raise ValueError(f"{contender.name} says {claimed} on {case.name}, but has {value}")
        run["value"] = value
    return run
