"""Max-Cut and QUBO, beside the annealer and the tabu search of dwave-samplers."""

from collections.abc import Iterator
from statistics import median

from spin_runs import annealed, annealer, instance, ours, tabu
from suites import KNOWN, Row, Rows, print_table

LATTICES = ("G11", "G32", "G57", "G67", "G81")
RANDOM_AND_PLANAR = ("G1", "G6", "G14", "G18", "G22", "G27", "G35", "G39", "G43", "G55", "G70")
# The tabu search holds a dense matrix, and beyond this its set-up alone overruns the budget.
MOST_FOR_TABU = 2000


def summary(runs: list[Row]) -> str:
    """The median shortfall and time."""
    shortfall, seconds = (median(run[key] for run in runs) for key in ("shortfall", "seconds"))
    return f"{shortfall:g} ({seconds:.2g} s)"


def hit_lines(rows: Rows, names: list[str], seconds: float, seeds: int) -> Iterator[list[object]]:
    for name in names:
        runs = ours(rows, name, seconds, seeds)
        times = [run["seconds"] for run in runs]
        hits = sum(run["shortfall"] <= 0 for run in runs)
        worst = max(run["shortfall"] for run in runs)
        yield [
            name,
            instance(name).best,
            f"{hits}/{seeds}",
            median(times),
            max(times),
            f"{worst:g}",
        ]


def is_settled(rows: Rows, name: str, seeds: int) -> bool:
    """Whether both sides have the best known value at 1 s, so that more time shows nothing."""
    sides = (solver(rows, name, 1, seeds) for solver in (ours, annealed))
    return all(median(run["shortfall"] for run in runs) <= 0 for runs in sides)


def peer_lines(rows: Rows, names: list[str], seconds: float, seeds: int) -> Iterator[list[object]]:
    for name in names:
        if seconds > 1 and is_settled(rows, name, seeds):
            continue
        line = [summary(solver(rows, name, seconds, seeds)) for solver in (ours, annealed)]
        if seconds <= 1:
            fits, case = instance(name).size <= MOST_FOR_TABU, {"name": name, "seconds": seconds}
            runs = (rows.measure(tabu, **case, seed=seed) for seed in range(seeds))
            line.append(summary(list(runs)) if fits else "too large")
        yield [name, instance(name).best, *line]


def large_lines(rows: Rows, sizes: tuple[int, ...], seeds: int) -> Iterator[list[object]]:
    for size in sizes:
        name = f"random {size} 2"
        sides = [ours(rows, name, seconds, seeds) for seconds in (1, 3, 10)]
        case = {"name": name, "seconds": 10, "reads": 1, "hand_set": True}
        sides.append([rows.measure(annealer, **case, seed=seed) for seed in range(seeds)])
        yield [f"{size:,}", *(f"{median(run['value'] for run in runs):,.0f}" for runs in sides)]


def run(rows: Rows, quick: bool) -> None:
    hits = ["instance", "best known", "hits", "median s", "slowest s", "worst shortfall"]
    proven = [name for name, known in KNOWN["quadratic"].items() if known["proven"]]
    print_table("Proven optima within 1 s", hits, hit_lines(rows, proven, 1, 3 if quick else 10))
    print_table(
        "Toroidal Gset graphs: the best known cut within 10 s",
        hits,
        hit_lines(rows, list(LATTICES[:3] if quick else LATTICES), 10, 3 if quick else 5),
    )
    print_table(
        "Random and planar Gset graphs: the same",
        hits,
        hit_lines(rows, list(RANDOM_AND_PLANAR[: 2 if quick else None]), 10, 10),
    )
    compared = ["G1", "G22"] if quick else [n for n in KNOWN["quadratic"] if n not in proven]
    seeds = 1 if quick else 3
    for seconds in (1,) if quick else (1, 10):
        peers = ["annealer", "tabu search"] if seconds <= 1 else ["annealer"]
        print_table(
            f"Median shortfall from the best known value at {seconds} s, seeds: {seeds}",
            ["instance", "best known", "thermal cycling", *peers],
            peer_lines(rows, compared, seconds, seeds),
        )
    print_table(
        f"Large random graphs: the median cut, seeds: {seeds}",
        ["vertices", "1 s", "3 s", "10 s", "annealer, 10 s"],
        large_lines(rows, (50_000,) if quick else (50_000, 500_000), seeds),
    )
