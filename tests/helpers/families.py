"""One problem of each kind, for the tests of what all kinds share.

Each is too large to prove, yet converges without limits. It melts at a temperature of 10,000, and
its model has `Recipes` that differ. Another `seed` gives another problem. Those in `SCALABLE`
multiply all values by `scale`. One that maximises is named in `loss`.
"""

import numpy as np
import pytest

import thermal_cycling as tc
from helpers import crystal_examples
from helpers.expansions import recorded
from helpers.own_problems import Magnet


def tour(seed=0, scale=1.0):
    return tc.TSP(np.random.default_rng(seed).random((150, 2)) * scale)


def one_way_path(seed=0, scale=1.0):
    distances = np.random.default_rng(seed).random((40, 40)) * scale
    return tc.TSP.from_matrix(distances, closed=False, start=3)


def glass(seed=0):
    return tc.CoulombGlass.random((6, 6, 6), disorder=2, seed=seed)


def ising(seed=0, scale=1.0):
    return tc.Ising(np.triu(np.random.default_rng(seed).normal(size=(44, 44)), 1) * scale)


def max_cut(seed=0, scale=1.0):
    return tc.MaxCut(np.triu(np.random.default_rng(seed).random((70, 70)) < 0.15, 1) * scale)


def assignment(seed=0, scale=1.0):
    rng = np.random.default_rng(seed)
    return tc.QAP(rng.integers(9, size=(22, 22)) * scale, rng.integers(99, size=(25, 25)))


def program(seed=0, scale=1.0):
    """Jobs go to machines of limited capacity, and some pairs of jobs interact."""
    rng, (jobs, machines) = np.random.default_rng(seed), (20, 4)
    costs = rng.integers(-99, 99, (80, 80)) * (rng.random((80, 80)) < 0.2)
    loads = np.kron(np.ones(jobs), np.eye(machines)) * rng.integers(1, 20, 80)
    once = np.kron(np.eye(jobs), np.ones(machines))
    return tc.BinaryProgram(costs * scale, [(once, 1, 1), (loads, None, 60)])


def penalties(seed=0, scale=1.0):
    """A QUBO that hides a one-hot group in every four variables."""
    groups = np.kron(np.eye(20), np.ones((4, 4)) - 2 * np.eye(4))
    costs = np.random.default_rng(seed).integers(-9, 10, (80, 80))
    return tc.QUBO((500 * groups + np.triu(costs, 1)) * scale, offset=500 * 20 * scale)


def crystal(seed=0):
    """Sodium and vacancies, and three metals, in the layers of an oxide."""
    return tc.Crystal(crystal_examples.layered_oxide(16.0 + seed), (3, 4, 1))


def polynomial(seed=0, scale=1.0):
    rng = np.random.default_rng(seed)
    return tc.Ising({tuple(rng.choice(36, 3)): scale * rng.normal() for _ in range(110)})


def quasirandom(seed=0):
    """With triplets, so that whole numbers alone do not settle its value."""
    return tc.SQS(crystal_examples.fcc({"Cu": 21 / 32, "Au": 11 / 32}, 4 + seed), 2, triplets=2)


def expansion(seed=0):
    return tc.ClusterExpansion(recorded("hydride", 1 + seed), (3, 3, 4), {"Au": 15})


def cluster(seed=0):
    return tc.Morse(19 + seed, rho=10)


def alloy(seed=0):
    return tc.Gupta(f"Cu8Au{9 + seed}")


def own(seed=0, scale=1.0):
    return Magnet(12, seed, scale)


SCALABLE = [tour, one_way_path, ising, max_cut, assignment, program, penalties, polynomial, own]
FAMILIES = [*SCALABLE, glass, crystal, quasirandom, expansion, cluster, alloy]

each_family = pytest.mark.parametrize("family", FAMILIES)


def each_switch_but(unused):
    """Each acceleration under each recipe, except the one that the tuned recipe does without."""
    switches = ["restarts", "sensible_regions", "combining"]
    pairs = [("paper", it) for it in switches] + [("tuned", it) for it in switches if it != unused]
    return pytest.mark.parametrize(("recipe", "switch"), pairs)


def assert_same(result, expected):
    """Equal in all but the clock."""
    for name in ("value", "cycles", "seed", "stop_reason", "hits", "bound"):
        assert getattr(result, name) == getattr(expected, name), name
    np.testing.assert_equal(result.solution, expected.solution)
    np.testing.assert_equal(result.archive, expected.archive)


def loss(problem, value):
    """`value`, with the sign that makes lower better."""
    return -value if isinstance(problem, tc.MaxCut) else value
