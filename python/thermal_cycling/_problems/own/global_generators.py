"""The global generators of `random` and NumPy, which a user's problem may draw from."""

import pickle
import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


def global_states() -> bytes:
    """Changes whenever either is drawn from."""
    return pickle.dumps((random.getstate(), np.random.get_state(legacy=False)))


@contextmanager
def seeded_globally() -> Iterator[None]:
    """Both give the same numbers in every such block, and go on after it where they were."""
    pythons, numpys = random.getstate(), np.random.get_state(legacy=False)
    try:
        random.seed(0)
        np.random.seed(0)
        yield
    finally:
        random.setstate(pythons)
        np.random.set_state(numpys)
