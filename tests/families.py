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


def glass(seed=0):
    return tc.CoulombGlass.random((6, 6, 6), disorder=2, seed=seed)


def ising(seed=0, scale=1.0):
    return tc.Ising(np.triu(np.random.default_rng(seed).normal(size=(20, 20)), 1) * scale)


def max_cut(seed=0, scale=1.0):
    return tc.MaxCut(np.triu(np.random.default_rng(seed).random((40, 40)) < 0.15, 1) * scale)


def cluster(seed=0):
    return tc.Morse(19 + seed, rho=10)


def own(seed=0, scale=1.0):
    return Magnet(12, seed, scale)


SCALABLE = [tour, one_way_path, ising, max_cut, own]
FAMILIES = [*SCALABLE, glass, cluster]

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
    return -value if isinstance(problem, tc.MaxCut) else value
