"""The tables of docs/benchmarks/crystals.md."""

import math

from ..harness.ablation import (
    COLD,
    NO_RESTARTS,
    ONE_STATE,
    PAPER,
    ablation_table,
    move_classes,
    parts,
)
from ..harness.case import KNOWN, Case
from ..harness.layouts import scaling
from ..harness.race import race
from ..harness.table import Bench, Sheet, figure, table
from ..harness.trial import Budget
from . import setting_up
from .cases import case
from .peers import BEST_FIRST, PYMATGEN, REPLICA_EXCHANGE
from .workloads import WORKLOADS

# No default was chosen on these.
UNSEEN = (
    "ceria 3 3 4",
    "lanthanum-titanate 6 6 6",
    "titanate-spinel 3 3 3",
    "sodium-manganate 6 6 2",
)
EXCHANGE = {"replica exchange": REPLICA_EXCHANGE}


@table(minutes=1.6, headline=True)
def unseen(bench: Bench) -> Sheet:
    return race(
        bench, "unseen disordered crystals", list(map(case, UNSEEN)), EXCHANGE, Budget(1), 3
    )


@table(minutes=2.1)
def known(bench: Bench) -> Sheet:
    rivals = EXCHANGE | {peer.name: [peer] for peer in (PYMATGEN, BEST_FIRST)}
    cases = list(map(case, KNOWN["crystals"]))
    return race(bench, "crystals with a known energy", cases, rivals, Budget(8), 3, rival_seeds=1)


@table(minutes=0.6)
def large(bench: Bench) -> Sheet:
    def a_cell(case: Case, energy: float) -> str:
        return f"{energy / math.prod(map(int, case.name.split()[1:])):.3f}"

    cases = [case(f"layered-oxide {supercell}") for supercell in ("12 12 6", "17 17 3")]
    return scaling(bench, "eV for each cell of 12 sites", cases, (1, 15), a_cell)


@table(minutes=0.8)
def electrolytes(bench: Bench) -> Sheet:
    row = bench.row(setting_up.electrolytes, 1 if bench.is_smoke else 125)
    header = [*row["outcomes"], "median s to set up", "longest"]
    cells = [*map(str, row["outcomes"].values()), figure(row["median"]), figure(row["longest"])]
    return Sheet("The files by their outcome, after a search of 0.3 s:", header, [cells])


@table(minutes=0.2)
def asymmetric(bench: Bench) -> Sheet:
    names = bench.some(["lanthanum-titanate 9 9 5", "yttria-zirconia 6 6 5 with 60"])
    rows = {name: bench.row(setting_up.without_symmetry, name) for name in names}
    lines = [[name, f"{row['sites']:,}", figure(row["seconds"])] for name, row in rows.items()]
    return Sheet("Reading and set-up of a file without symmetry:", ["case", "sites", "s"], lines)


ablation = ablation_table(
    "crystals",
    WORKLOADS,
    {"vacancies": 2, "tiled": 1, "no tiles": 2},
    [
        NO_RESTARTS,
        ONE_STATE,
        COLD,
        *move_classes(2),
        *parts(
            smaller_cells=False,
            widening=False,
            neighbour_heating=False,
            temperature_by_charge=False,
            annealed_heating=False,
        ),
        PAPER,
    ],
    minutes=2.5,
)
