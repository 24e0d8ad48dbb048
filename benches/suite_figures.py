"""The paper's Figs. 1 to 3 under its own recipe, with the tuned defaults as one more curve."""

from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure

import glass_samples
import thermal_cycling as tc
import tour_runs
from curves import Curves
from suites import IMAGES, Rows, print_table

TOUR, SAMPLE = "att532", 1
PAPER = {"recipe": "paper"}
# A marker, and the options. Annealing, the quench of class a and the paper's heating all reverse
# segments and shift cities, towards the same neighbours.
TOUR_METHODS: dict[str, tuple[str, dict[str, Any]]] = {
    "repeated quench, class a": ("s", {"method": "multistart", "moves": "simple"}),
    "simulated annealing": ("^", {"method": "anneal", "moves": "simple"}),
    "cycling, class a, one tour": ("x", PAPER | {"moves": "simple", "archive_size": 1}),
    "cycling, class a, archives": ("X", PAPER | {"moves": "simple"}),
    "cycling, class b, one tour": (".", PAPER | {"archive_size": 1}),
    "cycling, class b, archives": ("o", PAPER),
    "tuned defaults": ("D", {}),
}
# Annealing and the paper's heating make the same hops, which are the moves of a two-site quench.
GLASS_METHODS: dict[str, tuple[str, dict[str, Any]]] = {
    "simulated annealing": ("x", {"method": "anneal", "moves": 2}),
    "multistart, four sites": ("^", {"method": "multistart", "moves": 4}),
    "cycling, two sites": (".", PAPER | {"moves": 2}),
    "cycling, four sites": ("o", PAPER),
    "tuned defaults": ("D", {}),
}


def figure_1(quick: bool) -> Iterator[list[object]]:
    """The bare method: one tour, and no acceleration."""
    temperatures = [100 * 0.7**stage for stage in range(8)]
    result = tc.solve(
        tour_runs.Instance(TOUR, 1).problem(),
        seed=1,
        recipe="paper",
        moves="simple",
        schedule=tc.schedules.explicit(temperatures, cycles_per_temperature=40),
        archive_size=1,
        sensible_regions=False,
        combining=False,
        threads=1,
    )
    if not quick:
        figure = Figure(figsize=(8, 3.5), layout="constrained")
        tc.plot.history(result, figure.add_subplot())
        figure.savefig(IMAGES / "cycles.png", dpi=100)
    yield [result.cycles, f"{result.history.best[0]:.0f}", f"{result.value:.0f}"]


def run(rows: Rows, quick: bool) -> None:
    def excess_length(method: str, seconds: float, seed: int) -> float:
        case = {"name": TOUR, "seconds": seconds, "seed": seed, **TOUR_METHODS[method][1]}
        return rows.measure(tour_runs.cycling, **case)["length"] - tour_runs.OPTIMA[TOUR]

    def excess_energy(method: str, seconds: float, run: int) -> float:
        best = glass_samples.BEST_KNOWN[SAMPLE]
        case = {"seed": SAMPLE, "run": run, "seconds": seconds, **GLASS_METHODS[method][1]}
        return max(rows.measure(glass_samples.cycling, best=best, **case)["energy"] - best, 0)

    print_table(f"Fig. 1: {TOUR}", ["cycles", "first length", "last length"], figure_1(quick))
    Curves(
        title=f"Fig. 2: mean excess length on {TOUR}",
        markers={method: marker for method, (marker, _) in TOUR_METHODS.items()},
        excess=excess_length,
        label="mean length above the optimum",
        floor=0.1,
        digits=1,
        image="tour-methods.png",
    ).show(quick)
    Curves(
        title=f"Fig. 3: mean excess energy of glass sample {SAMPLE}",
        markers={method: marker for method, (marker, _) in GLASS_METHODS.items()},
        excess=excess_energy,
        label="mean energy above the best known",
        floor=1e-4,
        digits=4,
        image="glass-methods.png",
    ).show(quick)
