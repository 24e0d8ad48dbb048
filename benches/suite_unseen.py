"""Generated problems that are kept out of all tuning, beside the peers. It needs no files.

Whoever tunes on one of them must draw a new `SAMPLE`. A tour's or glass's target is the best that
long runs have found, by either side where the peer gets that far.
"""

import math
from collections.abc import Iterator
from statistics import median

import glass_samples
import spin_runs
import tour_runs
from suites import Rows, print_table

SAMPLE = 7301
TOURS = [f"{kind} {size} {SAMPLE}" for size in (500, 1000, 2000) for kind in ("even", "clustered")]
GRAPHS = [f"{kind} {size} {SAMPLE}" for size in (900, 2500) for kind in spin_runs.GENERATED]


def shortest(rows: Rows, name: str, seconds: float) -> float:
    case = {"name": name, "seconds": seconds, "seed": 999}
    own = rows.measure(tour_runs.cycling, **case)
    return min(own["length"], rows.measure(tour_runs.lkh, **case, setting="plain")["length"])


def tour_lines(rows: Rows, quick: bool) -> Iterator[list[object]]:
    names, seconds = (TOURS[:2], 2) if quick else (TOURS, tour_runs.CAP)
    targets = {name: shortest(rows, name, seconds) for name in names}
    yield from tour_runs.race(rows, targets, 2 if quick else 5)


def glass_lines(rows: Rows, quick: bool) -> Iterator[list[object]]:
    runs, seconds = (4, 0.5) if quick else (20, 5)
    for seed in range(SAMPLE, SAMPLE + (2 if quick else 5)):
        long_runs = (
            rows.measure(glass_samples.cycling, seed=seed, run=999 - run, seconds=seconds)
            for run in range(3)
        )
        best = min(row["energy"] for row in long_runs)
        times = glass_samples.times_to_hit(rows, seed, best, runs)
        hits = f"{sum(map(math.isfinite, times))}/{runs}"
        yield [seed, median(times), hits, glass_samples.annealers_excess(rows, seed, best, quick)]


def graph_lines(rows: Rows, quick: bool) -> Iterator[list[object]]:
    seconds, seeds = (0.2, 1) if quick else (1, 5)
    for name in GRAPHS[:2] if quick else GRAPHS:
        sides = (side(rows, name, seconds, seeds) for side in (spin_runs.ours, spin_runs.annealed))
        yield [name, seconds, *(f"{median(run['value'] for run in runs):g}" for runs in sides)]


def run(rows: Rows, quick: bool) -> None:
    title = "Generated tours: mean seconds to the shortest known (and hits)"
    print_table(title, tour_runs.RACE_COLUMNS, tour_lines(rows, quick))
    print_table(
        "Generated glasses of 1000 sites: time to the lowest known energy",
        ["sample", "median s", "within 1 s", "excess of the annealer at 1 s"],
        glass_lines(rows, quick),
    )
    print_table(
        "Generated graphs: the median cut",
        ["graph", "s", "thermal cycling", "annealer"],
        graph_lines(rows, quick),
    )
