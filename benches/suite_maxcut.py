"""Max-Cut and QUBO, beside the annealer and the tabu search of dwave-samplers."""

import time
from collections.abc import Iterator
from importlib.metadata import version
from statistics import median

import spin_peers
import thermal_cycling as tc
from harness import DATA, Row, Rows, print_table
from spin_peers import instances

COMPARED = ("G1", "G11", "G14", "G22", "G32", "G55", "G81", "bqp1000-1.sparse")
LATTICES = ("G11", "G32", "G57", "G67", "G81")
# The tabu search holds a dense matrix, and beyond this its set-up alone overruns the budget.
MOST_FOR_TABU = 2000


def cycling(name: str, seconds: float, seed: int) -> Row:
    instance = instances()[name]
    problem = tc.read(DATA / instance.file, instance.format, maximize=instance.maximize)
    began = time.perf_counter()
    result = tc.solve(problem, seed=seed, time_limit=seconds, target=instance.best, threads=1)
    elapsed = time.perf_counter() - began
    return {"shortfall": instance.shortfall(result.solution), "seconds": elapsed}


def annealer(name: str, seconds: float, seed: int, hand_set: bool) -> Row:
    instance = instances()[name]
    model = instance.model()
    betas = spin_peers.freezing_range(model) if hand_set else None
    bits, elapsed = spin_peers.anneal(model, seconds, seed, betas)
    return {"shortfall": instance.shortfall(bits), "seconds": elapsed}


def tabu(name: str, seconds: float, seed: int) -> Row:
    instance = instances()[name]
    bits, elapsed = spin_peers.tabu(instance.model(), seconds, seed)
    return {"shortfall": instance.shortfall(bits), "seconds": elapsed}


def summary(runs: list[Row]) -> str:
    """The median shortfall and time."""
    shortfall, seconds = (median(run[key] for run in runs) for key in ("shortfall", "seconds"))
    return f"{shortfall:g} ({seconds:.2g} s)"


def ours(rows: Rows, name: str, seconds: float, seeds: int) -> list[Row]:
    return [rows.measure(cycling, name=name, seconds=seconds, seed=seed) for seed in range(seeds)]


def annealed(rows: Rows, name: str, seconds: float, seeds: int) -> list[Row]:
    """Runs of the annealer with the range of temperatures that did better in a short trial."""
    trials = {
        hand_set: rows.measure(annealer, name=name, seconds=0.15, seed=0, hand_set=hand_set)
        for hand_set in (True, False)
    }
    hand_set = min(trials, key=lambda choice: trials[choice]["shortfall"])
    return [
        rows.measure(annealer, name=name, seconds=seconds, seed=seed, hand_set=hand_set)
        for seed in range(seeds)
    ]


def hit_lines(rows: Rows, names: list[str], seconds: float, seeds: int) -> Iterator[list[object]]:
    for name in names:
        runs = ours(rows, name, seconds, seeds)
        times = [run["seconds"] for run in runs]
        hits = sum(run["shortfall"] <= 0 for run in runs)
        yield [name, f"{instances()[name].best:.0f}", f"{hits}/{seeds}", median(times), max(times)]


def peer_lines(rows: Rows, names: list[str], seconds: float, seeds: int) -> Iterator[list[object]]:
    for name in names:
        searched = "too large"
        if instances()[name].size <= MOST_FOR_TABU:
            searched = summary([rows.measure(tabu, name=name, seconds=seconds, seed=0)])
        own, peer = (summary(solver(rows, name, seconds, seeds)) for solver in (ours, annealed))
        yield [name, f"{instances()[name].best:.0f}", own, peer, searched]


def run(rows: Rows, quick: bool) -> None:
    peer = f"dwave-samplers {version('dwave-samplers')}"
    hits = ["instance", "best known", "hits", "median s", "slowest s"]
    proven = [name for name, instance in instances().items() if instance.proven]
    print_table("Proven optima within 1 s", hits, hit_lines(rows, proven, 1, 3 if quick else 10))
    print_table(
        "Toroidal Gset graphs: the best known cut within 10 s",
        hits,
        hit_lines(rows, list(LATTICES[:3] if quick else LATTICES), 10, 3 if quick else 5),
    )
    compared = ["G1", "G22", "G55"] if quick else list(COMPARED)
    for seconds, seeds in [(1, 1)] if quick else [(1, 3), (10, 1)]:
        print_table(
            f"Shortfall from the best known value at {seconds} s, beside {peer} "
            f"(median of {seeds} seed{'s' * (seeds > 1)}; tabu search: 1 seed)",
            ["instance", "best known", "thermal cycling", "annealer", "tabu search"],
            peer_lines(rows, compared, seconds, seeds),
        )
    gset = ["G14"] if quick else [name for name in instances() if name.startswith("G")]
    print_table(
        "Gset: shortfall after 1 s (median of 3 seeds) against the annealer's after 10 s (1 seed)",
        ["instance", "thermal cycling, 1 s", "annealer, 10 s"],
        ([n, summary(ours(rows, n, 1, 3)), summary(annealed(rows, n, 10, 1))] for n in gset),
    )
