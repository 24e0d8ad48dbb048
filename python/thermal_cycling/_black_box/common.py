"""The type of points, the way to stop a search, and its seed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._run.settings import choose_seed

Floats = NDArray[np.float64]


class Stop(BaseException):
    """Unwinds the core's loop from within a function that it calls. It names the stop reason."""


def rng_or_seed(rng: Any, seed: Any) -> Any:
    """The one that is given of two names for the same argument."""
    if rng is not None and seed is not None:
        raise TypeError("give rng or seed, not both")
    return seed if rng is None else rng


def seed_of(rng: Any) -> int:
    """The core's seed for a whole number, or for anything else that NumPy makes generators of."""
    if rng is None or isinstance(rng, int | np.integer):
        return choose_seed(None if rng is None else int(rng))
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**53, dtype=np.int64))
    return int(np.random.default_rng(rng).integers(2**53))
