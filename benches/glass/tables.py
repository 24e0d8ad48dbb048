"""The tables of the glass in docs/benchmarks/spins.md."""

from ..harness.ablation import BLIND, COLD, SWITCHES, ablation_table, move_classes, parts
from ..harness.case import Case
from ..harness.contender import OURS
from ..harness.layouts import reach, scaling
from ..harness.race import race
from ..harness.table import Bench, Sheet, table
from ..harness.trial import Budget
from .cases import case
from .peers import ANNEALERS
from .workloads import WORKLOADS

# Whoever tunes on these samples must draw new ones.
UNSEEN = range(7301, 7306)


@table(minutes=1.4, headline=True)
def unseen(bench: Bench) -> Sheet:
    cases = [bench.with_reference(case(10, sample), [OURS], 5) for sample in bench.some(UNSEEN)]
    rivals = {"D-Wave's annealer": ANNEALERS}
    return race(
        bench, "unseen Coulomb glasses of 1,000 sites", cases, rivals, Budget(1), 11, rival_seeds=3
    )


@table(minutes=0.1)
def known(bench: Bench) -> Sheet:
    return reach(bench, {f"sample {it}": [case(10, it)] for it in range(1, 6)}, 1, 20)


@table(minutes=1.9)
def hard(bench: Bench) -> Sheet:
    lattices = {
        "10³ sites, disorder 0.5": (10, 0.5, 3),
        "60² sites, disorder 1": (60, 1, 2),
        "20³ sites, disorder 2": (20, 2, 3),
    }
    groups = {
        name: [bench.with_reference(case(side, it, *rest), [OURS], 12) for it in bench.some((2, 4))]
        for name, (side, *rest) in lattices.items()
    }
    return reach(bench, groups, 6, 3)


@table(minutes=0.4)
def large(bench: Bench) -> Sheet:
    side = 16 if bench.is_smoke else 40

    def a_site(_: Case, energy: float) -> str:
        return f"{energy / side**3:.5f}"

    return scaling(bench, "Energy a site", [case(side, 1)], (5, 15), a_site)


ablation = ablation_table(
    "glass",
    WORKLOADS,
    {"cube": 2, "weak disorder": 2, "paper": 1},
    [
        *SWITCHES,
        BLIND,
        COLD,
        *move_classes(2, 4),
        *parts(falling_temperature=False, droplets=False),
    ],
    minutes=2,
)
