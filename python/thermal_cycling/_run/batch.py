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
from .._storage.batch_folder import open_batch_folder
from .._storage.checkpoint import FINISHED
from .._storage.identity import RunIdentity
from .._storage.result import BatchInterrupted, Result
from ..schedules import Schedule
from .driver import Driver
from .memory_budget import fit_to_memory, run_footprint, workers_that_fit
from .progress import BatchBar
from .settings import AnyProblem, check_problem, choose_seed, choose_threads, core_settings
from .workers import InProcess, as_executor

if TYPE_CHECKING:
    from distributed import Client

Job = tuple[BaseProblem, dict[str, Any], Moves, RunIdentity | None]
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
        seed: each problem's seed is derived from it and the problem's index; the result records it.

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
            folder = stack.enter_context(open_batch_folder(checkpoint, len(checked)))
        seed = choose_seed(folder.seed if seed is None and folder is not None else seed)
        settings = [
            core_settings(
                problem,
                method="cycling",
                seed=derived_seed(seed, index),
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
            for index, problem in enumerate(checked)
        ]
        results: list[Result | None] = [None] * len(checked)
        identities = []
        try:
            if folder is not None:
                for index, problem in enumerate(checked):
                    with _errors_naming(index):
                        identities.append(RunIdentity(problem, settings[index], moves))
                results = folder.open(seed, checked, identities)
            jobs = {
                index: (
                    checked[index],
                    settings[index],
                    moves,
                    identities[index] if identities else None,
                )
                for index, result in enumerate(results)
                if result is None
            }
            bar = stack.enter_context(closing(BatchBar(progress, len(results), len(jobs))))
            solved = stack.enter_context(closing(_solved(jobs, pool, threads)))
            for index, (result, identity) in solved:
                results[index] = result
                if folder is not None:
                    folder.save(index, result, identity)
                bar.count()
            stack.close()
        except KeyboardInterrupt:
            raise BatchInterrupted(results) from None
    return [result for result in results if result is not None]


def _solved(
    jobs: dict[int, Job], pool: Executor | None, threads: int
) -> Generator[tuple[int, Outcome], None, None]:
    """The index and outcome of each job as it ends. Closing this cancels the others."""
    if not jobs:
        return
    with ExitStack() as stack:
        if pool is None:
            runs = [run_footprint(problem, settings) for problem, settings, *_ in jobs.values()]
            workers = min(threads, len(jobs))
            threads //= workers
            pool = stack.enter_context(ThreadPoolExecutor(workers_that_fit(runs, workers, threads)))
        in_process = stack.enter_context(closing(InProcess()))
        indices: dict[Future[Outcome], int] = {}
        stack.callback(_cancel, indices)
        ended: SimpleQueue[Future[Outcome]] = SimpleQueue()
        for index, (problem, settings, moves, identity) in jobs.items():
            job = problem, {**settings, "threads": threads}, moves, identity
            future = pool.submit(_solve_one, job, in_process)
            indices[future] = index
            future.add_done_callback(ended.put)
        while indices:
            try:
                future = ended.get(timeout=WAIT_SECONDS)
            except Empty:
                continue
            index = indices.pop(future)
            with _errors_naming(index):
                outcome = future.result()
            yield index, outcome


def derived_seed(seed: int, index: int) -> int:
    digest = hashlib.sha256(f"{seed}/{index}".encode()).digest()
    return int.from_bytes(digest[:8], "little") >> 11


def _solve_one(job: Job, in_process: InProcess) -> Outcome:
    problem, settings, moves, identity = job
    driver = Driver(problem, fit_to_memory(problem, settings), moves, None)
    with in_process.interruptible(driver.run):
        result = driver.finish(progress=False, callback=None)
    if identity is None:
        return result, {}
    # This calls the user's methods, which the caller's thread must not do while others run them.
    identity.note_end(result, is_finished=result.stop_reason in FINISHED)
    return result, identity.content()


@contextmanager
def _errors_naming(index: int) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        error.add_note(f"while solving problems[{index}]")
        raise


def _cancel(futures: Iterable[Future[Outcome]]) -> None:
    for future in futures:
        future.cancel()
