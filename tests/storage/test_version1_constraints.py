"""The first checkpoints of the constrained families, in format version 1. Never write them anew.

Each is that of `tc.solve(problem, seed=1, searches=2, keep=3, max_cycles=13)`.
"""

import shutil

import pytest

import thermal_cycling as tc
from conftest import TESTS
from helpers.stored_problems import CONSTRAINED, check_continued

FOLDER = TESTS / "version1-constraints"


@pytest.mark.parametrize("name", CONSTRAINED)
def test_a_checkpoint_is_read_and_continued(name, tmp_path):
    check_continued(CONSTRAINED[name](), FOLDER / f"{name}.ckpt", tmp_path)


def test_wide_integers_that_counted_from_their_lower_bounds_keep_their_values(tmp_path):
    problem = tc.BinaryProgram([[1, 1], [0, 2]], ([1, -1], 7, None), bounds=(-30000, 30000))
    stored = tc.load(path := shutil.copy(FOLDER / "wide.ckpt", tmp_path))
    again = tc.solve(problem, searches=2, keep=3, max_cycles=100, time_limit=0, checkpoint=path)
    assert again.solution.tolist() == stored.solution.tolist()
    assert again.history.best.tolist() == stored.history.best.tolist() == [22] * 13
