"""Binary programs beside SCIP, CP-SAT and a plain annealer; their scaling; what each part adds."""

import time
from collections.abc import Iterator
from statistics import median
from typing import Any

import numpy as np
from scipy import sparse

import program_peers
import thermal_cycling as tc
from isolation import in_new_process, megabytes
from suites import KNOWN, Row, Rows, instance_file, print_table

BEST = KNOWN["programs"]
PEERS = {"SCIP": "scip", "CP-SAT": "cp_sat", "annealer": "annealer"}
VARIANTS: dict[str, dict[str, Any]] = {
    "default": {},
    "heating at T = 0": {"schedule": tc.schedules.geometric(0, 0.9)},
    "no chains": {"moves": "swaps"},
    "single flips alone": {"moves": "flips"},
    "the paper's recipe": {"recipe": "paper"},
}


def measure(name: str, seconds: float, seed: int, solver: str) -> Row:
    """Reading is not counted; building the problem from shuffled arrays is."""
    path = instance_file(f"{name}.lp")
    model = program_peers.read(path)
    if solver == "annealer":
        program_peers.annealer(path, 0, seed, 0)
    order = np.random.default_rng(seed).permutation(len(model.names))
    objective = (model.pairs + sparse.diags_array(model.linear)).tocsr()[order][:, order]
    rows, began = (model.matrix[:, order], model.lower, model.upper), time.perf_counter()
    if solver in PEERS:
        bits = getattr(program_peers, PEERS[solver])(path, seconds, seed, BEST[name])
    else:
        problem = tc.BinaryProgram(objective, rows, model.offset, model.sense < 0)
        limits = {
            "time_limit": max(seconds - (time.perf_counter() - began), 0),
            "target": BEST[name],
        }
        result = tc.solve(problem, seed=seed, threads=1, **limits, **VARIANTS[solver])
        bits = result.solution[np.argsort(order)]
    taken, value = time.perf_counter() - began, model.value(bits)
    shortfall = np.inf if value is None else model.sense * (value - BEST[name]) + 0
    return {"shortfall": shortfall, "seconds": taken}


def runs_of(rows: Rows, name: str, seconds: float, seeds: int, solver: str) -> list[Row]:
    case = {"name": name, "seconds": seconds, "solver": solver}
    return [rows.measure(measure, **case, seed=seed) for seed in range(seeds)]


def summary(runs: list[Row]) -> str:
    shortfall, seconds = (median(run[key] for run in runs) for key in ("shortfall", "seconds"))
    return "infeasible" if shortfall == np.inf else f"{shortfall:g} ({seconds:.2g} s)"


def hits(runs: list[Row]) -> int:
    return sum(run["shortfall"] <= 0 for run in runs)


def race(rows: Rows, names: list[str], seconds: float, seeds: int) -> Iterator[list[object]]:
    for name in names:
        short = runs_of(rows, name, seconds / 5, seeds, "default")
        is_linear = program_peers.read(instance_file(f"{name}.lp")).pairs.nnz == 0
        long = (
            summary(runs_of(rows, name, seconds, 1, each)) if is_linear or each != "CP-SAT" else ""
            for each in ("default", *PEERS)
        )
        yield [name, BEST[name], hits(short), summary(short), *long]


def ablation(rows: Rows, names: list[str], seconds: float, seeds: int) -> Iterator[list[object]]:
    for variant in VARIANTS:
        runs = [runs_of(rows, name, seconds, seeds, variant) for name in names]
        yield [variant, ", ".join(str(hits(list(of_seed))) for of_seed in zip(*runs, strict=True))]


def large(size: int) -> Row:
    """Equal shares of one-hot, covering, packing and knapsack rows, around a planted solution."""
    rng, height = np.random.default_rng(0), size - size // 5
    planted = np.eye(5)[rng.integers(5, size=size // 5)].ravel()
    once = sparse.kron(sparse.eye_array(size // 5), np.ones((1, 5)))
    kinds = np.arange(height) % 3
    weights = np.where(kinds[:, None] == 2, rng.integers(1, 10, (height, 6)), 1).ravel()
    places = np.repeat(np.arange(height), 6), rng.integers(size, size=6 * height)
    matrix = sparse.csr_array((weights, places), (height, size))
    sums = matrix @ planted
    lower = np.where(kinds == 0, np.minimum(sums, 1), -np.inf)
    upper = np.select([kinds == 1, kinds == 2], [np.maximum(sums, 2), sums + 9], np.inf)
    costs, began = rng.integers(1, 100, size), time.perf_counter()
    problem = tc.BinaryProgram(costs, [(once, 1, 1), (matrix, lower, upper)])
    first = tc.solve(problem, seed=1, threads=1, time_limit=100, target=costs.sum())
    taken = time.perf_counter() - began
    longer = tc.solve(problem, seed=1, threads=1, time_limit=size / 10_000)
    values = [each.value / size if each.feasible else np.inf for each in (first, longer)]
    return {"line": [size, taken, *(f"{value:.3f}" for value in values), round(megabytes())]}


def isolated_large(size: int) -> Row:
    return in_new_process(large, size)


def run(rows: Rows, quick: bool) -> None:
    names, seconds, seeds = (["jeu_100_25_1", "C125-9"], 1, 2) if quick else (list(BEST), 10, 5)
    short = f"at {seconds / 5:g} s"
    print_table(
        f"Shortfall (and time): medians of {seeds} seeds {short}, and one seed at {seconds} s",
        ["instance", "best known", f"hits {short}", short, f"at {seconds} s", *PEERS],
        race(rows, names, seconds, seeds),
    )
    title = f"Best known values reached within 0.3 s, of {len(names)}, for each of 3 seeds"
    print_table(title, ["setting", "hits"], ablation(rows, names, 0.3, 3))
    sizes = (10_000,) if quick else (10_000, 100_000, 1_000_000)
    print_table(
        "As many sparse rows as variables; the longer run has 1 s for every 10,000",
        ["variables", "seconds to feasibility", "cost a variable then", "later", "peak MB"],
        (rows.measure(isolated_large, size=size)["line"] for size in sizes),
    )
