"""Tables of thermal cycling alone."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from statistics import median_high

from .case import Case
from .contender import OURS
from .race import cell
from .table import Bench, Sheet
from .trial import Budget


def reach(bench: Bench, groups: Mapping[str, Sequence[Case]], seconds: float, seeds: int) -> Sheet:
    """How often and how soon the best known values are hit, in each group of cases."""
    lines = []
    for name, cases in groups.items():
        every = [bench.runs(case, OURS, Budget(seconds), seeds) for case in bench.some(cases)]
        times = [time for runs in every for time in runs.times]
        hits = list(filter(math.isfinite, times))
        middle = median_high(times) if median_high(times) < math.inf else "a miss"
        misses = "; ".join(
            f"{runs.case.name}: {cell(runs)}" for runs in every if runs.hits < len(runs)
        )
        lines.append([name, f"{len(hits)}/{len(times)}", middle, max(hits, default=""), misses])
    return Sheet(
        f"{seeds} seeds on each case, with a limit of {seconds:g} s:",
        ["cases", "hits", "median s", "slowest hit, s", "cases with a miss"],
        lines,
    )


def scaling(
    bench: Bench,
    caption: str,
    cases: Sequence[Case],
    limits: Sequence[float],
    shown: Callable[[Case, float], str],
) -> Sheet:
    """Large cases at several limits of time, with the memory of the longest run."""
    lines, alone = [], replace(OURS, isolated=True)
    for case in bench.some(cases):
        whole = replace(case, best=None)
        every = [bench.runs(whole, alone, Budget(limit), 1, also=["peak"]) for limit in limits]
        values = ("none" if runs.value is None else shown(case, runs.value) for runs in every)
        longest = every[-1].row
        lines.append([case.name, *values, f"{longest['seconds'][0]:.1f}", longest["peak"][0]])
    header = ["case", *(f"at {limit:g} s" for limit in limits), "s that the last took", "peak MB"]
    return Sheet(f"{caption}, from one seed:", header, lines)
