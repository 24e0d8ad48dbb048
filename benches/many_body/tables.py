"""The tables of docs/benchmarks/many-body.md."""

from collections.abc import Iterable, Sequence

from ..harness.ablation import NO_COMBINING, NO_RESTARTS, PAPER, ablation_table, move_classes, parts
from ..harness.case import Case
from ..harness.contender import OURS, Contender, ours
from ..harness.race import race, value_text
from ..harness.table import Bench, Sheet, figure, table
from ..harness.trial import Budget
from . import peers
from .alloys import alloy, expansion
from .glasses import polynomial, potts
from .workloads import WORKLOADS

ALLOYS = (
    *("fcc 3 1:1:1", "fcc 3 1:1:1:1:1", "fcc 5 8:5:4:3"),
    *("bcc 4 1:1:1:1", "bcc 6 1:1:1:1:1", "perovskite 5 2:1:1:1"),
)
EXPANSIONS = (
    "fcc 6x6x6 2:1 101",
    "bcc 7x7x8 1:1:1 102",
    "fcc 9x9x9 4:3 103",
    "fcc 10x10x10 2:1:1 104",
)
POLYNOMIALS = ("three-spin 50 101", "three-spin 1000 102", "cubic 50 103", "cubic 1000 104")
SEEDS = 5

# Its settings, and its seconds.
Rival = tuple[Sequence[Contender], float]


def _race(
    bench: Bench, about: str, cases: Iterable[Case], seconds: float, rivals: dict[str, Rival]
) -> Sheet:
    settings, longer = ({name: it[at] for name, it in rivals.items()} for at in (0, 1))
    return race(
        bench, about, list(cases), settings, Budget(seconds), SEEDS, rival_seeds=1, longer=longer
    )


@table(minutes=5, headline=True)
def quasirandom(bench: Bench) -> Sheet:
    rivals = {
        "a plain annealer": (peers.ANNEALER, 4),
        "sqsgenerator": (peers.SQSGENERATOR, 20),
        "icet": (peers.ICET, 20),
    }
    return _race(bench, "quasirandom alloys", map(alloy, ALLOYS), 0.2, rivals)


@table(minutes=0.2)
def large(bench: Bench) -> Sheet:
    lines = []
    for name in bench.some(
        ["fcc 5 1:1:1:1:1", "fcc 14 1:1:1:1:1", "bcc 17 1:1:1", "perovskite 22 4:3:2:1"]
    ):
        runs = bench.runs(alloy(name), OURS, Budget(5), 3, also=["reason"])
        proofs = runs.row["reason"].count("converged")
        lines.append([name, figure(runs.value), f"{proofs}/{len(runs)}", max(runs.row["seconds"])])
    return Sheet(
        "Three seeds, with a limit of 5 s:",
        ["case", "median value", "proved optimal", "longest s"],
        lines,
    )


@table(minutes=2.9)
def expansions(bench: Bench) -> Sheet:
    rivals = {"icet's annealing": (peers.ICET_ANNEALING, 20)}
    return _race(bench, "cluster expansions", map(expansion, EXPANSIONS), 0.2, rivals)


@table(minutes=1.5)
def polynomials(bench: Bench) -> Sheet:
    rivals = {"`HigherOrderComposite`": (peers.REDUCTION, 10)}
    return _race(bench, "cubic polynomials", map(polynomial, POLYNOMIALS), 0.1, rivals)


@table(minutes=2.5)
def potts_glasses(bench: Bench) -> Sheet:
    lines = []
    for case in bench.some([potts(f"Potts 8 {sample}") for sample in range(101, 106)]):
        values = bench.runs(case, OURS, Budget(5), SEEDS).row["value"]
        agreeing = sum(value <= min(values) + case.tolerance for value in values)
        in_bits = bench.runs(case, ours("a bit for each case", in_bits=True), Budget(5), 1).value
        cells = (
            f"{agreeing}/{len(values)}",
            round(max(values) - min(values), 4),
            in_bits - min(values),
        )
        lines.append([case.name, value_text(case, min(values)), *cells])
    header = [
        "case",
        "lowest",
        "seeds that reach it",
        "the worst is above by",
        "a binary program is above by",
    ]
    return Sheet(f"{SEEDS} seeds, with a limit of 5 s:", header, lines)


ablation = ablation_table(
    "many_body",
    WORKLOADS,
    {"quasirandom": 1, "nearly tiled": 1, "cubic": 1, "Potts": 1},
    [
        NO_RESTARTS,
        NO_COMBINING,
        *move_classes(2),
        *parts(
            smaller_cells=False, near_tilings=0, population=False, selection=0, renormalises=False
        ),
        PAPER,
    ],
    minutes=2.4,
)
