"""IPOP-CMA-ES and SciPy's global optimisers. `Function.lowest` ends them at the budget."""

from typing import Any

from scipy import optimize

from ..harness.contender import Contender
from ..harness.trial import Trial
from .cases import Floats, Function

ENDLESS = 10**9


def ipop_cma_es(given: Function, trial: Trial) -> Floats | None:
    """With a first step of a fifth of the box, and restarts that double the population."""
    import cma

    options = {"bounds": list(given.bounds[0]), "verbose": -9, "seed": trial.seed + 1}
    step = 0.4 * given.width
    return given.lowest(
        trial, lambda f: cma.fmin2(f, given.start, step, options, restarts=9, incpopsize=2)
    )


def basinhopping(given: Function, trial: Trial, fitted: bool) -> Floats | None:
    """Its default step of 0.5 is far too short for a wide box; the fitted one is a tenth of it."""
    options = {"stepsize": given.width / 5} if fitted else {}
    options |= {"minimizer_kwargs": {"bounds": given.bounds}, "seed": trial.seed}
    return given.lowest(
        trial, lambda f: optimize.basinhopping(f, given.start(), ENDLESS, **options)
    )


def in_box(given: Function, trial: Trial, method: str, **options: Any) -> Floats | None:
    options |= {"x0": given.start(), "maxiter": ENDLESS, "seed": trial.seed}
    return given.lowest(trial, lambda f: getattr(optimize, method)(f, given.bounds, **options))


CMA_ES = Contender("IPOP-CMA-ES", ipop_cma_es, packages=("cma",))
SCIPY = {
    "`basinhopping`": [
        Contender(f"basinhopping, {step} step", basinhopping, {"fitted": fitted}, ("scipy",))
        for step, fitted in (("own", False), ("fitted", True))
    ],
    **{
        f"`{method}`": [Contender(method, in_box, {"method": method, **options}, ("scipy",))]
        for method, options in (("dual_annealing", {}), ("differential_evolution", {"tol": 0}))
    },
}
