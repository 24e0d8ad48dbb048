"""`minimize` beside SciPy's global optimisers, at equal evaluations and without gradients."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from statistics import median

import numpy as np
from scipy import optimize
from scipy.stats import special_ortho_group

import thermal_cycling as tc
from suites import Row, Rows, print_table

VARIABLES = 10
ROOTS = np.sqrt(np.arange(1, VARIABLES + 1))


def rastrigin(z: np.ndarray) -> float:
    return z @ z + 10 * (VARIABLES - np.cos(2 * np.pi * z).sum())


def ackley(z: np.ndarray) -> float:
    ripple = np.exp(np.cos(2 * np.pi * z).sum() / VARIABLES)
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt(z @ z / VARIABLES)) - ripple


def griewank(z: np.ndarray) -> float:
    return 1 + z @ z / 4000 - np.cos(z / ROOTS).prod()


def schwefel(z: np.ndarray) -> float:
    return 418.9828872724338 * VARIABLES - z @ np.sin(np.sqrt(np.abs(z)))


# Half the width of the box, the greatest shift, and whether it is rotated. Every minimum is 0;
# shifted further, Schwefel's function would have lower ones.
FUNCTIONS = {
    "Rastrigin": (rastrigin, 5.12, 2, True),
    "Ackley": (ackley, 32.768, 13, True),
    "Griewank": (griewank, 600, 240, True),
    "Schwefel": (schwefel, 500, 20, False),
}

SOLVERS: dict[str, Callable[..., object]] = {
    "minimize": lambda f, x0, box, rng, budget: tc.minimize(
        f, x0, bounds=box, rng=rng, maxfun=budget
    ),
    "basinhopping": lambda f, x0, box, rng, budget: optimize.basinhopping(
        f, x0, niter=budget, minimizer_kwargs={"bounds": box}, seed=rng
    ),
    # Its default step of 0.5 is far too short for a wide box, and adapts slowly.
    "basinhopping, fitted step": lambda f, x0, box, rng, budget: optimize.basinhopping(
        f, x0, niter=budget, stepsize=box[0][1] / 5, minimizer_kwargs={"bounds": box}, seed=rng
    ),
    "dual_annealing": lambda f, x0, box, rng, budget: optimize.dual_annealing(
        f, box, x0=x0, maxiter=budget, seed=rng
    ),
    "differential_evolution": lambda f, x0, box, rng, budget: optimize.differential_evolution(
        f, box, x0=x0, maxiter=budget, tol=0, seed=rng
    ),
}


class Spent(Exception):
    pass


def lowest(solver: str, name: str, seed: int, budget: int) -> Row:
    """The lowest value that the solver has asked for within the box."""
    formula, width, most_shift, is_rotated = FUNCTIONS[name]
    rng = np.random.default_rng(seed)
    shift, x0 = (rng.uniform(-limit, limit, VARIABLES) for limit in (most_shift, width))
    turn = special_ortho_group.rvs(VARIABLES, random_state=rng) if is_rotated else np.eye(VARIABLES)
    best, calls = np.inf, 0

    def counted(x: np.ndarray) -> float:
        nonlocal best, calls
        if (calls := calls + 1) > budget:
            raise Spent
        value = formula(turn @ (x - shift))
        if value < best and np.abs(x).max() <= width:
            best = value
        return value

    with suppress(Spent):
        SOLVERS[solver](counted, x0, [(-width, width)] * VARIABLES, seed, budget)
    return {"value": float(best)}


def line(rows: Rows, name: str, budget: int, seeds: range) -> Sequence[object]:
    medians = (
        median(
            rows.measure(lowest, solver=solver, name=name, seed=seed, budget=budget)["value"]
            for seed in seeds
        )
        for solver in SOLVERS
    )
    return name, f"{budget:,}", *medians


def run(rows: Rows, quick: bool) -> None:
    budgets, seeds = ((3000,), range(3)) if quick else ((3000, 20_000), range(9))
    print_table(
        f"Median lowest value over {len(seeds)} instances of {VARIABLES} variables",
        ["function", "evaluations", *SOLVERS],
        (line(rows, name, budget, seeds) for name in FUNCTIONS for budget in budgets),
    )
