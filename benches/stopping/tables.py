"""The table of docs/benchmarks/stopping.md."""

from collections import Counter
from dataclasses import replace
from statistics import median

from ..harness.case import Case
from ..harness.contender import OURS
from ..harness.table import Bench, Sheet, table
from ..harness.trial import Budget
from .cases import CASES

LONGER, MOST_SECONDS = 100, 60
# A case gets so many seeds, or as many as fit into so many seconds.
SEEDS, SECONDS_FOR_SEEDS = 10, 6
COUNTS = ("converged", "beaten", "cut short", "unconfirmed")


def _counted(bench: Bench, case: Case) -> tuple[Counter[str], list[float]]:
    """The `COUNTS` of the case's runs without limits, and their seconds."""
    blind = replace(case, best=None)
    rows = [bench.runs(blind, OURS, Budget(), 1, also=["reason"]).row]
    if more := min(SEEDS - 1, int(bench.seconds(SECONDS_FOR_SEEDS) / rows[0]["seconds"][0])):
        rows.append(bench.runs(blind, OURS, Budget(), more, 1, also=["reason"]).row)
    values, times, reasons = (
        [entry for row in rows for entry in row[field]] for field in ("value", "seconds", "reason")
    )
    counts = Counter(reasons)
    if converged := [at for at, reason in enumerate(reasons) if reason == "converged"]:
        if case.best is None:
            seconds = round(LONGER * median(times[at] for at in converged), 2)
            case = bench.with_reference(case, [OURS], min(seconds, MOST_SECONDS))
            counts["cut short"] = len(converged) * (seconds > MOST_SECONDS)
        case = replace(case, best=min(case.best, *values, key=case.loss))
        counts["beaten"] = sum(not case.is_hit(values[at]) for at in converged)
    return counts, times


@table(minutes=12.2)
def beaten(bench: Bench) -> Sheet:
    lines, total = [], Counter[str]()
    for family, cases in CASES.items():
        every = {case.name: _counted(bench, case) for case in bench.some(cases)}
        counts = sum((counts for counts, _ in every.values()), Counter[str]())
        times = [time for _, times in every.values() for time in times]
        where = "; ".join(
            f"{name}: {it['beaten']}" for name, (it, _) in every.items() if it["beaten"]
        )
        lines.append([family, *(counts[it] for it in COUNTS), median(times), max(times), where])
        total += counts
    return Sheet(
        f"Up to {SEEDS} seeds on each of {sum(map(len, CASES.values()))} cases. The longer run is "
        f"{LONGER} times as long, but at most {MOST_SECONDS} s:",
        ["family", *COUNTS, "median s", "slowest s", "beaten on"],
        [*lines, ["all", *(total[it] for it in COUNTS), "", "", ""]],
    )
