"""The tables of docs/benchmarks/own-problems.md."""

from ..harness.ablation import NO_RESTARTS, PAPER, ablation_table, parts
from ..harness.contender import OURS, ours
from ..harness.estimate import Estimate
from ..harness.race import race
from ..harness.table import Bench, Sheet, table
from ..harness.trial import Budget
from .cases import EVERYDAY, THREE_METHODS, case
from .peers import SIMANNEAL
from .workloads import WORKLOADS

# No default was chosen on this sample.
SAMPLE = 2026
ANNEAL = ours("`tc.anneal`", solver="anneal")
RIVALS = {rival.name: [rival] for rival in (ANNEAL, SIMANNEAL)}


@table(minutes=1.4, headline=True)
def three_methods(bench: Bench) -> Sheet:
    cases = [case(f"{kind} {SAMPLE}{THREE_METHODS}") for kind in EVERYDAY]
    return race(bench, "problems written in Python", cases, RIVALS, Budget(1), 5)


@table(minutes=1.3)
def delta(bench: Bench) -> Sheet:
    cases = [case(f"{kind} {SAMPLE}") for kind, made in EVERYDAY.items() if "delta" in vars(made)]
    return race(bench, "problems in Python with a delta", cases, RIVALS, Budget(2), 3)


@table(minutes=0.6)
def compiled(bench: Bench) -> Sheet:
    name, limits, seeds = f"seating 160 {SAMPLE}", (0.1, 1), 5
    forms = {
        "three methods": (name + THREE_METHODS, OURS),
        "with a delta": (name, OURS),
        "compiled": (f"compiled-{name}", OURS),
        "compiled, two threads": (f"compiled-{name}", ours("two threads", threads=2)),
    }
    lines = []
    for form, (name, contender) in forms.items():
        every = (bench.runs(case(name), contender, Budget(limit), seeds) for limit in limits)
        means = (Estimate.of(runs.losses) for runs in every)
        lines.append([form, *(f"{it.mean:.0f} ± {it.error:.0f}" for it in means)])
    header = ["form", *(f"at {limit:g} s" for limit in limits)]
    return Sheet(f"The mean value of {seeds} seeds, with its standard error:", header, lines)


ablation = ablation_table(
    "own",
    WORKLOADS,
    {"three methods": 1, "delta": 1, "quench": 1, "compiled": 1},
    [
        NO_RESTARTS,
        ours("four states", archive_size=4),
        *parts(slow_cycles=False, even_moves=False),
        PAPER,
    ],
    minutes=1.5,
)
