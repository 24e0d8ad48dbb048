"""Thermal cycling, its two baselines, and the quench alone."""

import time
from concurrent.futures import Executor
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import numpy as np

from .._problems.base import Moves
from .._storage.atomic import FilePath
from .._storage.checkpoint import open_checkpoint
from .._storage.result import Interrupted, Result, history_of
from ..schedules import Schedule
from .best_solutions import scored
from .driver import Callback, Driver
from .memory_budget import fit_to_memory, threads_that_fit
from .settings import AnyProblem, check_problem, core_settings
from .workers import as_executor

if TYPE_CHECKING:
    from distributed import Client


def solve(
    problem: AnyProblem,
    *,
    seed: int | None = None,
    time_limit: float | None = None,
    max_cycles: int | None = None,
    target: float | None = None,
    initial: Any = None,
    keep: int | None = None,
    recipe: str = "tuned",
    schedule: Schedule | None = None,
    archive_size: int | None = None,
    searches: int = 1,
    moves: Moves = None,
    restarts: bool = True,
    sensible_regions: bool = True,
    combining: bool = True,
    threads: int | None = None,
    progress: bool | None = None,
    callback: Callback | None = None,
    checkpoint: FilePath | None = None,
    checkpoint_interval: float = 60.0,
    executor: "Executor | Client | None" = None,
) -> Result:
    """Finds the best solution of `problem` by thermal cycling.

    Without `time_limit` and `max_cycles` the run ends as "converged" once its best value is proved
    or confirmed by independent passes, and as "unconfirmed" if it spends its most effort first.

    Args:
        seed: `None` draws one; the result records it.
        time_limit: wall seconds, set-up included. The time is used unless the optimum is proved
            or another limit is met.
        max_cycles: a limit on work. With it, a seed gives one result whatever `threads` is.
        target: stop on reaching this value. It does not steer the search.
        initial: a warm start; the result is never worse.
        keep: `result.archive` gets so many of the best distinct solutions, ties included.
        recipe: "tuned" for the fastest way known in each family, or "paper" for the published
            algorithm and nothing else.
        schedule: from `thermal_cycling.schedules`.
        archive_size: states cycled together; by default it grows with every restart.
        searches: independent searches that share the budget and combine their best states.
        moves: the quench's move class, which depends on the problem.
        restarts: start a new archive when the old one is spent, instead of reheating it.
        sensible_regions: heat only where good states differ.
        combining: combine parts of states.
        threads: by default, the cores that this process may use, or 1 for a tiny tour without
            limits. With an executor: the threads of each search, by default 1.
        progress: show a bar; by default only on a terminal or in a notebook.
        callback: gets a `Snapshot` one to ten times a second; a true return value stops the run.
        checkpoint: a file that the run is saved to, and resumed from if it exists. The limits
            count over all invocations, and `seed=None` takes the stored seed.
        checkpoint_interval: seconds between saves.
        executor: a `concurrent.futures.Executor` or a Dask client that runs the searches.

    Raises:
        Interrupted: on Ctrl-C, with the best so far.
        BlockingIOError: if another run is using `checkpoint`.
    """
    problem = check_problem(problem)
    pool = None if executor is None else as_executor(executor)
    if pool is not None and threads is None:
        threads = 1
    result = None
    try:
        with ExitStack() as stack:
            file = None
            if checkpoint is not None:
                file = stack.enter_context(open_checkpoint(checkpoint, checkpoint_interval))
            if seed is None and file is not None and file.earlier is not None:
                seed = file.earlier.seed
            settings = core_settings(
                problem,
                method="cycling",
                seed=seed,
                time_limit=time_limit,
                max_cycles=max_cycles,
                target=target,
                threads=threads,
                recipe=recipe,
                schedule=schedule,
                archive_size=archive_size,
                searches=searches,
                restarts=restarts,
                sensible_regions=sensible_regions,
                combining=combining,
                keep=keep,
            )
            if pool is None:
                settings = fit_to_memory(problem, settings)
            else:
                # The threads are the workers', but all states are held here.
                here = fit_to_memory(problem, {**settings, "threads": 1})
                settings = {**here, "threads": settings["threads"]}
            result = Driver(problem, settings, moves, initial, file, pool).finish(
                progress, callback
            )
    except KeyboardInterrupt:
        if result is None:
            raise
        # Ctrl-C came while the lock was being released, so the result is complete.
        raise Interrupted(result) from None
    return result


def anneal(
    problem: AnyProblem,
    *,
    seed: int | None = None,
    time_limit: float | None = None,
    max_cycles: int | None = None,
    target: float | None = None,
    initial: Any = None,
    schedule: Schedule | None = None,
    searches: int = 1,
    moves: Moves = None,
    threads: int | None = None,
    progress: bool | None = None,
    callback: Callback | None = None,
) -> Result:
    """Simulated annealing by the moves of `solve`'s heating, ended by one quench.

    It cools once over its whole budget, and a cycle is a sweep. The keywords are `solve`'s.
    """
    problem = check_problem(problem)
    settings = core_settings(
        problem,
        method="annealing",
        seed=seed,
        time_limit=time_limit,
        max_cycles=max_cycles,
        target=target,
        threads=threads,
        schedule=schedule,
        searches=searches,
    )
    return Driver(problem, fit_to_memory(problem, settings), moves, initial).finish(
        progress, callback
    )


def multistart(
    problem: AnyProblem,
    *,
    seed: int | None = None,
    time_limit: float | None = None,
    max_cycles: int | None = None,
    target: float | None = None,
    initial: Any = None,
    moves: Moves = None,
    threads: int | None = None,
    progress: bool | None = None,
    callback: Callback | None = None,
) -> Result:
    """Quenches random states and keeps the best; a cycle is a quench. Keywords as in `solve`."""
    problem = check_problem(problem)
    settings = core_settings(
        problem,
        method="multistart",
        seed=seed,
        time_limit=time_limit,
        max_cycles=max_cycles,
        target=target,
        threads=threads,
    )
    return Driver(problem, fit_to_memory(problem, settings), moves, initial).finish(
        progress, callback
    )


def quench(problem: AnyProblem, solution: Any, moves: Moves = None) -> Result:
    """Improves `solution` until no move of the class `moves` does."""
    began = time.perf_counter()
    problem = check_problem(problem)
    threads_that_fit(problem._footprint(), 1)
    before = problem.evaluate(solution)
    raw, interrupted = problem._landscape(moves).quench(problem._encode(solution))
    best = scored(problem, raw)
    elapsed = time.perf_counter() - began
    result = Result(
        *best,
        stop_reason="interrupted" if interrupted else "converged",
        seed=0,
        elapsed=elapsed,
        cycles=1,
        archive=(best,),
        history=history_of(np.array([[1, elapsed, 0, before, best.value, best.value]])),
        feasible=problem._violation(best.solution) == 0,
        _elements=problem._elements(),
    )
    if interrupted:
        raise Interrupted(result)
    return result
