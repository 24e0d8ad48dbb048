"""The tables of programs in docs/benchmarks/constraints.md."""

from ..harness.ablation import (
    COLD,
    NO_REGIONS,
    NO_RESTARTS,
    ONE_STATE,
    PAPER,
    ablation_table,
    move_classes,
    parts,
)
from ..harness.case import KNOWN, Case
from ..harness.contender import ours
from ..harness.layouts import scaling
from ..harness.race import race
from ..harness.table import Bench, Sheet, table
from ..harness.trial import Budget
from ..spins.peers import TABU, annealers
from . import penalties
from .cases import case
from .linear_tables import classics, miplib, operators, planning
from .peers import ANNEALER, CP_SAT, SCIP
from .workloads import WORKLOADS

# The catalogue looks for tables here.
LINEAR = classics, miplib, operators, planning


@table(minutes=5, headline=True)
def public(bench: Bench) -> Sheet:
    # The independent sets come first, since all peers take them.
    cases = sorted(map(case, KNOWN["programs"]), key=lambda it: not CP_SAT.takes(it))
    rivals = {peer.name: [peer] for peer in (SCIP, CP_SAT, ANNEALER)}
    about = "binary programs, all quadratic or independent sets"
    return race(bench, about, cases, rivals, Budget(5), 3, rival_seeds=1)


@table(minutes=0.8)
def large(bench: Bench) -> Sheet:
    def a_variable(case: Case, cost: float) -> str:
        return f"{cost / int(case.name.split()[1]):.3f}"

    cases = [case(f"mixed {size} 0") for size in (10_000, 100_000)]
    return scaling(bench, "Cost a variable", cases, (1, 5, 15), a_variable)


@table(minutes=2.7)
def penalised(bench: Bench) -> Sheet:
    rivals = {
        "ours with `moves=2`": [ours("moves=2", moves=2)],
        "D-Wave's annealer": annealers(hand_set=(False,)),
        "D-Wave's tabu search": [TABU],
    }
    cases = list(map(penalties.case, penalties.KINDS))
    return race(bench, "QUBOs with penalties", cases, rivals, Budget(1), 3)


ablation = ablation_table(
    "programs",
    WORKLOADS,
    {"one-hot": 3, "knapsacks": 1, "packing": 1, "mixed rows": 1},
    [
        NO_RESTARTS,
        NO_REGIONS,
        ONE_STATE,
        COLD,
        *move_classes("flips", "swaps"),
        *parts(
            greedy_start=False,
            falling_temperature=False,
            ordered_sweeps=False,
            heat_bath=False,
            lowest_state=False,
            heating_pairs=False,
            pair_backoff=False,
            row_weighting=False,
            quench_chains=False,
        ),
        PAPER,
    ],
    minutes=3.5,
)
