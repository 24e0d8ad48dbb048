"""The paper's Figs. 1 to 3 under its own recipe, with the tuned defaults as one more curve."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import thermal_cycling as tc

from ..glass import cases as glass
from ..harness.case import Case
from ..harness.contender import ours
from ..harness.estimate import Estimate
from ..harness.plots import Plot, Series
from ..harness.table import Bench, Sheet, figure, table
from ..harness.trial import Budget
from ..tours import cases as tours

TOUR = "att532"
LIMITS, RUNS = (0.01, 0.03, 0.1, 0.3, 1, 3), 10
PAPER = {"recipe": "paper"}
# A marker, and the options.
Methods = Mapping[str, tuple[str, dict[str, Any]]]
# Annealing, the quench of class a and the paper's heating all reverse segments and shift cities,
# towards the same neighbours.
TOUR_METHODS: Methods = {
    "repeated quench, class a": ("s", {"solver": "multistart", "moves": "simple"}),
    "simulated annealing": ("^", {"solver": "anneal", "moves": "simple"}),
    "cycling, class a, one tour": ("x", PAPER | {"moves": "simple", "archive_size": 1}),
    "cycling, class a, archives": ("X", PAPER | {"moves": "simple"}),
    "cycling, class b, one tour": (".", PAPER | {"archive_size": 1}),
    "cycling, class b, archives": ("o", PAPER),
    "tuned defaults": ("D", {}),
}
# Annealing and the paper's heating make the same hops, which are the moves of a two-site quench.
GLASS_METHODS: Methods = {
    "simulated annealing": ("x", {"solver": "anneal", "moves": 2}),
    "multistart, four sites": ("^", {"solver": "multistart", "moves": 4}),
    "cycling, two sites": (".", PAPER | {"moves": 2}),
    "cycling, four sites": ("o", PAPER),
    "tuned defaults": ("D", {}),
}


def history() -> dict[str, Any]:
    """Of the bare method: one tour, and no acceleration."""
    temperatures = [100 * 0.7**stage for stage in range(8)]
    records = tc.solve(
        tours.Tour(TOUR, 1).problem(),
        seed=1,
        recipe="paper",
        moves="simple",
        schedule=tc.schedules.explicit(temperatures, cycles_per_temperature=40),
        archive_size=1,
        sensible_regions=False,
        combining=False,
        threads=1,
        progress=False,
    ).history
    # The first quench starts from a random tour, whose length would dwarf all else.
    records = records[records.temperature > 0]
    return {name: records[name].tolist() for name in ("cycle", "heated", "quenched", "best")}


@table(minutes=0.1)
def cycles(bench: Bench) -> Sheet:
    row = bench.row(history)
    styles = {"heated": "C3.", "quenched": "C0.", "best": "k-"}
    path = [it for pair in zip(row["heated"], row["quenched"], strict=True) for it in pair]
    series = [Series("", "0.8", [it - half for it in row["cycle"] for half in (0.5, 0)], path)]
    series += [Series(name, style, row["cycle"], row[name]) for name, style in styles.items()]
    lengths = row["best"][0], row["best"][-1], tours.OPTIMA[TOUR]
    return Sheet(
        f"One tour of {TOUR}:",
        ["cycles", "first length", "last length", "optimum"],
        [[row["cycle"][-1], *map(round, lengths)]],
        plot=Plot("cycles.png", series, {"xlabel": "cycles", "ylabel": "length"}),
    )


def _claim(text: str, first: Sequence[Estimate], second: Sequence[Estimate]) -> str:
    """At which limits the `first` is lower by two standard errors, and at which the `second`."""

    def limits(low: Sequence[Estimate], high: Sequence[Estimate]) -> str:
        pairs = zip(LIMITS, low, high, strict=False)
        clear = [
            f"{t:g}" for t, a, b in pairs if b.mean - a.mean > 2 * math.hypot(a.error, b.error)
        ]
        return f"{', '.join(clear)} s" if clear else "none of the limits"

    return (
        f"{text} It holds at {limits(first, second)}, and the reverse at {limits(second, first)}."
    )


def _curves(
    bench: Bench,
    case: Case,
    methods: Methods,
    claims: Mapping[str, tuple[str, str]],
    image: str,
    floor: float,
) -> Sheet:
    """On the logarithmic axis, a mean below the `floor` is drawn there."""
    limits, series, excess = bench.some(LIMITS), [], {}
    for name, (marker, options) in methods.items():
        every = (bench.runs(case, ours(name, **options), Budget(it), RUNS).row for it in limits)
        excess[name] = points = [
            Estimate.of([0 if case.is_hit(it) else case.shortfall(it) for it in row["value"]])
            for row in every
        ]
        means, errors = [max(it.mean, floor) for it in points], [it.error for it in points]
        series.append(Series(name, f"{marker}-", limits, means, errors))
    series.append(Series(f"{floor:g} or less", "k:", limits, [floor] * len(limits)))
    axes = {"xlabel": "time limit, s", "ylabel": "mean excess", "xscale": "log", "yscale": "log"}
    return Sheet(
        f"The mean excess over the best known value in {RUNS} runs, with its standard error:",
        ["method", *(f"{limit:g} s" for limit in limits)],
        [
            [name, *(f"{figure(it.mean, 3)} ± {figure(it.error)}" for it in points)]
            for name, points in excess.items()
        ],
        [_claim(text, excess[first], excess[second]) for text, (first, second) in claims.items()],
        Plot(image, series, axes | {"ylim": (floor / 2, None)}),
    )


@table(minutes=4.2)
def tour(bench: Bench) -> Sheet:
    annealing = "simulated annealing"
    claims = {
        "Cycling beats annealing on the same moves.": ("cycling, class a, one tour", annealing),
        "Complex moves do better.": ("cycling, class b, one tour", "cycling, class a, one tour"),
        "An archive does better still.": (
            "cycling, class b, archives",
            "cycling, class b, one tour",
        ),
    }
    return _curves(bench, tours.case(TOUR), TOUR_METHODS, claims, "tour-methods.png", 0.1)


@table(minutes=1)
def coulomb_glass(bench: Bench) -> Sheet:
    multistart = "multistart, four sites"
    claims = {
        "Four-site multistart beats annealing.": (multistart, "simulated annealing"),
        "Cycling with four sites beats that multistart.": ("cycling, four sites", multistart),
        "So does cycling with two.": ("cycling, two sites", multistart),
    }
    return _curves(bench, glass.case(10, 1), GLASS_METHODS, claims, "glass-methods.png", 1e-4)
