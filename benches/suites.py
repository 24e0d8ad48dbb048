"""Known values, instance files, raw rows that outlast a run, and Markdown tables made of them."""

import hashlib
import json
import os
import tomllib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import mean, stdev
from typing import Any

BENCHES = Path(__file__).resolve().parent
ROOT = BENCHES.parent
DATA = Path(os.environ.get("THERMAL_CYCLING_DATA", BENCHES / "instances"))
RESULTS = BENCHES / "results"
IMAGES = ROOT / "docs" / "images"
KNOWN = tomllib.loads((BENCHES / "known.toml").read_text())

Row = dict[str, Any]


class MissingInstance(Exception):
    """A public instance is not on this machine."""


def instance_file(name: str) -> Path:
    """The file `name`, gzipped or not, anywhere below the folder of instances."""
    if found := [*DATA.rglob(name), *DATA.rglob(f"{name}.gz")]:
        return found[0]
    raise MissingInstance(f"{name} is not below {DATA}; see docs/benchmarks.md")


def code_digest(suite: str) -> str:
    """Changes with the package as it is built, and with the code that measures it in `suite`."""
    import thermal_cycling  # Not before run.py has limited NumPy's threads.

    package = Path(thermal_cycling.__file__).parent
    files = [path for path in package.rglob("*") if path.suffix in (".py", ".so", ".pyd")]
    files += [path for path in BENCHES.glob("*.*") if not path.name.startswith(("suite_", "."))]
    digest = hashlib.sha256((BENCHES / f"suite_{suite}.py").read_bytes())
    for path in sorted(files):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


class Rows:
    """The measurements of one suite. One that the same code has made is not made again."""

    def __init__(self, suite: str, fresh: bool) -> None:
        self._path = RESULTS / f"{suite}.{code_digest(suite)}.jsonl"
        for path in RESULTS.glob(f"{suite}.*"):
            if fresh or path != self._path:
                path.unlink()
        self._known: dict[str, Row] = {}
        if self._path.exists():
            for line in self._path.read_text().splitlines():
                try:
                    entry = json.loads(line)
                except json.JSONDecodeError:
                    continue  # The line that a killed run was writing.
                self._known[entry["key"]] = entry["row"]

    def measure(self, function: Callable[..., Row], **key: Any) -> Row:
        """The row of `function(**key)`."""
        name = f"{function.__module__}.{function.__name__}{sorted(key.items())}"
        if name not in self._known:
            self._known[name] = function(**key)
            RESULTS.mkdir(exist_ok=True)
            with self._path.open("a") as file:
                file.write("\n" + json.dumps({"key": name, "row": self._known[name]}))
        return self._known[name]


def hits(runs: Sequence[Row]) -> str:
    return f"{sum(run['hit'] for run in runs)} of {len(runs)}"


def error_of_mean(values: Sequence[float]) -> float:
    return stdev(values) / len(values) ** 0.5


def with_error(values: Sequence[float], digits: int) -> str:
    return f"{mean(values):.{digits}f} ± {error_of_mean(values):.{digits}f}"


def print_table(title: str, header: Sequence[str], lines: Iterable[Sequence[object]]) -> None:
    """Prints each line as soon as it is measured, until one needs an instance that is missing."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    try:
        for line in lines:
            cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in line)
            print(f"| {' | '.join(cells)} |", flush=True)
    except MissingInstance as cause:
        print(f"\nThe rest is skipped: {cause}", flush=True)
