"""Driving times in a made-up town."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

STREETS = 91
AVENUE_EVERY = 10


def driving_times(stops: int, rng: np.random.Generator) -> Any:
    """Between random crossings of a grid. Avenues are twice as fast, and ring the town. Half of
    the other streets are one-way, in alternating directions."""
    crossings = np.arange(STREETS**2).reshape(STREETS, STREETS)
    blocks = []
    for number, street in [*enumerate(crossings), *enumerate(crossings.T)]:
        is_avenue = number % AVENUE_EVERY == 0
        along = street if number % 2 else street[::-1]
        seconds = rng.integers(60, 200, STREETS - 1) // (1 + is_avenue)
        blocks.append([seconds, along[:-1], along[1:]])
        if is_avenue or rng.random() < 0.5:
            blocks.append([seconds, along[1:], along[:-1]])
    seconds, origins, ends = np.concatenate(blocks, axis=1)
    chosen = rng.permutation(crossings.size)[:stops]
    return shortest_path(csr_array((seconds, (origins, ends))), "D", indices=chosen)[:, chosen]
