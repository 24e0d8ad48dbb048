"""Two threads against one on each family, and what Dask adds to a run. Needs two idle cores."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

import thermal_cycling as tc
from suites import Row, Rows, print_table

PROBLEMS: dict[str, Callable[[], Any]] = {
    "tour, 2,000 cities": lambda: tc.TSP(np.random.default_rng(1).random((2000, 2))),
    "glass, 1,728 sites": lambda: tc.CoulombGlass.random((12, 12, 12), disorder=2, seed=1),
    "Max-Cut, 1,000 vertices": lambda: tc.MaxCut(
        np.triu(np.random.default_rng(1).random((1000, 1000)) < 0.01, 1)
    ),
    "Lennard-Jones, 75 atoms": lambda: tc.LennardJones(75),
    "Lennard-Jones, 75 atoms, two searches": lambda: tc.LennardJones(75),
}
DASK_PROBLEM = "tour, 2,000 cities"


def on_threads(problem: str, seed: int, seconds: float) -> Row:
    """The same run, of about `seconds` on one thread, on one and on two."""
    options = {"seed": seed, "searches": 1 + problem.endswith("two searches"), "progress": False}

    def run(**limits: Any) -> tc.Result:
        return tc.solve(PROBLEMS[problem](), **options, **limits)

    cycles = run(threads=1, time_limit=seconds, max_cycles=2**62).cycles
    one, two = (run(threads=threads, max_cycles=cycles).elapsed for threads in (1, 2))
    return {"one": one, "two": two}


def on_dask(seed: int, seconds: float) -> Row:
    """The same two searches on two local threads, and on two worker processes."""
    from distributed import Client, LocalCluster

    def run(**options: Any) -> tuple[float, tc.Result]:
        problem, began = PROBLEMS[DASK_PROBLEM](), time.perf_counter()
        result = tc.solve(problem, seed=seed, searches=2, progress=False, **options)
        return time.perf_counter() - began, result

    pilot_seconds, pilot = run(threads=2, time_limit=seconds / 10, max_cycles=2**62)
    cycles = int(pilot.cycles * seconds / pilot_seconds)
    local_seconds, local = run(threads=2, max_cycles=cycles)
    with ThreadPoolExecutor(2) as pool:
        pool_seconds, _ = run(executor=pool, max_cycles=cycles)
    workers = {"n_workers": 2, "threads_per_worker": 1}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address=None, **workers) as cluster,
        Client(cluster) as client,
    ):
        dask_seconds, remote = run(executor=client, max_cycles=cycles)
    same = bool(np.array_equal(local.solution, remote.solution))
    times = {"local": local_seconds, "pool": pool_seconds, "dask": dask_seconds}
    return {"cycles": cycles, "same": same, **times}


def threads_table(rows: Rows, quick: bool) -> None:
    seconds, seeds = (1.0, [1]) if quick else (3.0, [1, 2, 3])

    def compare(problem: str) -> list[object]:
        runs = [rows.measure(on_threads, problem=problem, seed=s, seconds=seconds) for s in seeds]
        one, two = (sum(run[key] for run in runs) for key in ("one", "two"))
        return [problem, one, two, one / two]

    print_table(
        f"Seconds for the same cycles, summed over {len(seeds)} seeds",
        ["problem", "one thread", "two threads", "ratio"],
        map(compare, PROBLEMS),
    )


def dask_table(rows: Rows, quick: bool) -> None:
    # One run's noise is larger than what Dask adds.
    seconds, seeds = (5.0, [1]) if quick else (30.0, [1, 2, 3, 4, 5])
    runs = [rows.measure(on_dask, seed=seed, seconds=seconds) for seed in seeds]

    def added(label: str, key: str) -> list[object]:
        local, remote = (sum(run[side] for run in runs) for side in (key, "dask"))
        each = [run["dask"] / run[key] - 1 for run in runs]
        spread = f"{remote / local - 1:.0%} ({min(each):.0%} to {max(each):.0%})"
        return [label, local, remote, spread, all(run["same"] for run in runs)]

    print_table(
        f"Two searches of the {DASK_PROBLEM}, on a running cluster, summed over {len(seeds)} seeds",
        ["against", "its s", "two Dask workers, s", "added (range)", "same result"],
        [added("two threads that share both searches", "local"), added("a thread each", "pool")],
    )


def run(rows: Rows, quick: bool) -> None:
    threads_table(rows, quick)
    dask_table(rows, quick)
