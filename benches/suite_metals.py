"""The published minima of metals and mixtures, and the evaluations beside basin-hopping's."""

from collections.abc import Iterator, Sequence
from statistics import median

from ase.calculators.emt import EMT
from ase.cluster import Octahedron
from ase.optimize import BFGS

from metal_runs import PUBLISHED, case_of, cycling, hopping
from suites import Row, Rows, hits, print_table
from thermal_cycling.ase import ThermalCycling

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


def table(rows: Rows, names: list[str], seeds: range) -> Iterator[Sequence[object]]:
    for name in names:
        runs = [rows.measure(cycling, name=name, seed=seed, cap=CAP) for seed in seeds]
        times = (f"{it['seconds']:.2g}" if it["hit"] else f"+{it['excess']:.2g}" for it in runs)
        yield name, hits(runs), ", ".join(times)


def race(rows: Rows, names: list[str], seeds: range, cap: int) -> Iterator[Sequence[object]]:
    for name in names:
        own = [rows.measure(cycling, name=name, seed=seed, cap=CAP) for seed in seeds]
        ours = median(run["evaluations"] for run in own)
        # Misses under a lower cap could not show whether we need a tenth. Such runs are long, so
        # they get only as many seeds as can settle the median.
        is_long = len(seeds) > 1 and 10 * ours > cap
        case = {"name": name, "temperature": SAMPLE[name], "cap": 10 * ours if is_long else cap}
        peer: list[Row] = []
        for seed in seeds:
            peer.append(rows.measure(hopping, **case, seed=seed))
            if is_long and 2 * sum(not run["hit"] for run in peer) > len(seeds):
                break
        theirs = median(run["evaluations"] for run in peer)
        yield name, hits(own), f"{ours:,.0f}", hits(peer), f"{theirs:,.0f}", ours / theirs


def copper(seed: int, cap: int) -> Row:
    """The force calls until Cu38, given as a formula, is as low as the truncated octahedron."""
    known = Octahedron("Cu", 4, cutoff=1)
    known.calc = EMT()
    BFGS(known, logfile=None).run(fmax=0.001)
    optimiser = ThermalCycling("Cu38", logfile=None, calculator=EMT(), rng=seed)
    for _ in optimiser.irun(max_force_calls=cap):
        if EMT().get_potential_energy(optimiser.atoms) < known.get_potential_energy() + 0.01:
            return {"hit": True, "calls": optimiser.force_calls}
    return {"hit": False, "calls": cap}


def run(rows: Rows, quick: bool) -> None:
    names = [name for name in PUBLISHED if not quick or case_of(name).problem.n <= 38]
    print_table(
        f"Published minima: seconds to a hit, or the excess after {CAP} s",
        ["cluster", "hits", "each seed"],
        table(rows, names, range(1 if quick else 3)),
    )
    cap = 20_000 if quick else 500_000
    print_table(
        f"Median evaluations beside basin-hopping, capped at {cap:,} or ten times ours",
        ["cluster", "hits", "evaluations", "its hits", "its evaluations", "ratio at most"],
        race(rows, [name for name in SAMPLE if name in names], range(1 if quick else 5), cap),
    )
    runs = [rows.measure(copper, seed=seed, cap=5000) for seed in range(2 if quick else 10)]
    calls = [run["calls"] for run in runs]
    print_table(
        "Cu38 under ASE's EMT: force calls to the truncated octahedron, at most 5,000",
        ["hits", "median", "most"],
        [(hits(runs), f"{median(calls):.0f}", max(calls))],
    )
