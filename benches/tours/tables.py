"""The tables of docs/benchmarks/tours.md."""

from dataclasses import replace
from statistics import fmean

from ..harness.ablation import BLIND, SWITCHES, ablation_table, move_classes, parts
from ..harness.case import KNOWN, Case
from ..harness.contender import OURS
from ..harness.layouts import scaling
from ..harness.race import by_time, race
from ..harness.table import Bench, Sheet, figure, table
from ..harness.trial import Budget
from .cases import SIDE, case
from .peers import FAST_TSP, LKH, POPMUSIC
from .workloads import WORKLOADS

# Whoever tunes on this sample must draw a new one.
UNSEEN = 7301
BOTH_SETTINGS = {"LKH": [LKH, POPMUSIC]}


@table(minutes=4.2, headline=True)
def unseen(bench: Bench) -> Sheet:
    names = [f"{kind} {n} {UNSEEN}" for n in (500, 1000, 2000) for kind in ("even", "clustered")]
    cases = [bench.with_reference(case(name), [OURS, LKH], 8) for name in bench.some(names)]
    about = "unseen tours of 500 to 2,000 cities"
    return race(bench, about, cases, BOTH_SETTINGS, Budget(8), 3, percent=True)


@table(minutes=5.7)
def tsplib(bench: Bench) -> Sheet:
    names = "pcb442 att532 rat783 dsj1000 pr1002 u1432 fl1577 d2103 pr2392 pcb3038"
    cases = list(map(case, names.split()))
    return race(bench, "TSPLIB tours", cases, BOTH_SETTINGS, Budget(10), 3, percent=True)


@table(minutes=1)
def asymmetric(bench: Bench) -> Sheet:
    cases = list(map(case, KNOWN["asymmetric"]))
    return race(bench, "asymmetric TSPLIB tours", cases, {"LKH": [LKH]}, Budget(3), 3, percent=True)


@table(minutes=2.4)
def roads(bench: Bench) -> Sheet:
    names = ["roads 300 2", "roads 300 4", "roads 1000 2"]
    cases = [bench.with_reference(case(name), [OURS, LKH], 8) for name in bench.some(names)]
    return race(bench, "unseen road matrices", cases, {"LKH": [LKH]}, Budget(8), 3, percent=True)


@table(minutes=3.6)
def large(bench: Bench) -> Sheet:
    cases = list(map(case, ("fl3795", "rl5915", "usa13509")))
    rivals = {"LKH": [POPMUSIC], "fast-tsp": [FAST_TSP]}
    about = "large TSPLIB tours"
    return race(bench, about, cases, rivals, Budget(25), 1, shorter=(0.3, 1, 3), percent=True)


@table(minutes=1.7)
def huge(bench: Bench) -> Sheet:
    def gap(case: Case, length: float) -> str:
        reference = case.best or 0.713 * SIDE * int(case.name.split()[1]) ** 0.5
        return figure(100 * (length / reference - 1))

    cases = list(map(case, ("pla85900", "even 200000 1", "even 1000000 1")))
    caption = "Per cent above the optimum, or above 0.713 √(NA) for N even cities on an area A"
    return scaling(bench, caption, cases, (1, 10, 20), gap)


@table(minutes=0.3)
def batches(bench: Bench) -> Sheet:
    lines, outcomes, count = [], [], 200
    # A process for each would take longer than its tour. These runs set no limit or target.
    contenders = OURS, replace(LKH, isolated=False)
    for cities in bench.some((20, 50, 100)):
        own, peer = (bench.runs(case(f"even {cities}"), it, Budget(), count) for it in contenders)
        times = [1000 * fmean(runs.row["seconds"]) for runs in (own, peer)]
        gains = [theirs - ours for ours, theirs in zip(own.losses, peer.losses, strict=True)]
        lines.append([cities, *times, sum(it > 0 for it in gains), sum(it < 0 for it in gains)])
        outcomes.append(by_time(f"{cities} cities", "LKH", times[0] / times[1]))
    return Sheet(
        f"{count} tours of each size:",
        ["cities", "mean ms a call", "LKH, ms", "ours is shorter", "ours is longer"],
        lines,
        outcomes=outcomes,
        about="batches of small tours, without limits",
    )


ablation = ablation_table(
    "tours",
    WORKLOADS,
    {"medium": 1, "roads": 2, "asymmetric": 1, "paper": 1},
    [
        *SWITCHES,
        BLIND,
        *move_classes("simple"),
        *parts(
            share_without_ascent=0,
            assignment_start=False,
            symmetrised_start=False,
            realignments=0,
            quench_bridges=False,
            largest_e_set=1,
            quench_after_eax=False,
            most_inherited=0,
        ),
    ],
    minutes=4,
)
