"""Problems written in Python, beside simanneal and `tc.anneal`."""

import random
import time
from collections.abc import Iterator
from statistics import mean

import numpy as np

import thermal_cycling as tc
from own_cases import KINDS, WITH_DELTA, Deliveries, ThreeMethods
from own_peers import simanneal
from suites import Row, Rows, print_table, with_error

SOLVERS = ("solve", "anneal", "simanneal")


def measure(kind: str, uses_delta: bool, seconds: float, seed: int, solver: str) -> Row:
    whole = KINDS[kind](np.random.default_rng(2026))
    if solver == "simanneal":
        random.seed(seed)
        forbids = isinstance(whole, Deliveries)
        solution, taken = simanneal(whole, uses_delta, forbids, seconds, seed)
    else:
        problem, began = whole if uses_delta else ThreeMethods(whole), time.perf_counter()
        solution = getattr(tc, solver)(problem, seed=seed, time_limit=seconds).solution
        taken = time.perf_counter() - began
    return {"value": whole.evaluate(solution), "seconds": taken}


def race(
    rows: Rows, kinds: list[str], uses_delta: bool, seconds: float, seeds: int
) -> Iterator[list[object]]:
    for kind in kinds:
        case = {"kind": kind, "uses_delta": uses_delta, "seconds": seconds}
        runs = [
            [rows.measure(measure, **case, seed=seed, solver=it) for it in SOLVERS]
            for seed in range(seeds)
        ]
        values = (with_error([run["value"] for run in each], 1) for each in zip(*runs, strict=True))
        yield [kind, *values, mean(of_seed[-1]["seconds"] for of_seed in runs)]


def tables(rows: Rows, seconds: float, seeds: int, only: list[str] | None = None) -> None:
    for form, kinds in (("Three methods", KINDS), ("With a delta", WITH_DELTA)):
        print_table(
            f"{form}, {seconds} s: the mean and its standard error over {seeds} seeds",
            ["problem", "`tc.solve`", "`tc.anneal`", "simanneal", "its seconds"],
            race(rows, only or list(kinds), kinds is WITH_DELTA, seconds, seeds),
        )


def run(rows: Rows, quick: bool) -> None:
    if quick:
        tables(rows, 0.5, 2, ["seating"])
    else:
        for seconds in (1, 4, 30):
            tables(rows, seconds, 10)
