"""The problem and settings that decide a run's result, and the check that a file has the same."""

import os
from typing import Any

from .._problems.base import BaseProblem, Moves, Translation
from .._problems.own.adapter import Adapter
from . import container
from .atomic import FilePath
from .recognition import Recognition
from .result import Result

MACHINE_SETTINGS = ("threads", "largest_archive")


class RunIdentity:
    """A problem and its settings. A problem that could never resume is refused."""

    def __init__(self, problem: BaseProblem, settings: dict[str, Any], moves: Moves) -> None:
        chosen = {name: value for name, value in settings.items() if name not in MACHINE_SETTINGS}
        self.settings, self._problem = {**chosen, "moves": moves}, problem
        self._recognition = Recognition(problem) if isinstance(problem, Adapter) else None
        self._record = {} if self._recognition else problem._record()

    def check_new(self) -> None:
        """For a run that has no file yet."""
        if self._recognition is not None:
            self._recognition.check_repeats()

    def check(
        self,
        path: FilePath,
        content: dict[str, Any],
        states: list[list[Any]],
        free: tuple[str, ...] = (),
    ) -> Translation:
        """Refuses a file of another problem, or of other settings than the `free` ones.

        `states` has the file's pairs of energy and state. A user's problem evaluates them anew.
        """
        translation, cause = None, None
        with container.errors_as_damage(path):
            changed = [
                f"{name}={value!r}, not {self.settings[name]!r}"
                for name, value in content["settings"].items()
                if name not in free and value != self.settings[name]
            ]
            if self._recognition is None:
                translation = self._problem._translation(content, self._record)
            else:
                stored = self._recognition.read(content)
        # What the user's methods raise is no damage of the file.
        if self._recognition is not None:
            cause = self._recognition.difference(stored, states)
            translation = None if cause else Translation()
        if translation is None:
            raise ValueError(
                f"{os.fspath(path)} belongs to another problem{f' ({cause})' if cause else ''}: "
                "give the same problem, or another path"
            )
        if changed:
            raise ValueError(
                f"{os.fspath(path)} was made with {'; '.join(changed)}: "
                "give the same settings, or another path"
            )
        return translation

    def note_end(self, result: Result, is_finished: bool) -> None:
        """Records what the run has revealed about a user's problem."""
        if self._recognition is not None:
            if is_finished:
                self._recognition.note_best(result.solution)
            self._recognition.note_changes()

    def content(self) -> dict[str, Any]:
        """As files hold it."""
        record = self._record if self._recognition is None else self._recognition.record()
        return {**record, "settings": self.settings}
