"""Time to the optimal tour, beside LKH."""

from statistics import median

from suites import KNOWN, Rows, print_table
from tour_runs import OPTIMA, RACE_COLUMNS, cycling, hits, race

RACED = (
    *("pcb442", "att532", "gr666", "rat783", "dsj1000", "pr1002"),
    *("u1432", "fl1577", "rl1889", "d2103", "u2152", "pr2392", "pcb3038"),
)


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
        RACE_COLUMNS,
        race(rows, {name: OPTIMA[name] for name in (RACED[:4] if quick else RACED)}, seeds),
    )
    cases = [(["att532"], 2, 20), (list(KNOWN["asymmetric"]), 5, 10)]
    if not quick:
        cases += [([name], 5, 10) for name in ("pcb442", "rat783", "pr1002")]
        cases += [([name], 10, 5) for name in ("pr2392", "fl1577", "fl1400", "d2103")]
    print_table(
        "The optimum within a time limit",
        ["instance", "limit, s", "hits", "median s", "slowest s", "median gap, %"],
        (reliability(rows, *case) for case in cases),
    )
