"""Global minimisation of a user's function, by SciPy's conventions."""

import math
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._black_box.budget import Limits
from .._black_box.common import rng_or_seed, seed_of
from .._checks.arguments import real_number, whole_number
from .._storage.atomic import FilePath
from .._storage.checkpoint import open_checkpoint
from .._storage.result import Interrupted
from .._system.extras import require
from .arguments import bounds_of, middle_of, quench_of, start_of
from .function import Function, mapper_of
from .objective import Objective
from .region import Region
from .search import FunctionSearch


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike | None = None,
    args: Any = (),
    *,
    method: str | None = None,
    jac: Callable[..., Any] | bool | str | None = None,
    bounds: Any = None,
    constraints: Any = (),
    integrality: ArrayLike | None = None,
    callback: Callable[..., Any] | None = None,
    maxfun: int | None = None,
    maxiter: int | None = None,
    time_limit: float | None = None,
    target: float | None = None,
    rng: Any = None,
    seed: Any = None,
    keep: int | None = None,
    workers: Any = 1,
    executor: Any = None,
    checkpoint: FilePath | None = None,
    checkpoint_interval: float = 60.0,
    hess: Any = None,
    hessp: Any = None,
    tol: float | None = None,
    disp: bool = False,
) -> Any:
    """Finds the global minimum of `fun(x, *args)` by thermal cycling.

    A budget (`maxfun`, `maxiter`, `time_limit`) is used up; without one the search ends when
    three independent passes agree, or gives up. NaN and infinite values reject their points.

    Args:
        x0: the start, which is quenched first; by default the middle of the bounds.
        method: the quench, "L-BFGS" or "Powell". By default L-BFGS if there is a `jac`.
        jac: a function like `fun` that returns the gradient; True if `fun` returns the value and
            the gradient; "2-point" for finite differences.
        bounds: a `scipy.optimize.Bounds`, or a (min, max) pair for each variable, with None for
            no bound. Nothing is evaluated outside them.
        constraints: one or several of SciPy's `LinearConstraint`, `NonlinearConstraint` or dicts.
            The quench is then SLSQP.
        integrality: for each variable, whether it must be a whole number.
        callback: gets the best so far after every quench, as `callback(intermediate_result)`,
            `callback(x)` or `callback(x, f, improved)`. Returning True or raising
            `StopIteration` stops the search; other answers are ignored.
        maxfun: the most calls of `fun`.
        maxiter: the most quenches.
        time_limit: wall seconds.
        target: stop on reaching this value.
        rng: a seed or a `numpy.random.Generator`; `seed` is SciPy's older name for it.
        keep: the result's `xl` and `funl` get up to so many of the lowest distinct minima.
        workers: a number of processes, -1 for all cores, or a function like `map`. They take the
            values of a CMA-ES population, or the finite differences, in parallel.
        executor: a `concurrent.futures.Executor` or a Dask client in their place.
        checkpoint: a file that the run is saved to, and resumed from if it exists. The limits
            count over all invocations.
        checkpoint_interval: seconds between saves.
        hess, hessp, tol, disp: ignored. `scipy.optimize.minimize(method=minimize)` passes them.

    Returns:
        A `scipy.optimize.OptimizeResult` whose `x` is the lowest point seen.

    Raises:
        Interrupted: on Ctrl-C, with that result so far.
    """
    optimize = require("scipy.optimize", "scipy")
    given_seed = rng_or_seed(rng, seed)
    start = None if x0 is None else start_of(x0)
    lower, upper = bounds_of(bounds, None if start is None else start.size)
    if start is None:
        start = middle_of(lower, upper)
    elif np.any((start < lower) | (start > upper)):
        warnings.warn("x0 lies outside the bounds", optimize.OptimizeWarning, stacklevel=2)
    function = Function(fun, args, jac)
    limits = Limits.of(
        None if maxfun is None else whole_number("maxfun", maxfun, 1),
        None if maxiter is None else whole_number("maxiter", maxiter, 1),
        time_limit,
    )
    goal = -math.inf if target is None else real_number("target", target)
    objective = Objective(function, Region(lower, upper, integrality, constraints, start), goal)
    search = FunctionSearch(objective, quench_of(method, jac), callback, limits, keep)
    core_seed = seed_of(given_seed)
    try:
        with ExitStack() as stack:
            function.mapper, file = stack.enter_context(mapper_of(workers, executor)), None
            if checkpoint is not None:
                file = stack.enter_context(open_checkpoint(checkpoint, checkpoint_interval))
                if given_seed is None and file.earlier is not None:
                    core_seed = file.earlier.seed
            reason = search.run(core_seed, file, str(checkpoint))
    except KeyboardInterrupt as interruption:
        if type(interruption) is not KeyboardInterrupt:
            raise
        raise Interrupted(search.result("interrupted", core_seed)) from interruption
    return search.result(reason, core_seed)
