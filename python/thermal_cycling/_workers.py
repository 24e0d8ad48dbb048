"""What runs inside an executor's workers."""

import os
import platform
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ._core import Brake, Landscape, Run
from ._problems.base import BaseProblem, Moves

# A worker cannot know that a run has ended, so it keeps the problems of the last few.
KEPT_PROBLEMS = 4
_prepared: dict[str, Landscape] = {}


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


class Home:
    """What the caller shares with workers that are its own threads. It pickles as an empty one."""

    def __init__(self, landscape: Landscape | None = None) -> None:
        self.landscape = landscape
        self._brakes: set[Brake] = set()
        self._closed = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Home, ()

    @contextmanager
    def hosting(self, run: Run) -> Iterator[None]:
        brake = run.brake()
        self._brakes.add(brake)
        if self._closed:
            brake.pull()
        try:
            yield
        finally:
            self._brakes.discard(brake)

    def close(self) -> None:
        """Interrupts the runs that are hosted now or later."""
        self._closed = True
        for brake in self._brakes.copy():
            brake.pull()


@dataclass(frozen=True, repr=False)
class Errand:
    """Advance one search for `seconds`, on a clock that shows `spent`."""

    run_name: str
    home: Home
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


def advance_search(errand: Errand) -> Reply:
    arrived = time.perf_counter()
    worker = f"{platform.node()}:{os.getpid()}"
    landscape = errand.home.landscape or _prepared.get(errand.run_name)
    had_problem = landscape is not None
    if landscape is None:
        if errand.problem is None:
            return Reply(worker, had_problem)
        landscape = _prepared[errand.run_name] = errand.problem._landscape(errand.moves)
        for name in list(_prepared)[:-KEPT_PROBLEMS]:
            _prepared.pop(name, None)

    prepared = time.perf_counter()
    run = landscape.begin(errand.settings, None, errand.spent + prepared - arrived)
    run.unpack(errand.index, errand.search)
    began = time.perf_counter()
    with errand.home.hosting(run):
        run.advance(errand.index, errand.seconds)
    working = time.perf_counter() - began
    return Reply(worker, had_problem, run.pack(errand.index), working, began - prepared)
