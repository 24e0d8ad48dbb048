"""How a search on the user's code begins, or resumes from a checkpoint."""

from abc import abstractmethod
from concurrent.futures import Executor
from typing import Any

from .._problems.base import BaseProblem
from .._run.driver import Driver
from .._run.memory_budget import fit_to_memory
from .._run.settings import ENDLESS, core_settings
from .._storage.checkpoint import Checkpoint
from .._storage.container import errors_as_damage
from .budget import Limits
from .calls import Call, packed, unpacked
from .common import Floats
from .evaluator import Evaluator
from .minima import Minima
from .resume_check import MismatchError, ResumeCheck


class Search(BaseProblem):
    """One invocation of a search. It is the problem that the driver runs."""

    _is_expensive = True

    def __init__(
        self,
        start: Floats,
        evaluator: Evaluator,
        limits: Limits,
        minima: Minima,
        resume_check: ResumeCheck,
    ) -> None:
        self._start, self._evaluator, self._budget = start, evaluator, evaluator.budget
        self._limits, self._minima, self._resume_check = limits, minima, resume_check
        self._file: Checkpoint | None = None
        self._budget.allow(limits)
        evaluator.after_call = self._after_call

    @abstractmethod
    def _check_restored(self, notes: dict[str, Any], path: str) -> None:
        """Raises a `MismatchError` if the user's code has changed."""

    def _begin(
        self,
        seed: int,
        file: Checkpoint | None,
        path: str,
        searches: int = 1,
        executor: Executor | None = None,
    ) -> Driver:
        """It may call the user's code, and so raise `Stop`."""
        settings = core_settings(
            self,
            method="cycling",
            seed=seed,
            time_limit=None,
            max_cycles=ENDLESS if self._limits.are_given else None,
            target=None,
            threads=1,
            searches=searches,
        )
        initial: Floats | None = self._start
        if file is not None:
            self._file, self._evaluator.is_journaled = file, True
            self._resume_check.parameters.begin()
            if file.earlier is not None:
                # The driver checks this too, but then sets up the core, which needs the notes.
                file.check(self, settings, None)
                self._resume(file.notes(), path)
                initial = None
        return Driver(self, fit_to_memory(self, settings), None, initial, file, executor)

    def _resume(self, notes: dict[str, Any], path: str) -> None:
        before = self._notes()
        try:
            with errors_as_damage(path):
                self._restore(notes)
            self._check_restored(notes, path)
        except BaseException as cause:
            # What has not passed the check must not be reported.
            self._restore(before)
            if not isinstance(cause, MismatchError):
                raise
            raise ValueError(
                f"{path} belongs to another problem: {cause}. Give the same problem, or another "
                "path; a new search can start from tc.load(path).solution"
            ) from None

    def _after_call(self, call: Call) -> None:
        if self._file is not None:
            self._resume_check.record(call)
            self._file.write_if_due()

    def _notes(self) -> dict[str, Any]:
        return {
            "calls": self._budget.calls,
            "minima": packed(self._minima.found),
            "resume_check": self._resume_check.notes(),
        }

    def _restore(self, notes: dict[str, Any]) -> None:
        """Goes back to the state in which the `_notes` were taken."""
        self._budget.calls = int(notes["calls"])
        self._minima.found = unpacked(notes["minima"])
        self._resume_check.restore(notes["resume_check"])

    def _state_bytes(self) -> int:
        return self._start.nbytes
