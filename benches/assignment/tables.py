"""The tables of assignments in docs/benchmarks/constraints.md."""

from ..harness.ablation import (
    COLD,
    NO_COMBINING,
    NO_RESTARTS,
    ONE_STATE,
    PAPER,
    ablation_table,
    move_classes,
    parts,
)
from ..harness.case import KNOWN
from ..harness.race import race
from ..harness.table import Bench, Sheet, table
from ..harness.trial import Budget
from .cases import case
from .peers import ROBUST_TABU, SCIPY
from .workloads import WORKLOADS


@table(minutes=2.2, headline=True)
def qaplib(bench: Bench) -> Sheet:
    cases = list(map(case, KNOWN["assignment"]))
    rivals = {peer.name: [peer] for peer in (ROBUST_TABU, SCIPY)}
    return race(bench, "QAPLIB instances", cases, rivals, Budget(1), 3, percent=True)


ablation = ablation_table(
    "assignment",
    WORKLOADS,
    {"even": 3, "layout": 3, "large": 3},
    [
        NO_RESTARTS,
        NO_COMBINING,
        ONE_STATE,
        COLD,
        *move_classes("swaps", "cycles"),
        *parts(crossing=False, transcription=False),
        PAPER,
    ],
    minutes=2,
)
