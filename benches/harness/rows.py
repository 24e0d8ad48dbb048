"""The measured rows of a table: a file with one JSON object a line."""

import hashlib
import inspect
import json
import os
import platform
import re
import subprocess
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, Self

from .paths import BENCHES, ROOT
from .revisions import git

STORED = BENCHES / "rows"
PRODUCT = ("python", "rust", "Cargo.toml", "Cargo.lock")
PROCESSORS = Path("/proc/cpuinfo")

Row = dict[str, Any]


class Origin(NamedTuple):
    """What is being measured, and where."""

    commit: str
    product: str
    """Changes with the product's code, and not with docs, tests or rows."""
    machine: str

    @classmethod
    def of(cls, root: Path = ROOT) -> Self:
        commit = git("rev-parse", "--short=10", "HEAD", root=root)
        return cls(commit, git("ls-tree", "HEAD", *PRODUCT, root=root), _machine())

    @classmethod
    def committed(cls, root: Path = ROOT) -> Self:
        """Refuses a tree whose package is not that of its commit."""
        if changes := git("status", "--porcelain", *PRODUCT, root=root):
            raise SystemExit(f"Rows are stored only for committed code. Changed:\n{changes}")
        built = max(path.stat().st_mtime for path in root.glob("python/*/_core*.so"))
        if any(path.stat().st_mtime > built for path in root.glob("rust/*/src/**/*.rs")):
            raise SystemExit("The Rust code is newer than the built package. Run `make build`.")
        return cls.of(root)


def _machine() -> str:
    names = (
        re.findall(r"model name\s*: (.*)", PROCESSORS.read_text()) if PROCESSORS.exists() else []
    )
    processor = names[0] if names else platform.machine()
    rust = subprocess.run(["rustc", "--version"], capture_output=True, text=True, check=True)
    versions = f"Rust {rust.stdout.split()[1]}, Python {platform.python_version()}"
    return f"{processor}, {os.cpu_count()} cores, {versions}"


def _digest(parts: Sequence[object]) -> str:
    """A function or class counts by the whole file that defines it."""
    texts = (
        Path(inspect.getfile(part)).read_text() if callable(part) else repr(part) for part in parts
    )
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:8]


def _read(path: Path) -> dict[str, Row]:
    # A line without its end is the one that a killed run was writing.
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return {row["key"]: row for row in map(json.loads, lines)}


def _text(rows: dict[str, Row]) -> str:
    return "".join(json.dumps(row, separators=(",", ":")) + "\n" for row in rows.values())


class Rows:
    """Stored rows, to be read only."""

    def __init__(self, path: Path) -> None:
        self.path, self.known = path, _read(path)
        self.used: dict[str, Row] = {}

    def get(
        self, key: str, measure: Callable[[], Row], inputs: Sequence[object], peer: Sequence[str]
    ) -> Row:
        """The row of `measure`. It depends on `inputs`, and on our code or a `peer`'s packages."""
        if key not in self.known:
            raise LookupError(f"{self.path.name} lacks the row {key!r}; measure its table again")
        return self.used.setdefault(key, self.known[key])

    def provenance(self) -> str:
        def listed(field: str, of_peers: bool) -> str:
            rows = (row for row in self.used.values() if ("peer" in row) == of_peers)
            return ", ".join(dict.fromkeys(part for row in rows for part in row[field].split(", ")))

        text = f"Commit {listed('commit', False)}; {listed('machine', False)}."
        if peers := listed("peer", True):
            text += f" Peers: {peers}, measured at commit {listed('commit', True)}."
        return text


class Recorder(Rows):
    """Measures the rows that are missing or out of date.

    They gather in a second file, from which a run that was cut off resumes. So the stored file is
    always that of one whole table.
    """

    def __init__(self, path: Path, origin: Origin, fresh: bool = False) -> None:
        super().__init__(path)
        self.origin, self.unfinished = origin, path.with_suffix(".unfinished")
        self.new = _read(self.unfinished)
        self.known = ({} if fresh else self.known) | self.new

    def get(
        self, key: str, measure: Callable[[], Row], inputs: Sequence[object], peer: Sequence[str]
    ) -> Row:
        code = _digest(inputs if peer else [self.origin.product, *inputs])
        stamp = {"machine": self.origin.machine, "code": code}
        if peer:
            stamp["peer"] = ", ".join(f"{package} {version(package)}" for package in peer)
        if not stamp.items() <= self.known.get(key, {}).items():
            row = {"key": key, **measure(), "commit": self.origin.commit, **stamp}
            self.new[key] = self.known[key] = json.loads(json.dumps(row, allow_nan=False))
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self.unfinished.write_text(_text(self.new))
        return super().get(key, measure, inputs, peer)

    def store(self) -> None:
        """Keeps just the rows that the table has asked for."""
        self.unfinished.write_text(_text(self.used))
        self.unfinished.replace(self.path)
