"""The problems of the stored files, from format version 1 on."""

import shutil

import numpy as np
import pytest

import thermal_cycling as tc
from conftest import TESTS
from helpers.families import loss
from helpers.stored_searches import check_opens_whole

FOLDER = TESTS / "version1"


def scattered(*shape):
    """Multiples of 1/64 between -1 and 1 that need no random generator."""
    steps = np.arange(1, np.prod(shape) + 1)
    return ((steps**3 % 127 - 63) / 64).reshape(shape)


PROBLEMS = {
    "tour": lambda: tc.TSP(scattered(12, 2)),
    "path": lambda: tc.TSP.from_matrix(scattered(8, 8) + 1, closed=False, start=2),
    "glass": lambda: tc.CoulombGlass(scattered(4, 4)),
    "ising": lambda: tc.Ising(np.triu(scattered(10, 10), 1), scattered(10)),
    "qubo": lambda: tc.QUBO(scattered(10, 10)),
    "maxcut": lambda: tc.MaxCut(np.triu(scattered(10, 10), 1)),
    "lennard-jones": lambda: tc.LennardJones(7),
    "morse": lambda: tc.Morse(6, rho=10),
}
GROUPS = np.kron(np.eye(3), np.ones(4))
CONSTRAINED = {
    "assignment": lambda: tc.QAP(scattered(6, 6), scattered(8, 8), scattered(6, 8)),
    "program": lambda: tc.BinaryProgram(
        scattered(12, 12), [(GROUPS, 1, 1), (scattered(12), None, 0.5)], 2, bounds=(-1, 2)
    ),
    "penalties": lambda: tc.QUBO(scattered(12, 12) + 16 * (GROUPS.T @ GROUPS - 2 * np.eye(12))),
}
METALS = {
    "sutton-chen": lambda: tc.SuttonChen(22, p=10, q=8, c=34.408),
    "gupta": lambda: tc.Gupta("Cu9Au11"),
    "mixture": lambda: tc.LennardJonesMixture([9, 11], sigma=[1, 1.25], epsilon=[1, 4]),
}


def check_continued(problem, original, folder):
    check_opens_whole(problem, original, folder)
    stored = tc.load(path := shutil.copy(original, folder))
    assert (stored.feasible, stored.cycles, len(stored.archive)) == (True, 13, 3)
    for value, solution in stored.archive:
        assert problem.evaluate(solution) == pytest.approx(value)
    longer = tc.solve(problem, searches=2, keep=3, max_cycles=100, checkpoint=path)
    assert longer.cycles == 100
    assert loss(problem, longer.value) <= loss(problem, stored.value) + 1e-9
    assert longer.history.best[0] == stored.history.best[0]
