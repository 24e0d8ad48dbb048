"""One problem of each kind, for the tests of what all kinds share."""

import numpy as np
import pytest

import thermal_cycling as tc
from own_problems import Magnet


def tour(seed=0, scale=1.0):
    return tc.TSP(np.random.default_rng(seed).random((150, 2)) * scale)


def one_way_path(seed=0, scale=1.0):
    distances = np.random.default_rng(seed).random((40, 40)) * scale
    return tc.TSP.from_matrix(distances, closed=False, start=3)


def own(seed=0, scale=1.0):
    return Magnet(16, seed, scale)


SCALABLE = [tour, one_way_path, own]
FAMILIES = [*SCALABLE]

each_family = pytest.mark.parametrize("family", FAMILIES)


def assert_same(result, expected):
    """Equal in all but the clock."""
    assert (result.value, result.cycles, result.seed, result.stop_reason) == (
        expected.value,
        expected.cycles,
        expected.seed,
        expected.stop_reason,
    )
    np.testing.assert_equal(result.solution, expected.solution)
    np.testing.assert_equal(result.archive, expected.archive)


def loss(problem, value):
    """`value`, with the sign that makes lower better."""
    return -value if type(problem).__name__ == "MaxCut" else value
