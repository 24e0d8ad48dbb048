"""The paper's Figs. 1 and 2, and what each part of the method contributes on tours."""

from collections.abc import Iterator
from statistics import mean, stdev
from typing import Any

from matplotlib.figure import Figure

import thermal_cycling as tc
from harness import IMAGES, Rows, print_table
from tour_runs import Instance, cycling

METHODS: dict[str, dict[str, Any]] = {
    "repeated quench, class a": {"method": "multistart", "moves": "simple"},
    "simulated annealing": {"method": "anneal", "moves": "simple"},
    "cycling, class a, archive 1": {"moves": "simple", "archive_size": 1},
    "cycling, class a, archive 16": {"moves": "simple", "archive_size": 16},
    "cycling, class b, archive 1": {"archive_size": 1},
    "cycling, class b, archive 4": {"archive_size": 4},
    "cycling, class b, archive 16": {"archive_size": 16},
    "cycling, defaults": {},
}
# The temperature also prices the archive's diversity, so a blind kick is tried on one tour.
VARIANTS: dict[str, dict[str, Any]] = {
    "defaults": {},
    "no restarts (i)": {"restarts": False, "archive_size": 16},
    "no sensible regions (ii)": {"sensible_regions": False},
    "no combining (iii)": {"combining": False},
    "move class a": {"moves": "simple"},
    "one tour": {"archive_size": 1},
    "one tour, blind kick": {"archive_size": 1, "start": 1e12},
}
ABLATED = ("pr1002", "u2152", "pcb3038")
# Where runs that all hit are drawn on the logarithmic axis.
FLOOR = 0.1


def figure_1() -> None:
    problem = Instance("att532", 1).problem()
    temperatures = [300 * 0.75**stage for stage in range(10)]
    schedule = tc.schedules.explicit(temperatures, heating_length=6, cycles_per_temperature=50)
    result = tc.solve(problem, seed=1, schedule=schedule, archive_size=1, moves="simple", threads=1)
    figure = Figure(figsize=(6, 3.5), layout="constrained")
    tc.plot.history(result, figure.add_subplot())
    figure.savefig(IMAGES / "cycles.png", dpi=100)


def figure_2(rows: Rows, quick: bool) -> None:
    budgets, runs = ((0.01, 0.1), 4) if quick else ((0.01, 0.03, 0.1, 0.3), 20)
    optimum = Instance("att532", 0).optimum
    figure = Figure(figsize=(8, 4), layout="constrained")
    ax, lines = figure.add_subplot(xscale="log", yscale="log"), []
    for (label, options), marker in zip(METHODS.items(), "s^xXoodD", strict=True):
        means, errors = [], []
        for seconds in budgets:
            case = {"name": "att532", "seconds": seconds, **options}
            gaps = [rows.measure(cycling, seed=seed, **case)["gap"] for seed in range(runs)]
            means.append(mean(gaps) * optimum / 100)
            errors.append(stdev(gaps) * optimum / 100 / runs**0.5)
        drawn = [max(value, FLOOR) for value in means]
        ax.errorbar(budgets, drawn, errors, marker=marker, capsize=2, label=label)
        lines.append([label, *(f"{m:.1f} ± {e:.1f}" for m, e in zip(means, errors, strict=True))])
    title = f"Fig. 2: mean excess length on att532 over {runs} runs"
    print_table(title, ["method", *(f"{seconds} s" for seconds in budgets)], lines)
    ax.set(xlabel="time limit, s", ylabel="mean length above 27686")
    figure.legend(loc="outside right center")
    if not quick:
        figure.savefig(IMAGES / "tour-methods.png", dpi=100)


def ablation(rows: Rows, seeds: int) -> Iterator[list[object]]:
    for label, options in VARIANTS.items():
        line: list[object] = [label]
        for name in ABLATED:
            case = {"name": name, "seconds": 0.7, **options}
            gaps = [rows.measure(cycling, seed=seed, **case)["gap"] for seed in range(seeds)]
            line.append(f"{mean(gaps):.3f}")
        yield line


def run(rows: Rows, quick: bool) -> None:
    if not quick:
        figure_1()
    figure_2(rows, quick)
    seeds = 1 if quick else 4
    title = f"What each part contributes: mean gap in % after 0.7 s, {seeds} seeds"
    print_table(title, ["variant", *ABLATED], ablation(rows, seeds))
