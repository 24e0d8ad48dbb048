"""Advances a run's searches on an executor, a bounded slice at a time.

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
from .workers import Home, Reply, Task, advance_search

Listener = Callable[[float, Any, int], None]

SHORTEST_SLICE = 0.05
LONGEST_SLICE = 2.0
# Slices grow beyond that where states are so large that moving them would take over this share.
HANDLING_SHARE = 0.01
# How long after the time limit the last replies are awaited.
GRACE_SECONDS = 0.1


class Sent(NamedTuple):
    index_of_search: int
    elapsed: float
    misses: int
    """How often in a row the search has come to a worker without the problem."""
    asker: str | None
    """The worker for whose sake the problem went along."""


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
        self._name, self._home = uuid.uuid4().hex, Home(landscape)
        self._began = clock()
        self._away: dict[Future[Reply], Sent] = {}
        # Searches that wait until the problem has reached a worker.
        self._parked: set[int] = set()
        self._wasted_deliveries = 0
        self._longest_slice = LONGEST_SLICE
        # A task's time away over its time at work: above 1 if searches queue for workers.
        self._stretch = 1.0

    def advance(self, seconds: float, listener: Listener | None) -> str | None:
        """Tends the workers for about `seconds`; the stop reason once the run has ended."""
        until, returning = self._clock() + seconds, False
        while self._clock() < self._limit + (GRACE_SECONDS if self._away else 0):
            if not self._away:
                self._run.exchange(listener)
            stop_reason, pending = self._run.status()
            if stop_reason is not None and not (stop_reason == "time_limit" and self._away):
                return stop_reason
            busy = self._parked.union(sent.index_of_search for sent in self._away.values())
            for index in pending:
                if index not in busy and self._clock() < self._limit:
                    self._send(index)
            if returning:
                return None
            left = min(until, self._limit + GRACE_SECONDS) - self._clock()
            # Even a call without time waits a little, or the caller would spin.
            done, _ = wait(self._away, max(left, 0.01), FIRST_COMPLETED)
            for future in done:
                self._receive(self._away.pop(future), future.result())
            # One more turn hands out new work, so that no worker waits for a callback or a save.
            returning = self._clock() >= until
        # Time is up. If no worker has answered, this makes a valid solution here.
        return self._run.advance(None, 0, math.inf, None)

    def close(self) -> None:
        """Calls off what has not begun. Tasks in other processes end by themselves."""
        for future in self._away:
            future.cancel()
        self._home.close()

    def _send(self, index: int, misses: int = 0, asker: str | None = None) -> None:
        now = self._clock()
        seconds = min(
            (now - self._began) / 2, self._longest_slice, (self._limit - now) / (2 * self._stretch)
        )
        task = Task(
            run_name=self._name,
            home=self._home,
            problem=None if asker is None else self._problem,
            moves=self._moves,
            settings=self._settings,
            index=index,
            search=self._run.pack(index),
            spent=now,
            seconds=max(seconds, SHORTEST_SLICE),
        )
        self._away[self._executor.submit(advance_search, task)] = Sent(index, now, misses, asker)

    def _receive(self, sent: Sent, reply: Reply) -> None:
        if reply.search is None:
            self._answer_miss(sent, reply.worker)
            return
        self._parked.clear()
        self._wasted_deliveries += sent.asker is not None and reply.had_problem
        self._stretch = (self._clock() - sent.elapsed) / max(reply.working_seconds, SHORTEST_SLICE)
        began = time.perf_counter()
        self._run.unpack(sent.index_of_search, reply.search)
        self._problem._hear(reply.news)
        handling = reply.handling_seconds + time.perf_counter() - began
        self._longest_slice = max(LONGEST_SLICE, handling / HANDLING_SHARE)

    def _answer_miss(self, sent: Sent, worker: str) -> None:
        if any(other.asker == worker for other in self._away.values()):
            self._parked.add(sent.index_of_search)
        elif sent.misses < self._wasted_deliveries:
            # No executor lets us choose the worker. One that deals in turn would hand every
            # delivery to the worker after the asker, so each wasted one shifts the turn.
            self._send(sent.index_of_search, sent.misses + 1)
        else:
            self._send(sent.index_of_search, asker=worker)
