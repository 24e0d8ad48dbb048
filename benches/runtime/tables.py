"""The tables of docs/benchmarks/runtime.md. They need two idle cores."""

from collections.abc import Sequence
from dataclasses import replace

from ..clusters import cases as clusters
from ..glass import cases as glass
from ..harness.case import Case
from ..harness.contender import Contender, ours
from ..harness.pairs import ENDLESS
from ..harness.table import Bench, Sheet, figure, table
from ..harness.trial import Budget
from ..spins import cases as spins
from ..tours import cases as tours
from .runs import interrupted, on_dask

SEEDS = 3
TOUR = tours.case("even 2000 1")
TWO_THREADS = ours("two threads", threads=2)


def _same_cycles(
    bench: Bench, case: Case, pair: Sequence[Contender], seconds: float
) -> list[object]:
    """Both make the cycles that the first makes in about so many `seconds`."""
    case = replace(case, best=None)
    pilot = bench.runs(case, pair[0], Budget(seconds, ENDLESS), 1, also=["cycles"])
    budget = Budget(cycles=max(pilot.row["cycles"][0], 1))
    first, second = (bench.runs(case, contender, budget, SEEDS).row for contender in pair)
    times = [sum(row["seconds"]) for row in (first, second)]
    same = "yes" if first["value"] == second["value"] else "no"
    return [case.name, *(figure(it, 3) for it in times), f"{times[1] / times[0]:.2f}", same]


@table(minutes=0.8)
def threads(bench: Bench) -> Sheet:
    cases = [
        TOUR,
        glass.case(12, 1),
        spins.case("random 1000 1"),
        clusters.case("Lennard-Jones 75"),
    ]
    return Sheet(
        f"Seconds for the same cycles, summed over {SEEDS} seeds:",
        ["case", "one thread", "two threads", "ratio", "same values"],
        [_same_cycles(bench, it, (ours("one thread"), TWO_THREADS), 2) for it in bench.some(cases)],
    )


@table(minutes=1.1)
def dask(bench: Bench) -> Sheet:
    pair = ours("two searches", searches=2, threads=2), Contender("Dask", on_dask)
    return Sheet(
        f"Seconds for the same cycles of two searches, summed over {SEEDS} seeds:",
        ["case", "two threads", "two Dask workers", "ratio", "same values"],
        [_same_cycles(bench, TOUR, pair, 8)],
    )


@table(minutes=0.5)
def interruptions(bench: Bench) -> Sheet:
    lines, budget = [], Budget(cycles=1000)
    for name, seconds in bench.some(
        [("even 200000 1", 0.5), ("roads 3000 1", 0.2), ("even 1000000 1", 3)]
    ):
        broken = Contender(f"Ctrl-C after {seconds} s", interrupted, {"seconds": seconds})
        whole = bench.runs(tours.case(name), TWO_THREADS, budget, 1)
        parts = bench.runs(tours.case(name), broken, budget, 1, also=["invocations"])
        times = (figure(runs.row["seconds"][0], 3) for runs in (whole, parts))
        same = (
            "unfinished" if parts.value is None else "yes" if parts.value == whole.value else "no"
        )
        lines.append([name, seconds, parts.row["invocations"][0], *times, same])
    return Sheet(
        f"Runs of {budget}, from one seed:",
        ["case", "Ctrl-C after, s", "invocations", "unbroken, s", "in all, s", "same length"],
        lines,
    )
