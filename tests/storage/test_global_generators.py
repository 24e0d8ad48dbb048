"""Checkpoints of problems that draw from other generators than `rng`."""

import random
import shutil

import numpy as np
import pytest

import thermal_cycling as tc
from conftest import TESTS
from helpers.own_problems import Ring, Shuffled
from helpers.stored_searches import check_opens_whole

RELEASED = TESTS / "version1-own"

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("shuffle", [random.shuffle, np.random.shuffle])
def test_global_generators_resume(shuffle, tmp_path):
    first = tc.solve(Shuffled(shuffle), max_cycles=5, checkpoint=tmp_path / "run")
    longer = tc.solve(Shuffled(shuffle), max_cycles=10, checkpoint=tmp_path / "run")
    assert longer.cycles == 10 and longer.value <= first.value
    with pytest.raises(ValueError, match="another problem"):
        tc.solve(Shuffled(shuffle, seed=1), checkpoint=tmp_path / "run")

    options = {"max_cycles": 5, "checkpoint": tmp_path / "batch"}
    (saved,), (read,) = (tc.solve_many([Shuffled(shuffle)], **options) for _ in range(2))
    assert read.elapsed == saved.elapsed


def test_the_programs_seeds_still_decide_its_numbers(tmp_path):
    def numbers_after_a_run(seed):
        random.seed(seed)
        np.random.seed(seed)
        tc.solve(Shuffled(random.shuffle), seed=1, max_cycles=1, checkpoint=tmp_path / str(seed))
        return random.random(), np.random.random()

    first, second = numbers_after_a_run(1), numbers_after_a_run(2)
    assert first[0] != second[0]
    assert first[1] == np.random.RandomState(1).random_sample()


class Noisy(Ring):
    def evaluate(self, tour):
        return super().evaluate(tour) + random.random()


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (Shuffled(random.Random(1).shuffle), "Shuffled.random_solution .* from rng"),
        (Noisy(), "Noisy.evaluate"),
    ],
)
def test_other_randomness_is_refused_before_the_search(problem, cause, tmp_path):
    with pytest.raises(ValueError, match=f"could not resume .* {cause}"):
        tc.solve(problem, checkpoint=tmp_path / "run", callback=lambda _: pytest.fail("it ran"))
    with pytest.raises(ValueError, match=f"could not resume .* {cause}"):
        tc.solve_many([Ring(), problem], checkpoint=tmp_path)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("name", "problem"), [("ring", Ring()), ("shuffled", Shuffled(random.shuffle))]
)
def test_released_checkpoints_still_match(name, problem, tmp_path):
    """Release 0.1.0 wrote them after `random.seed(1)`; never write them anew."""
    path = shutil.copy(RELEASED / f"{name}.ckpt", tmp_path)
    random.seed(1)
    check_opens_whole(problem, path, tmp_path)
    random.seed(1)
    assert tc.solve(problem, max_cycles=10, checkpoint=path).cycles == 10
