"""Two sides in pairs, family by family: two commits, or the defaults and a variant."""

import math
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

from .case import Case
from .contender import Run, attempt
from .estimate import Estimate
from .pairs import Side, Workload, at_budget, log_ratio, to_target

# The time to a target varies far more than that of a budget, so it gets most of the runs.
SHARE_AT_BUDGET = 0.3
# Two processes of the same code can differ by so much, however many pairs they run.
LEAST_CHANGE = math.log(1.05)
COLUMNS = {
    "workload": 24,
    "budget": 13,
    "ms a run": 8,
    "same path": 9,
    "time for it": 18,
    "by the wall": 11,
    "gain in value": 26,
    "time to target": 18,
    "pairs": 5,
    "misses": 6,
}
LEGEND = """\
Times are processor seconds of the new side over the old, as geometric means with standard errors.
Pairs on the same path have equal cycles and values. The target is the median value at the budget,
and misses are the old side's and the new. A word marks a change beyond 5% and beyond chance."""


def in_process(pool: Executor) -> Side:
    return Side(attempt=partial(_remotely, pool))


def _remotely(pool: Executor, *arguments: Any) -> Run:
    return pool.submit(attempt, *arguments).result()


def _speed(ratio: Estimate) -> str:
    is_real = ratio.differs_from_zero() and abs(ratio.mean) > LEAST_CHANGE
    return ratio.as_ratio() + (" SLOWER" if ratio.mean > 0 else " faster") * is_real


def _gain(case: Case, old: Sequence[Run], new: Sequence[Run]) -> str:
    losses = [[case.loss(run["value"]) for run in runs] for runs in (old, new)]
    if any(infeasible := [each.count(math.inf) for each in losses]):
        return "infeasible: {}, {}".format(*infeasible)
    gains = [a - b if abs(a - b) > case.tolerance else 0 for a, b in zip(*losses, strict=True)]
    gain = Estimate.of(gains)
    word = (" better" if gain.mean > 0 else " WORSE") * gain.differs_from_zero()
    return f"{gain.mean:+.3g} ± {gain.error:.2g}{word}" if any(gains) else "0"


def same_paths(old: Sequence[Run], new: Sequence[Run]) -> int:
    return sum(
        (a["cycles"], a["value"]) == (b["cycles"], b["value"])
        for a, b in zip(old, new, strict=True)
    )


def _line(cells: Sequence[object]) -> str:
    padded = (f"{cell!s:{width}}" for cell, width in zip(cells, COLUMNS.values(), strict=False))
    return "  ".join(padded).rstrip()


def compare(
    family: str, workloads: Sequence[Workload], sides: tuple[Side, Side], seconds: float
) -> Iterator[str]:
    """The lines of a report that takes about so many `seconds`. The last is its summary."""
    yield "\n" + _line([family, *list(COLUMNS)[1:]])
    end, same, pairs = time.monotonic() + seconds, 0, 0
    ratios: dict[str, list[Estimate]] = {"for the cycles": [], "to target": [], "to the end": []}
    for at, workload in enumerate(workloads):
        began = time.monotonic()
        shares = sum(1 if each.sets_target else SHARE_AT_BUDGET for each in workloads[at:])
        share = (end - began) / shares
        old, new = at_budget(workload, sides, began + SHARE_AT_BUDGET * share)
        milliseconds = f"{1000 * sum(run['processor'] for run in old) / len(old):.3g}"
        cells: list[object] = [workload.name, workload.budget, milliseconds, "", "", ""]
        # A run against the clock has neither a path nor a time of its own.
        if workload.budget.seconds is None:
            kind = "for the cycles" if workload.budget.cycles else "to the end"
            ratios[kind].append(ratio := log_ratio(old, new))
            same, pairs = same + same_paths(old, new), pairs + len(old)
            wall = log_ratio(old, new, "seconds")
            cells[3:] = f"{same_paths(old, new)}/{len(old)}", _speed(ratio), wall.as_ratio()
        cells.append(_gain(workload.case, old, new))
        if workload.sets_target:
            old, new = to_target(workload, old + new, sides, began + share)
            ratios["to target"].append(ratio := log_ratio(old, new))
            misses = (str(sum(not run["hit"] for run in runs)) for runs in (old, new))
            cells += _speed(ratio), len(old), ", ".join(misses)
        yield _line(cells)
    means = (f"{name} {_speed(Estimate.average(each))}" for name, each in ratios.items() if each)
    yield f"{family}: time " + "; ".join([*means, f"the same path in {same} of {pairs} pairs"])
