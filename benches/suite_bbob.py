"""`minimize` beside IPOP-CMA-ES on the 24 noiseless BBOB functions, at equal evaluations."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

import thermal_cycling as tc
from suites import Row, Rows, print_table

EVALUATIONS_A_VARIABLE = 1000
# BBOB's usual 51, as distances from the minimum.
TARGETS = np.logspace(2, -8, 51)
GROUPS = {
    "separable": range(1, 6),
    "moderately conditioned": range(6, 10),
    "ill-conditioned": range(10, 15),
    "rugged, with a funnel": range(15, 20),
    "rugged, without": range(20, 25),
    "all": range(1, 25),
}
SOLVERS = ("minimize", "IPOP-CMA-ES")


class Over(Exception):
    pass


def reached(solver: str, number: int, variables: int, instance: int) -> Row:
    """The share of the targets."""
    import cma
    import ioh

    problem = ioh.get_problem(number, instance, variables)
    rng, budget = np.random.default_rng([number, instance]), EVALUATIONS_A_VARIABLE * variables
    optimum, gap, calls = problem.optimum.y, np.inf, 0

    def counted(x: np.ndarray) -> float:
        nonlocal gap, calls
        if (calls := calls + 1) > budget or gap <= TARGETS[-1]:
            raise Over
        value = problem(x)
        gap = min(gap, value - optimum)
        return value

    def start() -> np.ndarray:
        return rng.uniform(-4, 4, variables)

    with suppress(Over):
        if solver == "minimize":
            tc.minimize(counted, start(), bounds=[(-5, 5)] * variables, maxfun=budget, rng=rng)
        else:
            options = {"bounds": [-5, 5], "verbose": -9, "seed": int(rng.integers(1, 2**31))}
            cma.fmin2(counted, start, 2, options, restarts=9, incpopsize=2)
    return {"share": float(np.mean(gap <= TARGETS))}


def lines(rows: Rows, sizes: Sequence[int], instances: range) -> Iterator[Sequence[object]]:
    def percent(solver: str, functions: range) -> str:
        shares = [
            rows.measure(reached, solver=solver, number=it, variables=n, instance=at)["share"]
            for it in functions
            for n in sizes
            for at in instances
        ]
        return f"{100 * np.mean(shares):.1f}"

    for name, functions in GROUPS.items():
        label = f"{name}, f{functions[0]} to f{functions[-1]}"
        yield label, *(percent(solver, functions) for solver in SOLVERS)


def run(rows: Rows, quick: bool) -> None:
    # Instances 1 to 4 served the tuning.
    sizes, instances = ((5,), range(11, 12)) if quick else ((5, 10, 20), range(11, 16))
    print_table(
        f"Targets reached in %, over {len(instances)} instances of {sizes} variables",
        ["functions", *SOLVERS],
        lines(rows, sizes, instances),
    )
