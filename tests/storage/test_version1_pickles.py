"""Problems and a result as an earlier release pickled them. Never write them anew."""

import pickle

import pytest

import thermal_cycling as tc
from conftest import TESTS
from helpers import crystal_examples
from helpers.processes import python
from helpers.stored_problems import CONSTRAINED, FOLDER, METALS, PROBLEMS

PICKLES = TESTS / "version1-pickles"
PICKLED = PROBLEMS | CONSTRAINED | METALS | {"ice": lambda: tc.Crystal(crystal_examples.ice())}


def unpickled(name):
    return pickle.loads((PICKLES / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", sorted(PICKLED.keys() - {"path", "penalties"}))
def test_a_problem_is_solved_as_a_new_one_is(name):
    old, new = (tc.solve(it, seed=1, max_cycles=3) for it in (unpickled(name), PICKLED[name]()))
    assert old.value == pytest.approx(new.value)


def test_a_problem_from_a_table_keeps_its_rows(tmp_path):
    tc.io.write_route(tmp_path / "route.csv", unpickled("table"), [0, 4, 2, 3, 1])
    assert "Zug,47.17,8.52" in (tmp_path / "route.csv").read_text().splitlines()[2]


def test_a_result_keeps_its_archive():
    old, new = unpickled("result"), tc.load(FOLDER / "tour.result")
    assert [entry.value for entry in old.archive] == [entry.value for entry in new.archive]


@pytest.mark.parametrize("name", ["table", "ice"])
def test_a_pickle_loads_before_the_package_is_imported(name):
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb')))"
    assert python("-c", code, PICKLES / f"{name}.pickle").stdout == f"{unpickled(name)}\n"


def test_a_pickle_of_the_first_release_loads():
    stored = b"cthermal_cycling._problems.clusters\nMorse\n)\x81(Vn\nI5\nVrho\nF9.0\ndb."
    assert tc.solve(pickle.loads(stored), seed=0).solution.shape == (5, 3)
