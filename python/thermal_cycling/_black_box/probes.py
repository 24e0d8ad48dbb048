"""Tells a change in the results of the user's code from their noise."""

from collections.abc import Callable
from typing import NamedTuple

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
