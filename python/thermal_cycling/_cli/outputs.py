"""No file is replaced that the user has not named as that output."""

import hashlib
import os
from argparse import Namespace
from collections.abc import Hashable, Iterable
from pathlib import Path

from .._storage.atomic import check_writable, hidden_beside

READ = ("file", "distances", "parameters", "initial")
WRITTEN = ("output", "plot", "plot_history", "checkpoint")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def check_outputs(arguments: Namespace, sidecars: Iterable[str] = ()) -> None:
    """Refuses an output that cannot be written, or that is another file of this run."""
    named = {
        name: path for name in READ + WRITTEN if (path := vars(arguments).get(name)) is not None
    }
    taken: dict[Hashable, str] = {}
    for name, path in [*named.items(), *(("keep", path) for path in sidecars)]:
        other = taken.setdefault(_identity(path), name)
        # A run may improve on the solution in a file.
        if name not in READ and other != name and (name, other) != ("output", "initial"):
            role = "the problem" if other == "file" else flag(other)
            raise ValueError(f"{flag(name)} would overwrite {path}, which is {role}")
        if name in WRITTEN:
            check_writable(path)


def _identity(path: str) -> Hashable:
    """Where case does not count, two names lead to one file."""
    if os.path.isfile(path) and (status := os.stat(path)).st_ino:
        return status.st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(path))


class Sidecars:
    """The files beside an output whose names we choose.

    A hidden list has the checksum of each that was written, so that a later run may renew it.
    """

    def __init__(self, output: str) -> None:
        self._list = hidden_beside(output, ".kept")

    def check(self, paths: Iterable[str]) -> None:
        """Refuses names that are taken by anything else than our own unchanged files."""
        written = set(self._list.read_bytes().split()) if self._list.is_file() else set()
        for path in filter(os.path.lexists, paths):
            if os.path.islink(path) or not os.path.isfile(path) or _checksum(path) not in written:
                raise ValueError(
                    f"--keep would overwrite {path}, which is not as an earlier run with this "
                    "--output left it; move it away, or choose another --output"
                )
            check_writable(path)

    def note(self, path: str) -> None:
        """Takes in a file that has just been written."""
        with self._list.open("ab") as file:
            file.write(b"\n" + _checksum(path))


def _checksum(path: str) -> bytes:
    with open(path, "rb") as file:
        start = hashlib.sha256(os.fsencode(Path(path).name) + b"/")
        return hashlib.file_digest(file, lambda: start).hexdigest().encode()
