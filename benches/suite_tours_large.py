"""Large tours beside LKH and fast-tsp; time and memory up to a million cities."""

from collections.abc import Iterator
from statistics import median

import numpy as np

import thermal_cycling as tc
from isolation import in_new_process, megabytes
from suites import IMAGES, Row, Rows, print_table
from tour_runs import LKH_SETTINGS, cycling, cycling_alone, fast_tsp, lkh

LARGE = ("fl3795", "rl5915", "rl11849", "usa13509", "d18512")
BUDGETS = (0.1, 0.3, 1, 3, 6, 20, 60)
PEERS_BUDGETS = BUDGETS[-3:]
# Runs that hit are drawn at this gap on the logarithmic axis.
FLOOR = 1e-3

# By solver, the gap at each time limit.
Gaps = dict[str, dict[float, float]]


def gaps_of(rows: Rows, name: str, settings: list[str], quick: bool) -> Gaps:
    """Drops from `settings` of LKH the plain one once it overruns the longest limit."""

    def own(seconds: float) -> float:
        runs = (rows.measure(cycling, name=name, seconds=seconds, seed=seed) for seed in range(3))
        return median(run["gap"] for run in runs)

    gaps: Gaps = {"thermal cycling": {t: own(t) for t in BUDGETS[: 3 if quick else None]}}
    gaps |= {"LKH": {}, "fast-tsp": {}}
    usable = list(settings)
    for seconds in reversed(PEERS_BUDGETS[: 1 if quick else None]):
        case = {"name": name, "seconds": seconds, "seed": 1}
        by_lkh = {it: rows.measure(lkh, **case, setting=it)["gap"] for it in usable}
        # No limit ends LKH's set-up, which on the larger tours that follow takes many minutes.
        usable = [setting for setting in usable if by_lkh[setting] < np.inf]
        if not gaps["LKH"] and "plain" in settings and "plain" not in usable:
            settings.remove("plain")
        gaps["LKH"][seconds] = min(by_lkh.values(), default=np.inf)
        gaps["fast-tsp"][seconds] = rows.measure(fast_tsp, **case)["gap"]
    return gaps


def cell(gap: float | None) -> str:
    return "" if gap is None else f"{gap:.3f}" if gap < np.inf else "no tour"


def against_time(rows: Rows, quick: bool) -> Iterator[list[object]]:
    """Also draws the picture, unless `quick`."""
    from matplotlib.figure import Figure  # It would count in the memory of new processes.

    figure, settings = Figure(figsize=(11, 3), layout="constrained"), list(LKH_SETTINGS)
    axes = figure.subplots(1, len(LARGE), sharey=True)
    for name, ax in zip(LARGE[:1] if quick else LARGE, axes, strict=False):
        for solver, gaps in gaps_of(rows, name, settings, quick).items():
            ax.loglog(list(gaps), np.maximum(list(gaps.values()), FLOOR), "o-", label=solver)
            yield [name, solver, *(cell(gaps.get(seconds)) for seconds in BUDGETS)]
        ax.set(title=name, xlabel="time limit, s")
    axes[0].set(ylabel="% above the optimum")
    axes[-1].legend(loc="lower left")
    if not quick:
        figure.savefig(IMAGES / "tour-gaps.png", dpi=100)


def scaling(rows: Rows, cases: list[tuple[str, float, int]]) -> Iterator[list[object]]:
    for name, seconds, threads in cases:
        row = rows.measure(cycling_alone, name=name, seconds=seconds, seed=1, threads=threads)
        figures = f"{row['seconds']:.2f}", row["gap"], row["set_up"], f"{row['peak']:.0f}"
        yield [name, seconds, threads, *figures]


def _repeated_solves() -> Row:
    rng, memory = np.random.default_rng(1), {}
    for count in range(1, 1001):
        tc.solve(tc.TSP(rng.random((200, 2))), seed=count, max_cycles=100, progress=False)
        if count in (100, 1000):
            memory[f"after {count} solves"] = megabytes("VmRSS")
    return memory


def repeated_solves() -> Row:
    return in_new_process(_repeated_solves)


def run(rows: Rows, quick: bool) -> None:
    print_table(
        "Gap to the optimum in %: our median of 3 seeds, and one seed of each peer",
        ["instance", "solver", *(f"{seconds} s" for seconds in BUDGETS)],
        against_time(rows, quick),
    )
    cases = [("uniform 200000", 1, 1)]
    if not quick:
        cases += [("pla85900", 60, 1), ("uniform 100000", 12, 1), ("uniform 1000000", 10, 2)]
        cases += [("uniform 1000000", seconds, 1) for seconds in (10, 30, 120)]
    print_table(
        "Very large tours, one seed. Uniform cities are compared with 0.713 sqrt(N)",
        ["instance", "limit, s", "threads", "taken, s", "gap, %", "first quench, s", "peak MB"],
        scaling(rows, cases),
    )
    memory = rows.measure(repeated_solves)
    print_table("Memory of one process, MB", list(memory), [list(memory.values())])
