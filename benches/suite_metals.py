"""The published minima of metals and mixtures, and the evaluations beside basin-hopping's."""

from collections.abc import Iterator, Sequence
from statistics import median

from harness import Row, Rows, print_table
from metal_runs import PUBLISHED, case_of, cycling, hopping

CAP = 60
# With the peer's temperature: about 0.8 of a bond, as for Lennard-Jones atoms.
SAMPLE = {
    "Sutton-Chen 12 38": 60,
    "Sutton-Chen 9 80": 12,
    "Gupta Zn38": 0.027,
    "Gupta Au55": 0.14,
    "Gupta Cu6Au32": 0.15,
    "Gupta Cu19Au19": 0.16,
    "mixture 13 25 1.3": 0.8,
    "mixture 13 42 1.05": 0.8,
}


def hits(runs: Sequence[Row]) -> str:
    return f"{sum(run['hit'] for run in runs)} of {len(runs)}"


def table(rows: Rows, names: list[str], seeds: range) -> Iterator[Sequence[object]]:
    for name in names:
        runs = [rows.measure(cycling, name=name, seed=seed, cap=CAP) for seed in seeds]
        times = (f"{it['seconds']:.2g}" if it["hit"] else f"+{it['excess']:.2g}" for it in runs)
        yield name, hits(runs), ", ".join(times)


def race(rows: Rows, names: list[str], seeds: range, cap: int) -> Iterator[Sequence[object]]:
    for name in names:
        own = [rows.measure(cycling, name=name, seed=seed, cap=CAP) for seed in seeds]
        case = {"name": name, "temperature": SAMPLE[name], "cap": cap}
        peer = [rows.measure(hopping, **case, seed=seed) for seed in seeds]
        ours, theirs = (median(run["evaluations"] for run in runs) for runs in (own, peer))
        yield name, hits(own), f"{ours:,.0f}", hits(peer), f"{theirs:,.0f}", ours / theirs


def run(rows: Rows, quick: bool) -> None:
    names = [name for name in PUBLISHED if not quick or case_of(name).problem.n <= 38]
    print_table(
        f"Published minima: seconds to a hit, or the excess after {CAP} s",
        ["cluster", "hits", "each seed"],
        table(rows, names, range(1 if quick else 3)),
    )
    cap = 20_000 if quick else 500_000
    print_table(
        f"Median evaluations beside basin-hopping, whose misses count as {cap:,}",
        ["cluster", "hits", "evaluations", "its hits", "its evaluations", "ratio"],
        race(rows, [name for name in SAMPLE if name in names], range(1 if quick else 5), cap),
    )
