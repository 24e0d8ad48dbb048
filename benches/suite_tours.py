"""Time to the optimal tour, beside LKH."""

from collections.abc import Iterator
from statistics import geometric_mean, mean, median

from harness import Row, Rows, print_table
from tour_runs import LKH_SETTINGS, cycling, listed, lkh

RACED = (
    *("pcb442", "att532", "gr666", "rat783", "dsj1000", "pr1002"),
    *("u1432", "fl1577", "rl1889", "pr2392", "pcb3038"),
)
# A miss counts as its cap. LKH's is shorter, to save time: that can only flatter LKH.
CAP, LKH_CAP = 60, 15


def hits(runs: list[Row], seconds: float) -> int:
    return sum(run["gap"] <= 0 and run["seconds"] <= seconds for run in runs)


def mean_time(runs: list[Row], cap: float) -> float:
    return mean(min(run["seconds"], cap) if run["gap"] <= 0 else cap for run in runs)


def race(rows: Rows, names: tuple[str, ...], seeds: int) -> Iterator[list[object]]:
    ratios = []
    for name in names:
        own = [rows.measure(cycling, name=name, seconds=CAP, seed=seed) for seed in range(seeds)]
        peers = [
            [
                rows.measure(lkh, name=name, seconds=LKH_CAP, seed=seed, setting=setting)
                for seed in range(seeds)
            ]
            for setting in LKH_SETTINGS
        ]
        ratios.append(mean_time(own, CAP) / min(mean_time(runs, LKH_CAP) for runs in peers))
        sides = [(own, CAP), *((runs, LKH_CAP) for runs in peers)]
        cells = (f"{mean_time(runs, cap):.3g} ({hits(runs, cap)})" for runs, cap in sides)
        yield [name, *cells, f"{ratios[-1]:.2f}"]
    yield ["geometric mean", "", "", "", f"{geometric_mean(ratios):.2f}"]


def reliability(rows: Rows, names: list[str], seconds: float, seeds: int) -> list[object]:
    runs = [
        rows.measure(cycling, name=name, seconds=seconds, seed=seed)
        for name in names
        for seed in range(100, 100 + seeds)
    ]
    times = [run["seconds"] for run in runs]
    label = names[0] if len(names) == 1 else f"{len(names)} ATSP files"
    found = f"{hits(runs, seconds)}/{len(runs)}"
    return [label, seconds, found, median(times), max(times), median(run["gap"] for run in runs)]


def run(rows: Rows, quick: bool) -> None:
    seeds = 2 if quick else 5
    print_table(
        f"Mean seconds to the optimum (and hits of {seeds} seeds)",
        ["instance", "thermal cycling", *(f"LKH, {name}" for name in LKH_SETTINGS), "ratio"],
        race(rows, RACED[:4] if quick else RACED, seeds),
    )
    asymmetric = [name for name, row in listed().items() if row["file"].endswith(".atsp")]
    cases = [(["att532"], 2, 20), (asymmetric, 5, 10)]
    if not quick:
        cases += [([name], 5, 10) for name in ("pcb442", "rat783", "pr1002")]
        cases += [([name], 10, 5) for name in ("pr2392", "fl1577", "fl1400", "d2103")]
    print_table(
        "The optimum within a time limit",
        ["instance", "limit, s", "hits", "median s", "slowest s", "median gap, %"],
        (reliability(rows, *case) for case in cases),
    )
