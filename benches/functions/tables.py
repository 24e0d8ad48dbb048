"""The tables of functions in docs/benchmarks/continuous.md."""

from dataclasses import replace
from statistics import fmean

import numpy as np

from ..harness.ablation import ablation_table, parts
from ..harness.contender import OURS, Contender, ours
from ..harness.race import race
from ..harness.table import Bench, Outcome, Sheet, table
from ..harness.trial import Budget
from .cases import CLASSICS, case
from .peers import CMA_ES, SCIPY
from .workloads import WORKLOADS

EVALUATIONS_A_VARIABLE, SIZES, INSTANCES = 1000, (5, 10, 20), 2
# BBOB's usual 51, as distances from the minimum.
TARGETS = np.logspace(2, -8, 51)
# A smaller lead in the share of targets is within the noise of so few instances.
CLEAR_POINTS = 5
GROUPS = {
    "separable": range(1, 6),
    "moderately conditioned": range(6, 10),
    "ill-conditioned": range(10, 15),
    "rugged, with a funnel": range(15, 20),
    "rugged, without": range(20, 25),
}


@table(minutes=1.8, headline=True)
def bbob(bench: Bench) -> Sheet:
    def percent(contender: Contender, functions: list[int]) -> float:
        every = (
            bench.runs(
                case(f"f{it} {n}"), contender, Budget(None, EVALUATIONS_A_VARIABLE * n), INSTANCES
            )
            for it in bench.some(functions)
            for n in bench.some(SIZES)
        )
        return 100 * fmean(np.mean(gap <= TARGETS) for runs in every for gap in runs.losses)

    lines, outcomes = [], []
    for name, functions in (GROUPS | {"all": range(1, 25)}).items():
        own, peer = (percent(contender, list(functions)) for contender in (OURS, CMA_ES))
        lines.append([f"{name}, f{functions[0]} to f{functions[-1]}", f"{own:.1f}", f"{peer:.1f}"])
        if name in GROUPS:
            verdict = "behind" if own < peer else "level" if own < peer + CLEAR_POINTS else "ahead"
            remark = f"{own:.1f}% of the targets against {peer:.1f}%"
            outcomes.append(Outcome(name, CMA_ES.name, verdict, remark))
    sizes = ", ".join(map(str, SIZES))
    limit = f"{EVALUATIONS_A_VARIABLE:,} evaluations a variable"
    return Sheet(
        f"Per cent of the targets, on {INSTANCES} instances each of {sizes} variables, "
        f"with {limit}:",
        ["functions", "`minimize`", CMA_ES.name],
        lines,
        outcomes=outcomes,
        about=f"the {len(GROUPS)} groups of the 24 BBOB functions; {limit}",
    )


@table(minutes=0.2)
def scipy(bench: Bench) -> Sheet:
    # They are judged by their values, since seconds say nothing of evaluations.
    cases = [replace(case(f"{kind} 10"), best=None, tolerance=1e-6) for kind in CLASSICS]
    return race(bench, "functions of 10 variables", cases, SCIPY, Budget(None, 3000), 9)


ablation = ablation_table(
    "functions",
    WORKLOADS,
    {"rugged": 2, "funnel": 2, "separable": 2, "gradients": 2},
    [
        *parts(
            cma_es=False,
            separability_test=False,
            crossing=False,
            transcription=False,
            funnel_share=0,
            difference_share=0,
        ),
        ours("`keep=10`", keep=10),
    ],
    minutes=1.3,
)
