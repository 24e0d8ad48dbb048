"""The tables of Max-Cut and QUBO in docs/benchmarks/spins.md."""

from dataclasses import replace

from ..harness.ablation import COLD, SWITCHES, ablation_table, move_classes, parts
from ..harness.case import KNOWN, Case
from ..harness.layouts import reach
from ..harness.race import race
from ..harness.table import Bench, Sheet, table
from ..harness.trial import Budget
from .cases import case
from .peers import TABU, annealers
from .workloads import WORKLOADS

# Whoever tunes on this sample must draw a new one.
UNSEEN = 7301
ANNEALER = "D-Wave's annealer"


def _fits_tabu(case: Case) -> bool:
    """It holds a dense matrix, and beyond 2,000 variables its set-up alone overruns the budget."""
    return case.name not in ("G55", "G81")


@table(minutes=3.6, headline=True)
def public(bench: Bench) -> Sheet:
    names = "G1 G11 G14 G22 G35 G39 G55 G81 bqp500-1.sparse bqp1000-1.sparse"
    rivals = {ANNEALER: annealers(), "D-Wave's tabu search": [replace(TABU, takes=_fits_tabu)]}
    about = "Gset graphs and Beasley QUBOs"
    return race(bench, about, list(map(case, names.split())), rivals, Budget(1), 3)


@table(minutes=1.8)
def unseen(bench: Bench) -> Sheet:
    kinds = "random", "signed", "torus"
    cases = [case(f"{kind} {size} {UNSEEN}") for size in (900, 2500) for kind in kinds]
    return race(bench, "unseen graphs", cases, {ANNEALER: annealers()}, Budget(1), 3)


@table(minutes=1.2)
def known(bench: Bench) -> Sheet:
    proven = [name for name, entry in KNOWN["quadratic"].items() if entry["proven"]]
    tori = ["G11", "G32", "G57", "G67", "G81"]
    others = [name for name in KNOWN["quadratic"] if name not in proven + tori]
    groups = {
        "proven optima of the Biq Mac library, and G48": proven,
        "Gset tori": tori,
        "random and planar Gset graphs": [name for name in others if name.startswith("G")],
        "Beasley's larger QUBOs": [name for name in others if name.startswith("bqp")],
    }
    return reach(bench, {name: list(map(case, names)) for name, names in groups.items()}, 10, 3)


@table(minutes=1.2)
def large(bench: Bench) -> Sheet:
    cases = [case(f"random {size} 2") for size in (50_000, 500_000)]
    rivals = {ANNEALER: annealers()[:1]}
    return race(bench, "large random graphs", cases, rivals, Budget(10), 1, shorter=(1, 3))


ablation = ablation_table(
    "spins",
    WORKLOADS,
    {"sparse": 1, "lattice": 1, "dense": 1, "large": 1, "paper": 1},
    [
        *SWITCHES,
        COLD,
        *move_classes(2, 4),
        *parts(
            falling_temperature=False,
            resampling=False,
            multi_spin_coding=False,
            renormalisation=False,
            single_replica=False,
        ),
    ],
    minutes=3.5,
)
