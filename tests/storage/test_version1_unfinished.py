"""Checkpoints of the paper's recipe, saved in the middle of a heating. Never write them anew."""

import json
import shutil
import zipfile

import pytest

import thermal_cycling as tc
from conftest import TESTS
from helpers.families import loss
from helpers.stored_problems import PROBLEMS
from helpers.stored_searches import check_opens_whole

FOLDER = TESTS / "version1-unfinished"
# Each takes a few time slices.
HEATING_LENGTHS = {"tour": 3_000_000, "glass": 4_000_000, "maxcut": 8_000_000, "morse": 1_500_000}


def options(name):
    schedule = tc.schedules.explicit([1], heating_length=HEATING_LENGTHS[name])
    return {"recipe": "paper", "seed": 1, "schedule": schedule, "archive_size": 1, "max_cycles": 2}


@pytest.mark.parametrize("name", HEATING_LENGTHS)
def test_the_half_done_heating_begins_again(name, tmp_path):
    problem, path = PROBLEMS[name](), shutil.copy(FOLDER / f"{name}.ckpt", tmp_path)
    with zipfile.ZipFile(path) as file:
        assert json.loads(file.read("header.json"))["searches"][0]["unfinished"]
    check_opens_whole(problem, path, tmp_path)
    stored = tc.load(path)
    assert (stored.cycles, stored.value) == (1, pytest.approx(problem.evaluate(stored.solution)))
    result = tc.solve(problem, checkpoint=path, **options(name))
    assert (result.cycles, result.history.temperature[-1]) == (2, 1)
    assert loss(problem, result.value) <= loss(problem, stored.value) + 1e-6
