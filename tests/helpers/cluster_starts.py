"""Positions for the tests of clusters to start from."""

import numpy as np


def shaken_grid(n, seed):
    rng = np.random.default_rng(seed)
    grid = 1.1 * np.argwhere(np.ones((4, 4, 4)))
    return rng.permutation(grid)[:n] + rng.uniform(-0.1, 0.1, (n, 3))


DEGENERATE = {
    "coincident": np.zeros((13, 3)),
    "all but coincident": shaken_grid(13, 0) * 1e-12,
    "one atom twice": shaken_grid(13, 0)[[0, *range(12)]],
    "collinear": np.outer(np.arange(13), [1.1, 0, 0]),
    "a gas": shaken_grid(13, 0) * 1e6,
    "one stray": np.vstack([shaken_grid(12, 0), [1e50, 0, 0]]),
    "far from the origin": shaken_grid(13, 0) + 1e9,
}
