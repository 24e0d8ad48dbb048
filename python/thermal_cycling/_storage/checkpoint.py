"""Checkpoints: a result, what it was the result of, and where its searches stand."""

import json
import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._checks.arguments import real_number
from .._core import Run
from .._problems.base import BaseProblem, Moves, Translation
from .._problems.own.adapter import Adapter
from .._system.log import warn
from . import container
from .atomic import FilePath, check_writable, hidden_beside, remove_leftovers
from .identity import RunIdentity
from .locks import locked
from .result import Result, content_of, result_of

LIMITS = ("time_limit", "max_cycles", "target")
FINISHED = ("converged", "unconfirmed", *LIMITS)


class UnsavedWarning(RuntimeWarning):
    """The last save of a run has failed, so its file lacks the result."""


def write_or_warn(path: FilePath, content: dict[str, Any], is_last: bool) -> bool:
    """Whether it was written. A failure must not end a run, whose result is still in memory."""
    try:
        container.write(path, content)
    except (OSError, container.UnsavableError) as cause:
        reason = getattr(cause, "strerror", None) or cause
        message = f"cannot save {os.fspath(path)}, which is left as it was: {reason}"
        warn(message, UnsavedWarning if is_last else RuntimeWarning)
        return False
    return True


@contextmanager
def open_checkpoint(path: FilePath, interval: float) -> Iterator["Checkpoint"]:
    """The checkpoint at `path`, which no other run can use until the block ends."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"checkpoint must be a path, not {path!r}")
    check_writable(path)
    if os.path.exists(path) and not os.path.isfile(path):
        raise ValueError(f"the checkpoint {os.fspath(path)} must be a regular file")
    with locked(hidden_beside(path, ".lock"), path):
        remove_leftovers(path)
        yield Checkpoint(path, interval)


class Checkpoint:
    """The file of one run."""

    def __init__(self, path: FilePath, interval: float) -> None:
        self._interval = (
            math.inf if interval == math.inf else real_number("checkpoint_interval", interval, 0)
        )
        # The run may outlast the working directory.
        self._path = os.path.join(os.getcwd(), path)
        self._due = 0.0
        self._stored: dict[str, Any] = {}
        self._captured: dict[str, Any] | None = None
        self.earlier: Result | None = None
        """The result of the earlier invocations."""
        if os.path.exists(path):
            self._stored = container.read(path)
            self.earlier = result_of(path, self._stored)
            if "searches" not in self._stored:
                raise ValueError(
                    f"{os.fspath(path)} is a saved result, not a checkpoint; "
                    "to go on from it, pass its solution as initial"
                )

    def notes(self) -> dict[str, Any]:
        """The problem's own stored state. It is available until the run is restored."""
        return dict(self._stored.get("notes", {}))

    def check(self, problem: BaseProblem, settings: dict[str, Any], moves: Moves) -> None:
        """Ties the file to a run, and refuses it if it is another run's."""
        self._identity, self._problem = RunIdentity(problem, settings, moves), problem
        if self.earlier is None:
            self._identity.check_new()
            return
        with container.errors_as_damage(self._path):
            states = [pair for search in self._stored["searches"] for pair in search["states"]]
        self._translation = self._identity.check(self._path, self._stored, states, free=LIMITS)

    def check_start(self, raw: Any) -> None:
        """Refuses a warm start that could not be saved."""
        if isinstance(self._problem, Adapter):
            container.check(raw)

    def restore(self, run: Run) -> str | None:
        """Puts the stored searches into `run`; the stop reason if there is nothing left to do."""
        stop_reason = None
        if self.earlier is not None:
            with container.errors_as_damage(self._path):
                before, now = self._stored["settings"], self._identity.settings
                if self.earlier.stop_reason in FINISHED and all(
                    before[limit] == now[limit] for limit in LIMITS
                ):
                    stop_reason = self.earlier.stop_reason
                # A value that no pass has confirmed is searched on.
                if stop_reason == "converged" and self.earlier.hits == 0:
                    stop_reason = None
                # A round that was cut short is forgotten only if it will surely be run again.
                rewind = (
                    stop_reason is None
                    and None not in (before["max_cycles"], now["max_cycles"])
                    and now["max_cycles"] >= before["max_cycles"]
                    and (now["time_limit"] is None or now["time_limit"] > self.earlier.elapsed)
                )
                searches = self._stored["searches"]
                run.resume([_packed(search, self._translation) for search in searches], rewind)
                if stop_reason is not None and not run.lowest(1):
                    raise ValueError("its searches hold no solution")
                if "set_up" in self._stored:
                    run.restore_set_up(self._stored["set_up"])
        self._stored = {}
        return stop_reason

    def seconds_left(self) -> float:
        """Until the next save. The first is due at once, so that any trouble shows early."""
        return max(self._due - time.perf_counter(), 0.0)

    def save(self, run: Run, result: Result) -> None:
        self.capture(run, result)
        self.write()
        self._captured = None

    def capture(self, run: Run, result: Result) -> None:
        """Copies the searches now, so that they can be written in the middle of a step."""
        searches = [_plain(run, index) for index in range(self._identity.settings["searches"])]
        if result.stop_reason != "running":
            self._identity.note_end(result, is_finished=result.stop_reason in FINISHED)
        content = {**content_of(result), **self._identity.content(), "searches": searches}
        if (set_up := run.set_up()) is not None:
            content["set_up"] = set_up
        self._captured = content

    def write(self) -> None:
        """Saves the captured searches, with the problem's latest notes."""
        if self._captured is None:
            return
        notes = self._problem._notes()
        content = self._captured | {"notes": notes} if notes else self._captured
        write_or_warn(self._path, content, is_last=content["stop_reason"] != "running")
        self._due = time.perf_counter() + self._interval

    def write_if_due(self) -> None:
        if self.seconds_left() == 0:
            self.write()


def _plain(run: Run, index: int) -> dict[str, Any]:
    header, states, snapshots, history = run.pack(index)
    pairs = [list(pair) for pair in states]
    return {**json.loads(header), "states": pairs, "snapshots": snapshots, "history": history}


def _packed(search: dict[str, Any], translation: Translation) -> Any:
    header = dict(search)
    states = [
        (translation.energy(energy), translation.state(raw)) for energy, raw in header.pop("states")
    ]
    snapshots, history = header.pop("snapshots"), header.pop("history").astype(float)
    history[:, 3:] = translation.energy(history[:, 3:])
    return json.dumps(header), states, snapshots, history
