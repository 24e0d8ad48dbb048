"""Thermal cycling beside its rivals, on the same cases and budget."""

import math
from collections.abc import Mapping, Sequence

from .case import Case
from .contender import OURS, Contender
from .runs import Runs
from .table import Bench, Outcome, Sheet, figure
from .trial import Budget

# Repeating a timing on a virtual machine can change it by so much.
CLEAR_LEAD = 1.5
VERDICTS = ("behind", "level", "ahead")

Rivals = Mapping[str, Sequence[Contender]]
"""By name, a rival's settings. On each case the best of them counts, chosen with hindsight."""


def value_text(case: Case, value: float | None, percent: bool = False) -> str:
    """The shortfall from the best known value if there is one, or else the value."""
    if value is None:
        return "none"
    if case.best is None:
        decimals = math.ceil(-math.log10(case.tolerance)) if case.tolerance else 0
        return f"{round(value, min(decimals, 4 if abs(value) >= 1 else 6)) + 0.0:,.12g}"
    if percent:
        return f"{figure(100 * case.shortfall(value) / abs(case.best))}% short"
    return f"{figure(case.shortfall(value), 3)} short"


def cell(runs: Runs, percent: bool = False) -> str:
    if runs.time == math.inf:
        text = value_text(runs.case, runs.value, percent)
    else:
        text = f"{figure(runs.time)} s" if runs.contender.stops else "reached"
    return text + f" ({runs.hits}/{len(runs)})" * (0 < runs.hits < len(runs))


def by_time(case: str, rival: str, ratio: float) -> Outcome:
    if ratio > 1:
        remark = "a little slower" if figure(ratio) == "1" else f"{figure(ratio)} times as slow"
        return Outcome(case, rival, "behind", remark, ratio)
    if ratio * CLEAR_LEAD > 1:
        return Outcome(case, rival, "level", "about as fast", ratio)
    return Outcome(case, rival, "ahead", f"{figure(1 / ratio)} times as fast", ratio)


def judged(own: Runs, name: str, rival: Runs, percent: bool = False) -> Outcome:
    """A rival wins by any margin between the medians, and thermal cycling only by a clear one."""
    case, loss = own.case, own.case.loss(own.value)
    hits = we_hit, it_hits = own.time < math.inf, rival.time < math.inf
    remark = f"{cell(own, percent)} against {cell(rival, percent)}"
    if all(hits) and rival.contender.stops:
        outcome = by_time(case.name, name, own.time / rival.time)
    elif all(hits):
        outcome = Outcome(case.name, name, "level", remark)
    elif it_hits or case.loss(rival.value) < loss - case.tolerance:
        outcome = Outcome(case.name, name, "behind", remark)
    else:
        is_clear = we_hit or loss < min(rival.losses) - case.tolerance
        outcome = Outcome(case.name, name, "ahead" if is_clear else "level", remark)
    is_peer = bool(rival.contender.packages)
    return outcome._replace(is_peer=is_peer, hits=None if case.best is None else hits)


def against_strongest(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """For each case, the worst of its outcomes against peers."""
    worst: dict[str, Outcome] = {}
    for each in (each for each in outcomes if each.is_peer):
        both = worst.get(each.case, each), each
        worst[each.case] = min(both, key=lambda it: (VERDICTS.index(it.verdict), -(it.ratio or 0)))
    return list(worst.values())


def race(
    bench: Bench,
    about: str,
    cases: Sequence[Case],
    rivals: Rivals,
    budget: Budget,
    seeds: int,
    *,
    rival_seeds: int | None = None,
    shorter: Sequence[float] = (),
    percent: bool = False,
    longer: Mapping[str, float] | None = None,
) -> Sheet:
    """`shorter` limits of time are further columns of ours, which are not judged.

    Rivals that are named in `longer` have so many seconds.
    """
    budgets = {name: Budget(seconds) for name, seconds in (longer or {}).items()}
    lines, outcomes = [], []
    for case in bench.some(cases):
        early = [bench.runs(case, OURS, Budget(seconds), seeds) for seconds in shorter]
        own, theirs = bench.runs(case, OURS, budget, seeds), {}
        for name, settings in rivals.items():
            each = (
                bench.runs(case, it, budgets.get(name, budget), rival_seeds or seeds)
                for it in settings
                if it.takes(case)
            )
            theirs[name] = min(each, key=lambda runs: runs.rank, default=None)
        here = [judged(own, name, runs, percent) for name, runs in theirs.items() if runs]
        (worst,) = against_strongest(here)
        verdict = worst.verdict if worst.ratio is None else worst.remark
        columns = (cell(runs, percent) if runs else "" for runs in (*early, own, *theirs.values()))
        lines.append([case.name, *columns, verdict])
        outcomes += here
    counted = "One seed" if seeds == 1 else f"Medians of {seeds} seeds"
    counted += f" (of the peers, {rival_seeds})" * bool(rival_seeds)
    limit = f"{budget.cycles:,} evaluations" if budget.cycles else str(budget)
    limit += " for us, and more for the peers" * bool(budgets)
    titles = (f"{name}, {budgets[name]}" if name in budgets else name for name in rivals)
    header = [*(f"ours at {seconds:g} s" for seconds in shorter), OURS.name, *titles]
    return Sheet(
        f"{counted}, with a limit of {limit}:",
        ["case", *header, "beside the best peer"],
        lines,
        outcomes=outcomes,
        about=f"{len(lines)} {about}; up to {limit}",
    )
