"""The first checkpoints of metals and mixtures, in format version 1. Never write them anew.

Each is that of `tc.solve(problem, seed=1, searches=2, keep=3, max_cycles=13)`.
"""

from pathlib import Path

import pytest

import thermal_cycling as tc
from test_version1_constraints import check_continued

FOLDER = Path(__file__).parent / "version1-metals"
PROBLEMS = {
    "sutton-chen": lambda: tc.SuttonChen(22, p=10, q=8, c=34.408),
    "gupta": lambda: tc.Gupta("Cu9Au11"),
    "mixture": lambda: tc.LennardJonesMixture([9, 11], sigma=[1, 1.25], epsilon=[1, 4]),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_checkpoint_is_read_and_continued(name, tmp_path):
    check_continued(PROBLEMS[name](), FOLDER / f"{name}.ckpt", tmp_path)
