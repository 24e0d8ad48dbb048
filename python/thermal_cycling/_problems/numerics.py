"""What the sums of Coulomb interactions need beyond NumPy."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

# Entries of a matrix worked on at once; between two blocks Python can see Ctrl-C.
BLOCK = 2**18


def erfc(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.fromiter(map(math.erfc, values.tolist()), np.float64, len(values))


def blocks(rows: int, width: int) -> Iterator[slice]:
    step = max(1, BLOCK // max(width, 1))
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))
