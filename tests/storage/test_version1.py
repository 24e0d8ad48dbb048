"""Files of format version 1, which every later release must read. Never write them anew.

Each checkpoint is that of `tc.solve(problem, seed=1, searches=2, max_cycles=13)`. Nothing here
depends on the path that the solver takes from there.
"""

import shutil

import pytest

import thermal_cycling as tc
from helpers.families import loss
from helpers.stored_problems import FOLDER, PROBLEMS
from helpers.stored_searches import check_opens_whole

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
    check_opens_whole(problem, FOLDER / f"{name}.ckpt", tmp_path)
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
