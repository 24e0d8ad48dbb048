"""What both recipes promise for every kind of problem."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import thermal_cycling as tc
from helpers.families import assert_same, each_family, glass, tour
from helpers.stored_problems import FOLDER, PROBLEMS
from thermal_cycling._cli import main

PAPER = {"recipe": "paper", "seed": 3, "max_cycles": 60}


@each_family
def test_the_recipes_take_different_paths(family):
    paper, tuned = (tc.solve(family(), **PAPER | {"recipe": name}) for name in ("paper", "tuned"))
    assert paper.cycles == tuned.cycles == 60
    assert not np.array_equal(paper.history.heated, tuned.history.heated)


@each_family
def test_the_papers_recipe_gives_one_result_however_it_is_run(family, tmp_path):
    expected = tc.solve(family(), threads=1, **PAPER)
    assert_same(tc.solve(family(), threads=3, **PAPER), expected)
    with ThreadPoolExecutor(1) as pool:
        assert_same(tc.solve(family(), executor=pool, **PAPER), expected)
    tc.solve(family(), checkpoint=tmp_path / "run", **PAPER | {"max_cycles": 25})
    assert_same(tc.solve(family(), checkpoint=tmp_path / "run", **PAPER), expected)


def test_a_checkpoint_keeps_its_recipe(tmp_path):
    tc.solve(tour(), checkpoint=tmp_path / "run", **PAPER)
    with pytest.raises(ValueError, match="recipe='paper', not 'tuned'"):
        tc.solve(tour(), checkpoint=tmp_path / "run")
    older = shutil.copy(FOLDER / "tour.ckpt", tmp_path)
    with pytest.raises(ValueError, match="recipe='tuned', not 'paper'"):
        tc.solve(PROBLEMS["tour"](), searches=2, recipe="paper", checkpoint=older)


def test_a_batch_takes_the_recipe():
    (result,) = tc.solve_many([glass()], threads=1, **PAPER)
    alone = tc.solve(glass(), **PAPER | {"seed": result.seed, "threads": 1})
    np.testing.assert_equal(result.history.heated, alone.history.heated)


def test_the_command_takes_the_recipe(capsys):
    command = ["glass", "--size=8", "--seed=3", "--max-cycles=2", "--json", "--recipe=paper"]
    assert main(command) == 0
    problem = tc.CoulombGlass.random((8, 8, 8), 2, 3)
    paper, tuned = (tc.solve(problem, seed=3, max_cycles=2, recipe=r) for r in ("paper", "tuned"))
    assert json.loads(capsys.readouterr().out)["value"] == paper.value != tuned.value
    assert main([*command, "--method=anneal"]) == 2


def test_an_unknown_recipe_is_refused():
    with pytest.raises(ValueError, match='"tuned" or "paper"'):
        tc.solve(tour(), recipe="Paper")
