"""Tours as people bring them, beside LKH: one-way roads, batches, and repeated places."""

import time
from collections.abc import Iterator
from statistics import mean, median

import numpy as np

import thermal_cycling as tc
from isolation import in_new_process
from suites import Row, Rows, print_table
from tour_runs import Instance, cycling, generated, lkh, tsplib_text

# LKH's run ends here, if its trials have not ended it before.
CAP = 120
ROADS = ("300 2", "300 4", "300 6", "1000 2", "1000 4", "3000 2")
PLACES, STOPS = 200, 3000


def road_line(rows: Rows, name: str, seeds: int) -> list[object]:
    # POPMUSIC is for symmetric problems only.
    case = {"name": name, "seconds": CAP, "seed": 0, "setting": "plain", "runs": 1}
    whole = rows.measure(lkh, **case)
    target, seconds = whole["length"], whole["seconds"]
    # The same run again, which now stops where it finds that tour.
    first = rows.measure(lkh, **case, target=target)["seconds"]
    own = [
        rows.measure(cycling, name=name, seconds=seconds, seed=seed, target=target)
        for seed in range(seeds)
    ]
    ours = median(run["seconds"] for run in own)
    hits = f"{sum(run['gap'] <= 0 for run in own)}/{seeds}"
    return [name.removeprefix("roads "), seconds, first, ours, hits, f"{ours / first:.2f}"]


def _batch(cities: int, count: int) -> Row:
    from elkai import _elkai

    instances = [Instance(f"even {cities} {sample}", 0) for sample in range(count)]
    texts = [tsplib_text(instance) for instance in instances]
    own, peer = [], []
    for instance in instances:
        began = time.perf_counter()
        result = tc.solve(instance.problem(), seed=1, threads=1)
        own.append(instance.score(result.solution, began))
    for instance, text in zip(instances, texts, strict=True):
        began = time.perf_counter()
        tour = _elkai.solve_problem("PROBLEM_FILE = :stdin:\nRUNS = 1\n", text)
        peer.append(instance.score(np.array(tour) - 1, began))
    signs = [np.sign(a["length"] - b["length"]) for a, b in zip(own, peer, strict=True)]
    ours, theirs = (1000 * mean(run["seconds"] for run in runs) for runs in (own, peer))
    return {"ours": ours, "theirs": theirs, "shorter": signs.count(-1), "longer": signs.count(1)}


def batch(cities: int, count: int) -> Row:
    return in_new_process(_batch, cities, count)


def batch_lines(rows: Rows, count: int) -> Iterator[list[object]]:
    for cities in (20, 50, 100):
        yield [cities, *rows.measure(batch, cities=cities, count=count).values()]


def repeated(metric: str, seed: int) -> Row:
    """Seconds without limits for some places, and for many stops at them."""
    rng, seconds = np.random.default_rng(seed), {}
    places = generated("even", PLACES, rng)
    stops = rng.permutation(np.resize(places, (STOPS, 2)))
    for name, points in {"places": places, "stops": stops}.items():
        began = time.perf_counter()
        tc.solve(tc.TSP(points, metric), seed=seed, threads=1, progress=False)
        seconds[name] = time.perf_counter() - began
    return seconds


def repeated_line(rows: Rows, metric: str) -> list[object]:
    runs = [rows.measure(repeated, metric=metric, seed=seed) for seed in range(11)]
    return [metric, *(median(run[name] for run in runs) for name in ("places", "stops"))]


def run(rows: Rows, quick: bool) -> None:
    count = 50 if quick else 1000
    print_table(
        f"Batches of {count} tours: mean ms a call",
        ["cities", "thermal cycling", "LKH", "ours shorter", "ours longer"],
        batch_lines(rows, count),
    )
    print_table(
        "Repeated places: median seconds of a run without limits",
        ["metric", f"{PLACES} places", f"{STOPS} stops at them"],
        (repeated_line(rows, metric) for metric in ("euclidean", "euc_2d", "ceil_2d")),
    )
    print_table(
        "One-way roads: seconds to the length of one run of LKH",
        ["stops and sample", "LKH's run", "its first hit", "our median", "our hits", "ratio"],
        (road_line(rows, f"roads {it}", 2 if quick else 5) for it in ROADS[: 1 if quick else None]),
    )
