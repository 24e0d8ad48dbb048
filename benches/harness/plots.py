"""Plots as data. An image carries the digest of its data, by which it is known to be current."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from PIL import Image

DIGEST = "Digest of the data"


class Series(NamedTuple):
    label: str
    style: str
    """A format string of Matplotlib."""
    x: Sequence[float]
    y: Sequence[float]
    errors: Sequence[float] | None = None


class Plot(NamedTuple):
    image: str
    series: Sequence[Series]
    axes: dict[str, Any]
    """Keywords of `Axes.set`."""

    def digest(self) -> str:
        # The last digits of a mean may depend on the version of Python.
        content = json.loads(json.dumps(self), parse_float=lambda text: f"{float(text):.6g}")
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()

    def is_drawn_in(self, path: Path) -> bool:
        if not path.exists():
            return False
        with Image.open(path) as image:
            return image.info.get(DIGEST) == self.digest()

    def draw(self, path: Path) -> None:
        figure = Figure(figsize=(8, 3.8), layout="constrained")
        ax = figure.add_subplot()
        for label, style, x, y, errors in self.series:
            ax.errorbar(x, y, errors, fmt=style, label=label, capsize=2, markersize=4, linewidth=1)
        ax.set(**self.axes)
        figure.legend(loc="outside right center")
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=100, metadata={DIGEST: self.digest()})
