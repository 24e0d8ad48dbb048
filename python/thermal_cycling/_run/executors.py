"""Advances a run's searches on an executor, a time slice at a time.

The caller's run always holds every search as it last came back, so a task can be lost or repeated
without harm, and a checkpoint can be written at any moment.
"""

import json
import math
import time
import uuid
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Any, NamedTuple

from .._core import Landscape, Run
from .._problems.base import BaseProblem, Moves
from .workers import InProcess, Reply, Task, advance_search

Listener = Callable[[float, Any, int], None]

SHORTEST_SLICE = 0.05
LONGEST_SLICE = 2.0
# Slices grow beyond that where states are so large that moving them would take over this share.
HANDLING_SHARE = 0.01
# How long after the time limit the last replies are awaited.
GRACE_SECONDS = 0.1


class Submitted(NamedTuple):
    index_of_search: int
    elapsed: float
    misses: int
    """How often in a row the search has come to a worker without the problem."""
    requested_by: str | None
    """The worker that lacked the problem, if the task carries it."""


class Dispatcher:
    """Takes the place of `Run.advance`."""

    def __init__(
        self,
        executor: Executor,
        run: Run,
        landscape: Landscape,
        problem: BaseProblem,
        settings: dict[str, Any],
        moves: Moves,
        clock: Callable[[], float],
    ) -> None:
        self._executor, self._run, self._clock = executor, run, clock
        self._problem, self._moves, self._settings = problem, moves, json.dumps(settings)
        self._limit = math.inf if settings["time_limit"] is None else settings["time_limit"]
        self._name, self._in_process = uuid.uuid4().hex, InProcess(landscape)
        self._began = clock()
        self._in_flight: dict[Future[Reply], Submitted] = {}
        # Searches that wait until the problem has reached a worker.
        self._waiting: set[int] = set()
        self._wasted_deliveries = 0
        self._longest_slice = LONGEST_SLICE
        # A task's round trip divided by its working time: above 1 if searches queue for workers.
        self._queueing_factor = 1.0

    def advance(self, seconds: float, listener: Listener | None) -> str | None:
        """Keeps the workers busy for about `seconds`; the stop reason once the run has ended."""
        until, returning = self._clock() + seconds, False
        while self._clock() < self._limit + (GRACE_SECONDS if self._in_flight else 0):
            if not self._in_flight:
                self._run.migrate(listener)
            stop_reason, pending = self._run.status()
            if stop_reason is not None and not (stop_reason == "time_limit" and self._in_flight):
                return stop_reason
            busy = self._waiting.union(
                submitted.index_of_search for submitted in self._in_flight.values()
            )
            for index in pending:
                if index not in busy and self._clock() < self._limit:
                    self._send(index)
            if returning:
                return None
            left = min(until, self._limit + GRACE_SECONDS) - self._clock()
            # Even a call without time waits a little, or the caller would spin.
            done, _ = wait(self._in_flight, max(left, 0.01), FIRST_COMPLETED)
            for future in done:
                self._receive(self._in_flight.pop(future), future.result())
            # One more turn hands out new work, so that no worker waits for a callback or a save.
            returning = self._clock() >= until
        # Time is up. If no worker has answered, this makes a valid solution here.
        return self._run.advance(None, 0, math.inf, None)

    def close(self) -> None:
        """Cancels the tasks that have not begun. Tasks in other processes end by themselves."""
        for future in self._in_flight:
            future.cancel()
        self._in_process.close()

    def _send(self, index: int, misses: int = 0, requested_by: str | None = None) -> None:
        now = self._clock()
        seconds = min(
            (now - self._began) / 2,
            self._longest_slice,
            (self._limit - now) / (2 * self._queueing_factor),
        )
        task = Task(
            run_name=self._name,
            in_process=self._in_process,
            problem=None if requested_by is None else self._problem,
            moves=self._moves,
            settings=self._settings,
            index=index,
            search=self._run.pack(index),
            spent=now,
            seconds=max(seconds, SHORTEST_SLICE),
        )
        self._in_flight[self._executor.submit(advance_search, task)] = Submitted(
            index, now, misses, requested_by
        )

    def _receive(self, submitted: Submitted, reply: Reply) -> None:
        if reply.search is None:
            self._handle_cache_miss(submitted, reply.worker)
            return
        self._waiting.clear()
        self._wasted_deliveries += submitted.requested_by is not None and reply.had_problem
        self._queueing_factor = (self._clock() - submitted.elapsed) / max(
            reply.working_seconds, SHORTEST_SLICE
        )
        began = time.perf_counter()
        self._run.unpack(submitted.index_of_search, reply.search)
        self._problem._receive_updates(reply.updates)
        handling = reply.handling_seconds + time.perf_counter() - began
        self._longest_slice = max(LONGEST_SLICE, handling / HANDLING_SHARE)

    def _handle_cache_miss(self, submitted: Submitted, worker: str) -> None:
        if any(other.requested_by == worker for other in self._in_flight.values()):
            self._waiting.add(submitted.index_of_search)
        elif submitted.misses < self._wasted_deliveries:
            # No executor lets us choose the worker. A round-robin one would send the problem to
            # the worker after the one that lacks it, so each wasted delivery shifts the rotation.
            self._send(submitted.index_of_search, submitted.misses + 1)
        else:
            self._send(submitted.index_of_search, requested_by=worker)
