"""What runs inside an executor's workers."""

import json
import os
import platform
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from .._core import Interrupter, Landscape, Run
from .._problems.base import BaseProblem, Moves
from .memory_budget import run_footprint, threads_that_fit

# A worker cannot know that a run has ended, so it keeps the problems of the last few.
KEPT_PROBLEMS = 4
# A round pauses only if it overruns a slice by this much: a pause leaves threads idle.
PATIENCE_SECONDS = 0.5

_prepared: dict[str, tuple[Landscape, BaseProblem]] = {}


def as_executor(executor: Any) -> Executor:
    """`executor` itself, or the executor of a Dask client."""
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if not isinstance(executor, Executor):
        raise TypeError(
            "executor must be a concurrent.futures.Executor or a dask.distributed.Client, "
            f"not {executor!r:.60}"
        )
    return executor


class InProcess:
    """What the caller shares with workers that are its own threads. It pickles as an empty one."""

    def __init__(self, landscape: Landscape | None = None) -> None:
        self.landscape = landscape
        self._interrupters: set[Interrupter] = set()
        self._closed = False

    def __reduce__(self) -> tuple[Any, ...]:
        return InProcess, ()

    @contextmanager
    def interruptible(self, run: Run) -> Iterator[None]:
        interrupter = run.interrupter()
        self._interrupters.add(interrupter)
        if self._closed:
            interrupter.interrupt()
        try:
            yield
        finally:
            self._interrupters.discard(interrupter)

    def close(self) -> None:
        """Interrupts the runs that are `interruptible` now or later."""
        self._closed = True
        for interrupter in self._interrupters.copy():
            interrupter.interrupt()


@dataclass(frozen=True, repr=False)
class Task:
    """Advance one search for `seconds`, on a clock that shows `spent`."""

    run_name: str
    in_process: InProcess
    problem: BaseProblem | None
    """Comes along only if a worker has asked for it."""
    moves: Moves
    settings: str
    index: int
    search: Any
    spent: float
    seconds: float


@dataclass(frozen=True, repr=False)
class Reply:
    worker: str
    had_problem: bool
    search: Any = None
    """`None` if the worker needs the problem."""
    working_seconds: float = 0.0
    handling_seconds: float = 0.0
    updates: Any = ()


def advance_search(task: Task) -> Reply:
    arrived = time.perf_counter()
    worker = f"{platform.node()}:{os.getpid()}"
    # A thread of the caller shares its problem, and so has no updates to send back.
    landscape, problem = _prepared.get(task.run_name, (task.in_process.landscape, None))
    had_problem = landscape is not None
    if landscape is None:
        if task.problem is None:
            return Reply(worker, had_problem)
        # A worker that is too small raises here, and does not abort later.
        threads_that_fit(run_footprint(task.problem, json.loads(task.settings)), 1)
        landscape, problem = task.problem._landscape(task.moves), task.problem
        _prepared[task.run_name] = landscape, problem
        for name in list(_prepared)[:-KEPT_PROBLEMS]:
            _prepared.pop(name, None)

    prepared = time.perf_counter()
    run = landscape.begin(task.settings, None, task.spent + prepared - arrived)
    run.unpack(task.index, task.search)
    began = time.perf_counter()
    with task.in_process.interruptible(run):
        run.advance(task.index, task.seconds, task.seconds + PATIENCE_SECONDS, None)
    working = time.perf_counter() - began
    updates = [] if problem is None else problem._take_updates()
    return Reply(worker, had_problem, run.pack(task.index), working, began - prepared, updates)
