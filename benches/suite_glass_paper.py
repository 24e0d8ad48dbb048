"""The paper's Fig. 3, and what each part of the method contributes among spins."""

from collections.abc import Iterator
from statistics import mean, stdev
from typing import Any

from matplotlib.figure import Figure

import thermal_cycling as tc
from glass_samples import HIT, best_known, recount, sample
from harness import DATA, IMAGES, Row, Rows, print_table
from spin_peers import instances

# Annealing ends in a quench by its own moves, the hops.
METHODS = {
    "simulated annealing": (tc.anneal, 2, "x"),
    "multistart, four sites": (tc.multistart, 4, "^"),
    "thermal cycling": (tc.solve, None, "o"),
}
VARIANTS: dict[str, dict[str, Any]] = {
    "default": {},
    "blind kick instead of heating": {"schedule": tc.schedules.geometric(start=1e9)},
    "no restarts": {"restarts": False},
    "no sensible regions": {"sensible_regions": False},
    "no combining": {"combining": False},
    **{f"moves={moves}": {"moves": moves} for moves in (1, 2, 3, 4)},
}
GRAPHS = ("G35", "G55", "G81")
# Where runs that all hit are drawn on the logarithmic axis.
FLOOR = 1e-4


def budgeted(method: str, seconds: float, run: int) -> Row:
    glass, best = sample(1), best_known()[1]
    solver, moves, _ = METHODS[method]
    result = solver(glass, seed=run, time_limit=seconds, target=best + HIT, moves=moves, threads=1)
    return {"excess": max(recount(glass, result.solution) - best, 0.0)}


def glass_variant(variant: str, seed: int, run: int) -> Row:
    glass, best = sample(seed), best_known()[seed]
    limits = {"time_limit": 0.3, "target": best + HIT}
    result = tc.solve(glass, seed=run, threads=1, **limits, **VARIANTS[variant])
    return {"seconds": result.elapsed, "hit": recount(glass, result.solution) <= best + HIT}


def graph_variant(variant: str, name: str, run: int) -> Row:
    instance = instances()[name]
    problem = tc.read(DATA / instance.file)
    result = tc.solve(problem, seed=run, time_limit=0.3, threads=1, **VARIANTS[variant])
    return {"shortfall": instance.shortfall(result.solution)}


def figure_3(rows: Rows, quick: bool) -> None:
    budgets, runs = ((0.01, 0.1), 4) if quick else ((0.003, 0.01, 0.03, 0.1, 0.3, 1), 20)
    figure = Figure(figsize=(6, 4), layout="constrained")
    ax, lines = figure.add_subplot(xscale="log", yscale="log"), []
    for method, (_, _, marker) in METHODS.items():
        excesses = [
            [rows.measure(budgeted, method=method, seconds=t, run=r)["excess"] for r in range(runs)]
            for t in budgets
        ]
        means = [max(mean(each), FLOOR) for each in excesses]
        errors = [stdev(each) / runs**0.5 for each in excesses]
        ax.errorbar(budgets, means, errors, marker=marker, capsize=2, label=method)
        cells = (f"{mean(each):.4f} ({sum(e <= HIT for e in each)})" for each in excesses)
        lines.append([method, *cells])
    print_table(
        f"Fig. 3: mean excess energy of sample 1 over {runs} runs (and how many hit)",
        ["method", *(f"{seconds} s" for seconds in budgets)],
        lines,
    )
    ax.set(
        xlabel="time limit, s", ylabel="mean energy above the best known", ylim=(FLOOR / 2, None)
    )
    ax.axhline(FLOOR, color="0.6", linestyle=":", label=f"{FLOOR:g} or less")
    ax.legend()
    if not quick:
        IMAGES.mkdir(exist_ok=True)
        figure.savefig(IMAGES / "glass-methods.png", dpi=100)


def ablation_lines(rows: Rows, runs: int) -> Iterator[list[object]]:
    for variant in VARIANTS:
        found = [
            rows.measure(glass_variant, variant=variant, seed=seed, run=run)
            for seed in best_known()
            for run in range(runs**2)
        ]
        hits, seconds = (sum(row[key] for row in found) for key in ("hit", "seconds"))
        line: list[object] = [variant, f"{hits}/{len(found)}", seconds / hits if hits else "none"]
        for name in GRAPHS:
            cuts = [
                rows.measure(graph_variant, variant=variant, name=name, run=run)
                for run in range(runs)
            ]
            line.append(f"{mean(row['shortfall'] for row in cuts):.1f}")
        yield line


def run(rows: Rows, quick: bool) -> None:
    figure_3(rows, quick)
    runs = 1 if quick else 3
    print_table(
        f"What each part contributes within 0.3 s (runs: {runs**2} a glass sample, {runs} a graph)",
        ["variant", "glass: hits", "glass: s a hit", *(f"{name}: shortfall" for name in GRAPHS)],
        ablation_lines(rows, runs),
    )
