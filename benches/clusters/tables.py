"""The tables of clusters in docs/benchmarks/continuous.md."""

import math
from dataclasses import replace
from statistics import median_high

from ..harness.ablation import COLD, NO_RESTARTS, ONE_STATE, ablation_table, move_classes, parts
from ..harness.case import KNOWN, Case
from ..harness.contender import OURS
from ..harness.layouts import reach
from ..harness.plots import Plot, Series
from ..harness.race import race
from ..harness.table import Bench, Sheet, table
from ..harness.trial import Budget
from .cases import PUBLISHED, case
from .copper import force_calls
from .peers import PELE
from .workloads import WORKLOADS


def _published(*beginnings: str) -> list[Case]:
    return [case(name) for name in PUBLISHED if name.startswith(beginnings)]


@table(minutes=1.1, headline=True)
def hopping(bench: Bench) -> Sheet:
    cases = [case(f"Lennard-Jones {atoms}") for atoms in (19, 38, 55, 75, 98)]
    return race(bench, "Lennard-Jones clusters", cases, {"pele": [PELE]}, Budget(8), 3)


@table(minutes=0.3)
def pairs(bench: Bench) -> Sheet:
    sizes, seconds, seeds = bench.some(range(2, 151)), 10, 3
    cases = [case(f"Lennard-Jones {atoms}") for atoms in sizes]
    groups = {"Lennard-Jones, every size from 2 to 150": cases, "Morse": _published("Morse")}
    times = [bench.runs(each, OURS, Budget(seconds), seeds).row["seconds"] for each in cases]
    every = [(atoms, time) for atoms, each in zip(sizes, times, strict=True) for time in each]
    series = [
        Series("a run", "C7.", *zip(*every, strict=True)),
        Series(f"median of {seeds}", "-", list(sizes), list(map(median_high, times))),
    ]
    axes = {"xlabel": "atoms", "ylabel": "seconds to the ground state", "yscale": "log"}
    plot = Plot("lennard-jones-times.png", series, axes)
    return replace(reach(bench, groups, seconds, seeds), plot=plot)


@table(minutes=2.5)
def large(bench: Bench) -> Sheet:
    sizes = bench.some([atoms for atoms, _ in KNOWN["clusters"]["large"]])
    return reach(bench, {f"{it} atoms": [case(f"Lennard-Jones {it}")] for it in sizes}, 15, 3)


@table(minutes=2.1)
def metals(bench: Bench) -> Sheet:
    groups = {
        "Sutton-Chen": _published("Sutton-Chen"),
        "Gupta zinc": _published("Gupta Zn"),
        "Gupta cadmium": _published("Gupta Cd"),
        "Gupta gold and copper-gold": _published("Gupta Au", "Gupta Cu"),
        "binary Lennard-Jones": _published("mixture"),
    }
    return reach(bench, groups, 5, 3)


@table(minutes=0.1)
def ase(bench: Bench) -> Sheet:
    most = 50 if bench.is_smoke else 5000
    calls = [
        bench.row(force_calls, seed, most)["calls"] or math.inf for seed in bench.some(range(10))
    ]
    hits = f"{sum(map(math.isfinite, calls))}/{len(calls)}"
    return Sheet(
        f"Force calls, with a limit of {most:,}:",
        ["hits", "median", "most"],
        [[hits, *(it if it < math.inf else "a miss" for it in (median_high(calls), max(calls)))]],
    )


ablation = ablation_table(
    "clusters",
    WORKLOADS,
    {"pairs": 1, "sticky pairs": 2, "metal": 2, "alloy": 2},
    [
        NO_RESTARTS,
        ONE_STATE,
        COLD,
        *move_classes("local", "powell"),
        *parts(
            constructed_starts=False,
            hybrid_heating=False,
            reshaping_share=0,
            exchanges=False,
            pruning=False,
            dynamic_lattice=False,
            symmetry_trials=False,
            regrowth_trials=False,
            splicing=False,
            newcomers=False,
        ),
    ],
    minutes=3.5,
)
