"""The first checkpoints of crystals, in format version 1. Never write them anew.

Each is that of `tc.solve(problem, seed=1, searches=2, keep=3, max_cycles=13)`.
"""

import pytest

import thermal_cycling as tc
from conftest import TESTS
from helpers import crystal_examples
from helpers.stored_problems import check_continued

FOLDER = TESTS / "version1-crystals"
PROBLEMS = {
    "oxide": lambda: tc.Crystal(
        crystal_examples.layered_oxide(), [[2, 0, 0], [1, 2, 0], [0, 0, 1]]
    ),
    "ice": lambda: tc.Crystal(crystal_examples.ice()),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_checkpoint_is_read_and_continued(name, tmp_path):
    check_continued(PROBLEMS[name](), FOLDER / f"{name}.ckpt", tmp_path)
