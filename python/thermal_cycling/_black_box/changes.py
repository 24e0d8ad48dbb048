"""Tells whether a user's code has changed since a checkpoint: by its results, and its numbers."""

import dataclasses
import numbers
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .common import Floats

# A noisy result agrees if it is within so many times the range of its repeats.
RANGES = 4
# The lowest of many results lies far out in the tail of the noise.
RANGES_OF_A_MINIMUM = 30
MOST_REPEATS = 12
# After so many repeats, a difference of so many ranges cannot be noise.
FEWEST_REPEATS = 3
CONCLUSIVE_RANGES = 100

# Longer arrays of parameters are stored as so many sums.
MOST_NUMBERS = 256
# Of a larger data set, about so many entries are read.
MOST_READ = 100_000
DEEPEST_NESTING = 5


class Probe(NamedTuple):
    """A stored result, and how to compute it again."""

    name: str
    stored: Floats
    tolerance: Floats | float
    evaluate: Callable[[], Floats]
    ranges: float = RANGES


class Change(NamedTuple):
    probe: Probe
    now: Floats


def first_change(probes: list[Probe]) -> Change | None:
    """Evaluates each probe once. Those that differ are repeated, to tell noise from a change. They
    alternate with the others, since code often caches its last result."""
    differing: list[tuple[Probe, list[Floats]]] = [(probe, []) for probe in probes]
    is_noisy = False
    for count in range(1, MOST_REPEATS + 1):
        if count > 1 and len(differing) == 1 and len(probes) > 1:
            others = [it for it in probes if it is not differing[0][0]]
            others[count % len(others)].evaluate()
        for probe, repeats in differing:
            repeats.append(probe.evaluate())
        scatters = [len({it.tobytes() for it in repeats}) > 1 for _, repeats in differing]
        is_noisy = is_noisy or any(scatters)
        for (probe, repeats), scatter in zip(differing, scatters, strict=True):
            # Noise of a few discrete values can repeat itself by chance.
            is_conclusive = count >= FEWEST_REPEATS and scatter == is_noisy
            if is_conclusive and not _agrees(probe, repeats, CONCLUSIVE_RANGES):
                return Change(probe, repeats[-1])
        differing = [it for it in differing if not _agrees(*it, it[0].ranges)]
    return Change(differing[0][0], differing[0][1][-1]) if differing else None


def _agrees(probe: Probe, repeats: list[Floats], ranges: float) -> bool:
    stored, tolerance = probe.stored, probe.tolerance
    repeats = [it for it in repeats if it.shape == stored.shape]
    if any(np.allclose(it, stored, 0, tolerance, equal_nan=True) for it in repeats):
        return True
    if len(valid := [it for it in repeats if np.isfinite(it).all()]) < 2:
        return False
    # Many entries show the noise in few repeats, so the widest range counts for all.
    units = np.where(tolerance > 0, tolerance, np.max(tolerance) or 1)
    noise = np.max(np.ptp(valid, axis=0) / units)
    return bool(np.max(np.abs(np.median(valid, axis=0) - stored) / units) <= ranges * noise)


class Parameters:
    """The numbers within named objects. Texts are left out, being mostly paths that differ from job
    to job. So is an object that changes during the run, such as a counter."""

    def __init__(self, named: Callable[[], Mapping[str, Any]], precision: float) -> None:
        self._named, self._precision = named, precision
        self._at_start = self._numbers()
        self._varying: set[str] = set()

    def _numbers(self) -> dict[str, list[float]]:
        return {name: _numbers_in(it, DEEPEST_NESTING) for name, it in self._named().items()}

    def notes(self) -> dict[str, Any]:
        self._varying |= set(self._differing(self._numbers()))
        steady = {name: it for name, it in self._at_start.items() if name not in self._varying}
        return {"steady": steady, "varying": sorted(self._varying)}

    def first_change(self, notes: dict[str, Any]) -> str | None:
        """The name of an object that differs from the stored one."""
        self._varying = set(notes["varying"])
        return next(iter(self._differing(notes["steady"])), None)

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
