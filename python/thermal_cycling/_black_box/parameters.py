"""Tells whether the numbers that the user's code is given have changed since a checkpoint."""

import dataclasses
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .common import Floats

# Longer arrays of parameters are stored as so many sums.
MOST_NUMBERS = 256
# Of a larger data set, about so many entries are read.
MOST_READ = 100_000
DEEPEST_NESTING = 5


class Parameters:
    """The numbers within named objects. Texts are left out, being mostly paths that differ from job
    to job. So is an object that changes during the run, such as a counter."""

    def __init__(self, named: Callable[[], Mapping[str, Any]], precision: float) -> None:
        self._named, self._precision = named, precision
        self._at_start: dict[str, list[float]] = {}
        self._varying: set[str] = set()
        self._stored: dict[str, list[float]] | None = None

    def begin(self) -> None:
        """Reads them, which a run without a checkpoint need not pay for."""
        self._at_start = self._numbers()

    def _numbers(self) -> dict[str, list[float]]:
        return {name: _numbers_in(it, DEEPEST_NESTING) for name, it in self._named().items()}

    def notes(self) -> dict[str, Any]:
        self._varying |= set(self._differing(self._numbers()))
        steady = {name: it for name, it in self._at_start.items() if name not in self._varying}
        return {"steady": steady, "varying": sorted(self._varying)}

    def restore(self, notes: dict[str, Any]) -> None:
        self._stored, self._varying = notes["steady"], set(notes["varying"])

    def first_change(self) -> str | None:
        """The name of an object that differs from the stored one."""
        return None if self._stored is None else next(iter(self._differing(self._stored)), None)

    def _differing(self, other: dict[str, list[float]]) -> list[str]:
        def differs(name: str) -> bool:
            one, two = self._at_start.get(name, []), other.get(name, [])
            return len(one) != len(two) or not np.allclose(one, two, self._precision, 0, True)

        return sorted(filter(differs, {*self._at_start, *other} - self._varying))


def _numbers_in(thing: Any, depth: int) -> list[float]:
    if isinstance(thing, numbers.Real | np.bool_):
        return [float(min(max(thing, -1e308), 1e308) if isinstance(thing, int) else thing)]
    if isinstance(thing, np.ndarray) and thing.dtype.kind in "biuf":
        return _shortened(np.asarray(thing).flat[:: thing.size // MOST_READ + 1].astype(float))
    if isinstance(thing, Mapping):
        thing = [thing[key] for key in sorted(thing, key=str)]
    elif dataclasses.is_dataclass(thing) and not isinstance(thing, type):
        thing = [getattr(thing, field.name, None) for field in dataclasses.fields(thing)]
    if depth == 0 or not isinstance(thing, list | tuple):
        return []
    parts = thing[:: len(thing) // MOST_READ + 1]
    return _shortened(np.array([it for part in parts for it in _numbers_in(part, depth - 1)]))


def _shortened(array: Floats) -> list[float]:
    if array.size > MOST_NUMBERS:
        # Unequal weights show an exchange of two entries, and positive terms do not cancel.
        terms = np.where(np.isfinite(array), np.where(array < 0, -array / 2, array), 0)
        terms *= (2 + np.cos(np.arange(array.size))) / (3 * array.size)
        array = np.add.reduceat(terms, np.arange(MOST_NUMBERS) * array.size // MOST_NUMBERS)
    return list(array.tolist())
