"""QAPLIB, beside robust tabu search and SciPy; and what heating and the compound moves add."""

import time
from collections.abc import Iterator
from statistics import median
from typing import Any

import numpy as np

import assignment_peers
import thermal_cycling as tc
from assignment_peers import Integers
from suites import KNOWN, Row, Rows, instance_file, print_table, with_error

BEST = KNOWN["assignment"]
PEERS = {"robust tabu": "robust_tabu", "SciPy, restarted": "restarted_faq"}
MOST_OF_SMALL = 40
ABLATED = ("tai50a", "sko64", "tai100b")
VARIANTS: dict[str, dict[str, Any]] = {
    "default": {},
    "heating at T = 0": {"schedule": tc.schedules.geometric(0, 0.9)},
    "quench by swaps": {"moves": "swaps"},
    "quench by cycles of three": {"moves": "cycles"},
    "no combining": {"combining": False},
    "the paper's recipe": {"recipe": "paper"},
}


def matrices(name: str, seed: int) -> list[Integers]:
    """Read without the package, and each shuffled."""
    size, *numbers = map(int, instance_file(f"{name}.dat").read_text().split())
    orders = (np.random.default_rng([seed, side]).permutation(size) for side in (0, 1))
    both = np.reshape(numbers[-2 * size**2 :], (2, size, size))
    return [matrix[np.ix_(order, order)] for matrix, order in zip(both, orders, strict=True)]


def measure(name: str, seconds: float, seed: int, solver: str) -> Row:
    flows, distances = matrices(name, seed)
    if solver in PEERS:
        peer = getattr(assignment_peers, PEERS[solver])
        peer(flows[:4, :4].copy(), distances[:4, :4].copy(), 0, seed, 0)
        began = time.perf_counter()
        places = peer(flows, distances, seconds, seed, BEST[name])
    else:
        began, problem = time.perf_counter(), tc.QAP(flows, distances)
        limits = {"time_limit": seconds - (time.perf_counter() - began), "target": BEST[name]}
        places = tc.solve(problem, seed=seed, threads=1, **limits, **VARIANTS[solver]).solution
    taken = time.perf_counter() - began
    if sorted(places) != list(range(len(flows))):
        raise ValueError("the solver returned no permutation")
    value = int((flows * distances[np.ix_(places, places)]).sum())
    return {"gap": 100 * (value / BEST[name] - 1), "seconds": taken}


def runs_of(rows: Rows, name: str, seconds: float, seeds: int, solver: str) -> list[Row]:
    case = {"name": name, "seconds": seconds, "solver": solver}
    return [rows.measure(measure, **case, seed=seed) for seed in range(seeds)]


def summary(runs: list[Row]) -> str:
    gap, seconds = (median(run[key] for run in runs) for key in ("gap", "seconds"))
    return f"{sum(run['gap'] <= 0 for run in runs)}; {gap:.3f}%; {seconds:.2g} s"


def race(rows: Rows, names: list[str], seconds: float, seeds: int) -> Iterator[list[object]]:
    for name in names:
        solvers = ("default", *PEERS)
        yield [name, *(summary(runs_of(rows, name, seconds, seeds, each)) for each in solvers)]


def ablation(rows: Rows, seconds: float, seeds: int) -> Iterator[list[object]]:
    for variant in VARIANTS:
        cases = (runs_of(rows, name, seconds, seeds, variant) for name in ABLATED)
        yield [variant, *(with_error([run["gap"] for run in runs], 3) for runs in cases)]


def run(rows: Rows, quick: bool) -> None:
    small = [name for name in BEST if int("".join(filter(str.isdigit, name))) <= MOST_OF_SMALL]
    large = [name for name in BEST if name not in small]
    races = [(["nug30", "tai40b"], 1, 2)] if quick else [(small, 1, 10), (large, 10, 3)]
    for names, seconds, seeds in races:
        print_table(
            f"Hits of {seeds} seeds within {seconds} s; median gap; median time",
            ["instance", "thermal cycling", *PEERS],
            race(rows, names, seconds, seeds),
        )
    seconds, seeds = (0.1, 2) if quick else (1, 8)
    title = f"Mean gap in % at {seconds} s, with its standard error over {seeds} seeds"
    print_table(title, ["setting", *ABLATED], ablation(rows, seconds, seeds))
