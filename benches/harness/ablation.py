"""What one setting contributes: variants in paired runs beside the defaults."""

import json
import time
from collections.abc import Mapping, Sequence
from functools import partial

import thermal_cycling as tc

from .contender import Contender, ours
from .estimate import Estimate
from .pairs import Side, Workload, at_budget, log_ratio, to_target
from .rows import Row
from .table import Bench, Sheet, Table, rounded

# The runs that set the target get so much of the time.
PILOT_SHARE = 0.05
NO_RESTARTS = ours("no restarts", restarts=False)
NO_REGIONS = ours("no sensible regions", sensible_regions=False)
NO_COMBINING = ours("no combining", combining=False)
ONE_STATE = ours("one state", archive_size=1)
SWITCHES = [NO_RESTARTS, NO_REGIONS, NO_COMBINING, ONE_STATE]
PAPER = ours("the paper's recipe", recipe="paper")
COLD = ours("heating at T = 0", schedule=tc.schedules.geometric(0, 0.9))
# So hot that every move is accepted, however far the default cooling takes it.
BLIND = ours(
    "one state, kicked blindly", archive_size=1, schedule=tc.schedules.Schedule(start=1e12)
)


def move_classes(*classes: str | int) -> list[Contender]:
    return [ours(f"`moves={moves!r}`".replace("'", '"'), moves=moves) for moves in classes]


def parts(**off: float) -> list[Contender]:
    """A variant for each of a family's parameters, with the value that switches its part off."""
    return [ours(f"`{name}={json.dumps(value)}`", {name: value}) for name, value in off.items()]


def _measure(workload: Workload, variants: Sequence[Contender], seconds: float) -> Row:
    began, sides = time.monotonic(), [Side(ours("the defaults")), *map(Side, variants)]
    (pilots,) = at_budget(workload, sides[:1], began + PILOT_SHARE * seconds)
    every = to_target(workload, pilots, sides, began + seconds)
    return {
        "rounds": len(every[0]),
        "misses": {
            side.contender.name: sum(not run["hit"] for run in runs)
            for side, runs in zip(sides, every, strict=True)
        },
        "log ratio and error": {
            variant.name: [rounded(part) for part in log_ratio(every[0], runs)[:2]]
            for variant, runs in zip(variants, every[1:], strict=True)
        },
        "milliseconds": rounded(1000 * Estimate.of([run["processor"] for run in every[0]]).mean),
    }


def _fill(
    workloads: Sequence[Workload], variants: Sequence[Contender], minutes: float, bench: Bench
) -> Sheet:
    seconds, chosen = bench.seconds(60 * minutes / len(workloads)), bench.some(workloads)
    rows = []
    for each in chosen:
        workload = each.longer(0.1) if bench.is_smoke else each
        inputs = [_measure, workload.case.load, workload.options, *(it.settings for it in variants)]
        key = f"{workload.name}; {workload.case.name}; {workload.budget}"
        rows.append(bench.rows.get(key, partial(_measure, workload, variants, seconds), inputs, ()))

    def cell(row: Row, name: str) -> str:
        ratios, misses = row["log ratio and error"], row["misses"][name]
        if name in ratios:
            text = Estimate(*ratios[name], row["rounds"]).as_ratio()
        else:
            text = f"{row['milliseconds']:.0f} ms, {row['rounds']} seeds"
        return text + f" ({misses} missed)" * bool(misses)

    return Sheet(
        "Time to the target over that of the defaults, whose mean time is in the first row:",
        ["variant", *(f"{each.name}: {each.case.name}" for each in chosen)],
        [[name, *(cell(row, name) for row in rows)] for name in rows[0]["misses"]],
    )


def ablation_table(
    family: str,
    workloads: Sequence[Workload],
    lengths: Mapping[str, float],
    variants: Sequence[Contender],
    minutes: float = 2,
) -> Table:
    """`lengths` names the workloads that are its columns, each with a factor on its budget."""
    by_name = {each.name: each for each in workloads}
    columns = [by_name[name].longer(factor) for name, factor in lengths.items()]
    return Table(f"{family}/ablation", minutes, partial(_fill, columns, variants, minutes))
