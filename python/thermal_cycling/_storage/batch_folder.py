"""The checkpoint of a batch."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from .._problems.base import BaseProblem
from .._problems.own.adapter import Adapter
from . import container
from .atomic import FilePath, check_writable, remove_leftovers_in
from .checkpoint import write_or_warn
from .identity import RunIdentity
from .locks import locked
from .result import Result, content_of, result_of


@contextmanager
def open_batch_folder(path: FilePath, problems: int) -> Iterator["Folder"]:
    """The folder at `path`, which no other batch can use until the block ends."""
    folder = Path(path).absolute()
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"the checkpoint of a batch is a folder, but {path} is a file")
    folder.mkdir(parents=True, exist_ok=True)
    check_writable(folder / "0.result")
    with locked(folder / ".lock", path):
        remove_leftovers_in(folder, "[0-9]*.result")
        with closing(Folder(folder, problems)) as held:
            yield held


class Folder:
    """The results of a batch, one file each."""

    def __init__(self, folder: Path, problems: int) -> None:
        self._paths = [folder / f"{index:06d}.result" for index in range(problems)]
        self._unsaved: dict[Path, dict[str, Any]] = {}
        self.seed: int | None = None
        if (first := next(filter(os.path.exists, self._paths), None)) is not None:
            content = container.read(first)
            with container.errors_as_damage(first):
                self.seed = content["batch_seed"]

    def open(
        self, seed: int, problems: list[BaseProblem], identities: list[RunIdentity]
    ) -> list[Result | None]:
        """The results on file, all of which must be of these problems and settings."""
        if self.seed not in (None, seed):
            raise ValueError(f"{self._paths[0].parent} was made with seed={self.seed}, not {seed}")
        self.seed = seed
        return [self._read(*each) for each in zip(self._paths, problems, identities, strict=True)]

    def _read(self, path: Path, problem: BaseProblem, identity: RunIdentity) -> Result | None:
        if not path.exists():
            identity.check_new()
            return None
        content = container.read(path)
        with container.errors_as_damage(path):
            pairs = [(content["value"], content["solution"]), *content["archive"]]
            # Only a user's problem has its solutions evaluated anew, and so values that may move.
            sign = problem.sign if isinstance(problem, Adapter) else 1.0
            states = [[sign * value, solution] for value, solution in pairs]
        translate = identity.check(path, content, states).solution
        with container.errors_as_damage(path):
            best, *archive = [(sign * energy + 0.0, translate(each)) for energy, each in states]
        content["value"], content["solution"] = best
        return result_of(path, content | {"archive": archive})

    def save(self, index: int, result: Result, identity: dict[str, Any]) -> None:
        content = {**content_of(result), **identity, "batch_seed": self.seed}
        if not write_or_warn(self._paths[index], content, is_last=False):
            self._unsaved[self._paths[index]] = content

    def close(self) -> None:
        """Tries once more to write what failed, since a full disk may have room again."""
        for path, content in self._unsaved.items():
            write_or_warn(path, content, is_last=True)
