"""Many problems at once."""

import hashlib
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any

from .._problems.base import BaseProblem, Moves
from .._problems.own.adapter import Adapter
from .._storage.atomic import FilePath
from .._storage.batch_folder import holding_folder
from .._storage.checkpoint import FINISHED
from .._storage.origin import Origin
from .._storage.result import BatchInterrupted, Result
from ..schedules import Schedule
from .driver import Driver
from .memory_budget import fitted, fitting_workers, run_footprint
from .progress import BatchBar
from .settings import AnyProblem, check_problem, choose_seed, choose_threads, core_settings
from .workers import Home, as_executor

if TYPE_CHECKING:
    from distributed import Client

Job = tuple[BaseProblem, dict[str, Any], Moves, Origin | None]
# A result, and what its file says of the problem and the settings.
Outcome = tuple[Result, dict[str, Any]]

# On Windows, Ctrl-C does not end a wait that has no timeout.
WAIT_SECONDS = 0.1


def solve_many(
    problems: Iterable[AnyProblem],
    *,
    executor: "Executor | Client | None" = None,
    checkpoint: FilePath | None = None,
    progress: bool | None = None,
    threads: int | None = None,
    seed: int | None = None,
    keep: int | None = None,
    recipe: str = "tuned",
    moves: Moves = None,
    schedule: Schedule | None = None,
    searches: int = 1,
    archive_size: int | None = None,
    target: float | None = None,
    max_cycles: int | None = None,
    time_limit: float | None = None,
    combining: bool = True,
    sensible_regions: bool = True,
    restarts: bool = True,
) -> list[Result]:
    """Solves each of `problems`, and returns the results in their order.

    Limits hold for each problem. Keywords that are not listed here are `solve`'s.

    Args:
        executor: a `concurrent.futures.Executor` or a Dask client; by default local threads.
        checkpoint: a folder that gets each result as it arrives. Problems whose result is there
            already are skipped.
        threads: of the whole batch, by default the cores that this process may use. With an
            executor: of each problem, by default 1.
        seed: each problem's seed is derived from it and the problem's place; the result records it.

    Raises:
        BatchInterrupted: on Ctrl-C, with the results so far.
        BlockingIOError: if another batch is using `checkpoint`.
    """
    if isinstance(problems, BaseProblem | str) or not isinstance(problems, Iterable):
        raise TypeError(f"problems must be a list of problems, not {type(problems).__name__}")
    checked = [check_problem(problem) for problem in problems]
    pool = None if executor is None else as_executor(executor)
    # Problems written in Python would only take turns at the interpreter.
    calls_python = any(isinstance(each, Adapter) and each.calls_python for each in checked)
    if threads is None and (pool is not None or calls_python):
        threads = 1
    threads = choose_threads(threads)
    with ExitStack() as stack:
        folder = None
        if checkpoint is not None:
            folder = stack.enter_context(holding_folder(checkpoint, len(checked)))
        seed = choose_seed(folder.seed if seed is None and folder is not None else seed)
        settings = [
            core_settings(
                problem,
                method="cycling",
                seed=derived_seed(seed, place),
                threads=threads,
                recipe=recipe,
                schedule=schedule,
                searches=searches,
                archive_size=archive_size,
                target=target,
                max_cycles=max_cycles,
                time_limit=time_limit,
                combining=combining,
                sensible_regions=sensible_regions,
                restarts=restarts,
                keep=keep,
            )
            for place, problem in enumerate(checked)
        ]
        results: list[Result | None] = [None] * len(checked)
        origins = []
        try:
            if folder is not None:
                for place, problem in enumerate(checked):
                    with _naming(place):
                        origins.append(Origin(problem, settings[place], moves))
                results = folder.open(seed, checked, origins)
            jobs = {
                place: (checked[place], settings[place], moves, origins[place] if origins else None)
                for place, result in enumerate(results)
                if result is None
            }
            bar = stack.enter_context(closing(BatchBar(progress, len(results), len(jobs))))
            solved = stack.enter_context(closing(_solved(jobs, pool, threads)))
            for place, (result, origin) in solved:
                results[place] = result
                if folder is not None:
                    folder.save(place, result, origin)
                bar.count()
            stack.close()
        except KeyboardInterrupt:
            raise BatchInterrupted(results) from None
    return [result for result in results if result is not None]


def _solved(
    jobs: dict[int, Job], pool: Executor | None, threads: int
) -> Generator[tuple[int, Outcome], None, None]:
    """The place and outcome of each job as it ends. Closing this calls off the others."""
    if not jobs:
        return
    with ExitStack() as stack:
        if pool is None:
            runs = [run_footprint(problem, settings) for problem, settings, *_ in jobs.values()]
            workers = min(threads, len(jobs))
            threads //= workers
            pool = stack.enter_context(ThreadPoolExecutor(fitting_workers(runs, workers, threads)))
        home = stack.enter_context(closing(Home()))
        places: dict[Future[Outcome], int] = {}
        stack.callback(_cancel, places)
        ended: SimpleQueue[Future[Outcome]] = SimpleQueue()
        for place, (problem, settings, moves, origin) in jobs.items():
            job = problem, {**settings, "threads": threads}, moves, origin
            future = pool.submit(_solve_one, job, home)
            places[future] = place
            future.add_done_callback(ended.put)
        while places:
            try:
                future = ended.get(timeout=WAIT_SECONDS)
            except Empty:
                continue
            place = places.pop(future)
            with _naming(place):
                outcome = future.result()
            yield place, outcome


def derived_seed(seed: int, place: int) -> int:
    digest = hashlib.sha256(f"{seed}/{place}".encode()).digest()
    return int.from_bytes(digest[:8], "little") >> 11


def _solve_one(job: Job, home: Home) -> Outcome:
    problem, settings, moves, origin = job
    driver = Driver(problem, fitted(problem, settings), moves, None)
    with home.hosting(driver.run):
        result = driver.finish(progress=False, callback=None)
    if origin is None:
        return result, {}
    # This calls the user's methods, which the caller's thread must not do while others run them.
    origin.note_end(result, is_finished=result.stop_reason in FINISHED)
    return result, origin.content()


@contextmanager
def _naming(place: int) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        error.add_note(f"while solving problems[{place}]")
        raise


def _cancel(futures: Iterable[Future[Outcome]]) -> None:
    for future in futures:
        future.cancel()
