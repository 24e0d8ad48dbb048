"""The first checkpoints of the constrained families, in format version 1. Never write them anew.

Each is that of `tc.solve(problem, seed=1, searches=2, keep=3, max_cycles=13)`.
"""

import pytest

from conftest import TESTS
from helpers.stored_problems import CONSTRAINED, check_continued

FOLDER = TESTS / "version1-constraints"


@pytest.mark.parametrize("name", CONSTRAINED)
def test_a_checkpoint_is_read_and_continued(name, tmp_path):
    check_continued(CONSTRAINED[name](), FOLDER / f"{name}.ckpt", tmp_path)
