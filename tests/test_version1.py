"""Files of format version 1, which every later release must read. Never write them anew.

Each checkpoint is that of `tc.solve(problem, seed=1, searches=2, max_cycles=13)`. Nothing here
depends on the path that the solver takes from there.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

import thermal_cycling as tc
from families import loss

FOLDER = Path(__file__).parent / "version1"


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
VALUES = {
    "tour": 7.9854726,
    "path": 3.296875,
    "glass": -5.9744818,
    "ising": -16.1875,
    "qubo": -5.890625,
    "maxcut": 6.28125,
    "lennard-jones": -16.5053842,
    "morse": -12.0949435,
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_checkpoint_is_read_and_continued(name, tmp_path):
    problem = PROBLEMS[name]()
    path = shutil.copy(FOLDER / f"{name}.ckpt", tmp_path)
    stored = tc.load(path)
    assert stored.value == pytest.approx(VALUES[name], abs=1e-6)
    assert problem.evaluate(stored.solution) == pytest.approx(stored.value)

    again = tc.solve(problem, searches=2, max_cycles=13, checkpoint=path)
    assert (again.value, again.cycles, again.seed) == (pytest.approx(stored.value), 13, 1)

    longer = tc.solve(problem, searches=2, max_cycles=100, checkpoint=path)
    assert longer.cycles == 100
    assert loss(problem, longer.value) <= loss(problem, stored.value) + 1e-6


def test_a_result_is_read():
    result = tc.load(FOLDER / "tour.result")
    assert (result.stop_reason, result.cycles, result.seed) == ("max_cycles", 13, 1)
    assert result.value == result.archive[0].value == pytest.approx(VALUES["tour"], abs=1e-6)
    assert PROBLEMS["tour"]().evaluate(result.solution) == pytest.approx(result.value)
    assert result.history.best[-1] == pytest.approx(result.value)
