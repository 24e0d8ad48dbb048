"""The tables of docs/benchmarks/mixed-integer.md."""

from collections.abc import Sequence
from statistics import mean

from ..harness.case import KNOWN, Case
from ..harness.contender import OURS, Contender, ours
from ..harness.race import judged
from ..harness.table import Bench, Sheet, figure, table
from ..harness.trial import Budget
from .linear_cases import case, gap
from .linear_peers import CP_SAT, CP_SAT_LOCAL, HIGHS

ALONE = ours("our search alone", {"exact_solver": False})
# No default was chosen on these.
SIZES = {"depots": 40, "unsplit depots": 25, "lots": 25, "job shop": 10, "machines": 120}
SIZES |= {"bins": 100, "colours": 220, "roster": 40, "duties": 300}

REGIONS = ("rounding", "relaxed", "disputed", "rows", "switches", "window", "linked")
# The operators that a variant lacks, and a case of the kind that they are for.
VARIANTS = [
    ("no row weighting", ["weighting"], "colours 200 1"),
    ("no exact covers", ["exact_cover"], "nw04"),
    ("no dives", ["dive"], "air04"),
    ("no tree", ["tree"], "10teams"),
    ("no regions", REGIONS, "fixnet6"),
    ("only regions of linked rows", REGIONS[:-1], "mkc"),
    ("only regions of linked rows", REGIONS[:-1], "rail516"),
    ("no regions of switches", ["switches"], "unsplit depots 25 1"),
    ("no windows of time", ["window"], "job shop 10 0"),
]


def _percent(share: float) -> str:
    return figure(100 * share) if share > 1e-6 else "0"


def _gaps(
    bench: Bench, about: str, cases: Sequence[Case], peers: Sequence[Contender], seconds: float
) -> Sheet:
    contenders, lines, outcomes, gaps, integrals = [OURS, ALONE, *peers], [], [], [], []
    for each in bench.some(cases):
        every = [bench.runs(each, it, Budget(seconds), 1, also=["integral"]) for it in contenders]
        lowest = min(each.loss(runs.value) for runs in every)
        best = lowest if each.best is None else each.best
        gaps.append([gap(runs.value, best) for runs in every])
        integrals.append([runs.row["integral"][0] for runs in every])
        cells = zip(every, gaps[-1], strict=True)
        lines.append(
            [each.name, *("none" if it.value is None else _percent(share) for it, share in cells)]
        )
        outcomes += [judged(every[0], runs.contender.name, runs, True) for runs in every[2:]]
    about = f"{len(lines)} {about}; up to {seconds:g} s"
    lines.append(["**mean**", *(_percent(mean(column)) for column in zip(*gaps, strict=True))])
    if None not in integrals[0]:
        columns = zip(*integrals, strict=True)
        lines.append(["**primal integral**", *(_percent(mean(column)) for column in columns)])
    header = ["case", *(it.name for it in contenders)]
    caption = f"The gap in percent after {seconds:g} s, from one seed:"
    return Sheet(caption, header, lines, outcomes=outcomes, about=about)


@table(minutes=16)
def miplib(bench: Bench) -> Sheet:
    cases = list(map(case, KNOWN["miplib"]))
    return _gaps(bench, "mixed-integer programs of MIPLIB and CBC", cases, [HIGHS, CP_SAT], 10)


@table(minutes=2.5)
def classics(bench: Bench) -> Sheet:
    about = "covers, assignments, knapsacks and independent sets"
    return _gaps(bench, about, list(map(case, KNOWN["classics"])), [HIGHS], 5)


@table(minutes=4)
def planning(bench: Bench) -> Sheet:
    cases = [case(f"{kind} {size} 3200") for kind, size in SIZES.items()]
    return _gaps(bench, "unseen models of planning", cases, [HIGHS, CP_SAT, CP_SAT_LOCAL], 5)


@table(minutes=3.7)
def operators(bench: Bench) -> Sheet:
    lines = []
    for name, lacking, case_name in bench.some(VARIANTS):
        each, variant = case(case_name), ours(name, {f"{it}_share": 0 for it in lacking})
        both = [bench.runs(each, it, Budget(3), 4, also=["integral"]) for it in (OURS, variant)]
        best = min(min(runs.losses) for runs in both) if each.best is None else each.best
        gaps = [_percent(mean(gap(it, best) for it in runs.row["value"])) for runs in both]
        integrals = [
            "" if each.best is None else _percent(mean(runs.row["integral"])) for runs in both
        ]
        lines.append([name, each.name, *gaps, *integrals])
    header = ["variant", "case", "gap: defaults", "variant", "primal integral: defaults", "variant"]
    return Sheet("Means of 4 seeds in percent, with a limit of 3 s:", header, lines)
