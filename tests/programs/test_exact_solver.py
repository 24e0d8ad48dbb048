"""Runs in which HiGHS takes part keep the promises of all others."""

import threading
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import thermal_cycling as tc
from helpers import mixed_programs as models
from helpers.families import assert_same
from helpers.processes import python
from thermal_cycling._problems.programs import highs

OPTIONS = {"seed": 1, "max_cycles": 110}


def hard():
    return tc.MixedIntegerProgram(*models.depots(np.random.default_rng(0), 10, 30, is_split=False))


@pytest.fixture(scope="module")
def unbroken():
    return tc.solve(hard(), threads=1, **OPTIONS)


def test_a_seed_repeats_on_any_number_of_threads(unbroken):
    assert unbroken.bound is not None
    assert_same(tc.solve(hard(), threads=3, **OPTIONS), unbroken)


def test_a_resumed_run_takes_the_same_path(unbroken, tmp_path):
    options = {**OPTIONS, "checkpoint": tmp_path / "run"}
    first = tc.solve(hard(), callback=lambda snapshot: snapshot.cycles > 40, **options)
    assert first.stop_reason == "callback" and first.cycles < unbroken.cycles
    assert_same(tc.solve(hard(), **options), unbroken)


def test_other_processes_take_the_same_path(unbroken):
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        assert_same(tc.solve(hard(), executor=executor, **OPTIONS), unbroken)


def test_a_run_ends_while_the_solver_does_not_answer(monkeypatch):
    has_begun, may_end = threading.Event(), threading.Event()
    monkeypatch.setattr(highs.Job, "_run", lambda *_: (has_begun.set(), may_end.wait(60)))

    def interrupt(_):
        if has_begun.is_set():
            raise KeyboardInterrupt

    try:
        with pytest.raises(tc.Interrupted) as caught:
            tc.solve(hard(), seed=1, callback=interrupt)
        assert tc.solve(hard(), seed=1, time_limit=0.2).feasible and caught.value.result.feasible
        assert sum(thread.name == "HiGHS" for thread in threading.enumerate()) >= 2
    finally:
        may_end.set()


SCRIPT = """
import sys, numpy as np, thermal_cycling as tc
rng = np.random.default_rng(0)
tc.solve(tc.BinaryProgram([1, 2], ([1, 1], 1, 1)))
assert "highspy" not in sys.modules
weights = rng.integers(1000, size=(30, 100))
rows = (weights, None, weights.sum(axis=1) // 4)
problem = tc.BinaryProgram(weights.sum(axis=0) + rng.integers(9000, size=100), rows, maximize=True)
kept = tc._run.driver.Driver
tc._run.driver.Driver.__del__ = lambda self: globals().update(kept=self)
result = tc.solve(problem, seed=1, time_limit=0.8, threads=2)
print(result.value < result.bound)
"""


def test_the_solver_is_loaded_late_and_a_waiting_tree_lets_python_end():
    ended = python("-c", SCRIPT)
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, "True\n", "")


@pytest.mark.parametrize("is_first", [True, False])
def test_it_shares_a_process_with_ortools(is_first):
    pytest.importorskip("ortools")
    theirs = (
        "from ortools.linear_solver import pywraplp; it = pywraplp.Solver.CreateSolver('SAT')\n"
        "it.Maximize(it.IntVar(0, 7, 'x')); it.Solve(); print(it.Objective().Value())\n"
    )
    ours = (
        "import thermal_cycling as tc\n"
        "print(tc.solve(tc.MixedIntegerProgram([1, 2], ([1, 1], 7, 9))).bound)\n"
    )
    assert python("-c", ours + theirs if is_first else theirs + ours).stdout == "7.0\n7.0\n"
