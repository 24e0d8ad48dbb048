"""Raw rows that outlast a run, and Markdown tables made of them."""

import json
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("THERMAL_CYCLING_DATA", ROOT.parent / "shared" / "data"))
RESULTS = ROOT / "benches" / "results"
IMAGES = ROOT / "docs" / "images"

Row = dict[str, Any]


class Rows:
    """The measurements of one suite. One that is on file is not made again."""

    def __init__(self, suite: str) -> None:
        self._path = RESULTS / f"{suite}.jsonl"
        self._known: dict[str, Row] = {}
        if self._path.exists():
            for line in self._path.read_text().splitlines():
                try:
                    entry = json.loads(line)
                except json.JSONDecodeError:
                    continue  # The line that a killed run was writing.
                self._known[json.dumps(entry["key"], sort_keys=True)] = entry["row"]

    def measure(self, function: Callable[..., Row], **key: Any) -> Row:
        """The row of `function(**key)`."""
        full_key = {"function": function.__name__, **key}
        name = json.dumps(full_key, sort_keys=True)
        if name not in self._known:
            self._known[name] = function(**key)
            RESULTS.mkdir(exist_ok=True)
            with self._path.open("a") as file:
                file.write("\n" + json.dumps({"key": full_key, "row": self._known[name]}))
        return self._known[name]


def print_table(title: str, header: Sequence[str], lines: Iterable[Sequence[object]]) -> None:
    """Prints each line as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for line in lines:
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in line)
        print(f"| {' | '.join(cells)} |", flush=True)
