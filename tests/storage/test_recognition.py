"""A file serves the `tc.Problem` that it was made for, and no other."""

import functools
import itertools
import logging
import math
import multiprocessing
import os
import random
import shutil
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import thermal_cycling as tc
from conftest import TESTS
from helpers import own_problems
from helpers.families import assert_same
from helpers.own_problems import Magnet, Packing, PackingByGlobal, Queue, Ring
from helpers.stored_searches import check_opens_whole

FOLDER = TESTS / "version1-recognised"
OPTIONS = {"seed": 1, "max_cycles": 5}
LONG = {"max_cycles": 100}


def alone(problem, path, **options):
    return tc.solve(problem, checkpoint=path, **OPTIONS | options)


def in_batch(problem, path, **options):
    return tc.solve_many([problem], checkpoint=path, **OPTIONS | options)[0]


each_way = pytest.mark.parametrize("run", [alone, in_batch])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run"


def assert_refused(run, problem, path, cause, **options):
    with pytest.raises(ValueError, match=f"another problem .*{cause}.* another path"):
        run(problem, path, **options)


@each_way
def test_other_attributes_are_named(run, path):
    assert run(Packing(), path, **LONG).value == 9 + 8
    assert_refused(run, Packing(room=4), path, "self.room", **LONG)
    assert_refused(run, Packing((9, 8, 7, 6, 50)), path, "self.gains", **LONG)
    assert run(Packing([9.0, 8.0, 7.0, 6.0, 5.0], np.int8(2)), path, **LONG).value == 9 + 8


def test_the_other_sense_is_another_problem(path):
    alone(problem := Ring(), path)
    problem.maximize = True
    assert_refused(alone, problem, path, "maximize")


class Hidden(Ring):
    """No solution that a short run meets depends on what `look` finds."""

    def __init__(self, data, look):
        super().__init__(30)
        self.data, self.look = data, look

    def evaluate(self, tour):
        return self.look(self.data) if tour == sorted(tour) else super().evaluate(tour)


@dataclass(slots=True)
class Item:
    weight: float
    serial: float

    @property
    def cost(self):
        return self.weight


def closing_over(number):
    return Hidden(None, functools.cache(lambda _: number))


HOLDERS = {
    "array": lambda x: Hidden(np.r_[np.ones(5000), x], np.sum),
    "long list": lambda x: Hidden([0.5] * 100 + [x], sum),
    "dict": lambda x: Hidden({("a", 1): [x], "b": None}, len),
    "objects": lambda x: Hidden([Item(x, random.random())], lambda items: items[0].cost),
    "namespace": lambda x: Hidden(SimpleNamespace(top=x, at=time.time()), lambda it: it.top),
    "closure": closing_over,
    "default": lambda x: Hidden(None, lambda _, number=x: number),
    "partial": lambda x: Hidden(0, functools.partial(max, x)),
    "class": lambda x: type("Sub", (Hidden,), {"top": x, "get": lambda self, _: self.top})(0, abs),
    "table": lambda x: Hidden(pd.DataFrame({"a": [x], "b": ["c"]}), len),
    "sparse": lambda x: Hidden(sparse.csr_array([[0, x]]), np.sum),
    "graph": lambda x: Hidden(nx.Graph([(0, 1, {"weight": x})]), len),
}


@pytest.mark.parametrize("name", HOLDERS)
def test_a_number_that_no_stored_solution_touches_is_noticed(name, path):
    first, same, other = map(HOLDERS[name], (1.5, 1.5, 1.501))
    for problem in (first, same, other):
        problem.look = getattr(problem, "get", problem.look)
    assert_same(alone(first, path), alone(same, path))
    assert_refused(alone, other, path, "changed")


@each_way
def test_a_changed_global_is_named(run, path, monkeypatch):
    run(PackingByGlobal(), path)
    monkeypatch.setitem(own_problems.SETTINGS, "room", 3)
    assert_refused(run, PackingByGlobal(), path, "SETTINGS")


@each_way
def test_a_limit_in_the_code_that_binds_only_at_the_best_solution(run, path):
    class Tight(Packing):
        def evaluate(self, taken):
            return taken.sum() if taken.sum() <= 40 else -math.inf

    class Loose(Packing):
        def evaluate(self, taken):
            return taken.sum() if taken.sum() <= 41 else -math.inf

    assert run(Tight([1] * 60), path).value == 40
    assert_refused(run, Loose([1] * 60), path, "evaluate")


class Searched(Magnet):
    def quench(self, spins, rng):
        while (gains := spins * (self.couplings @ spins)).max() > 0:
            spins[gains.argmax()] *= -1
        return spins

    def combine(self, first, second, rng):
        return np.minimum(first, second)


@pytest.mark.parametrize(
    ("method", "replacement"),
    [
        ("random_solution", lambda self, rng: np.ones(12)),
        ("random_move", lambda self, spins, rng: int(rng.random() * 6)),
        ("delta", lambda *given: 1.000001 * Magnet.delta(*given)),
        ("quench", lambda self, spins, rng: spins),
        ("quench", tc.Problem.quench),
        ("combine", lambda self, first, second, rng: first),
    ],
)
def test_a_changed_method_is_named(method, replacement, path):
    alone(Searched(), path)
    assert_refused(alone, type("Searched", (Searched,), {method: replacement})(), path, method)


def test_solutions_that_do_not_fit_are_another_problems(path):
    alone(Queue(["a", "b", "c"]), path)
    assert_refused(alone, Ring(), path, "evaluate fails")


class Busy(Ring):
    """The same ring, with all that changes in a run or between runs."""

    calls = 0

    def __init__(self, log, every, fails_after=math.inf):
        super().__init__()
        self.log, self.every, self.fails_after = log, every, fails_after
        self.began, self.logger = time.time(), logging.getLogger(str(every))
        self.known, self.lengths = {}, {}

    def evaluate(self, tour):
        self.calls += 1
        if self.calls > self.fails_after:
            raise ZeroDivisionError
        known = self.known
        value = known.setdefault(tuple(tour), super().evaluate(tour))
        if self.calls % self.every == 0:
            spent = time.time() - self.began
            print(spent, value, file=self.log)
            self.logger.debug("%s", value)
        self.lengths[value] = len(tour)
        return value


def test_counters_caches_and_prints_do_not_stand_in_the_way(path, tmp_path):
    with open(tmp_path / "log", "w") as log:
        alone(Ring(), path, max_cycles=2)
        with pytest.raises(ZeroDivisionError):
            alone(Busy(log, 7, fails_after=3000), path, max_cycles=50)
        problem = Busy(log, 11)
        for cycles in (50, 60):
            alone(problem, path, max_cycles=cycles)
        resumed = alone(Busy(log, 13), path, max_cycles=70)
        assert (
            in_batch(problem, tmp_path / "b").elapsed == in_batch(problem, tmp_path / "b").elapsed
        )
    assert_same(resumed, tc.solve(Ring(), seed=1, max_cycles=70))


class Adaptive(Ring):
    steps = 0

    def random_move(self, tour, rng):
        self.steps += 1
        return super().random_move(tour[::-1] if self.steps > 500 else tour, rng)


class Unrepeatable(Ring):
    def random_move(self, tour, rng):
        return super().random_move(tour, np.random.default_rng())


@pytest.mark.parametrize("kind", [Adaptive, Unrepeatable])
def test_moves_that_do_not_repeat_still_resume(kind, path):
    alone(problem := kind(), path)
    assert alone(problem, path, max_cycles=10).cycles == 10


TEAM = """
import sys
import thermal_cycling as tc

NAMES = {f"player {number}" for number in range(12)}

class Team(tc.Problem):
    def __init__(self):
        self.costs = {name: int(name[7:]) - 5.5 for name in NAMES}

    def random_solution(self, rng):
        return {name for name in NAMES if rng.random() < 0.5}

    def evaluate(self, team):
        return sum(self.costs[name] for name in team)

    def random_move(self, team, rng):
        return team ^ {list(NAMES)[rng.integers(12)]}

print(tc.solve(Team(), max_cycles=int(sys.argv[1]), checkpoint="run").seed)
"""


def test_another_process_resumes_whatever_the_order_of_its_sets(tmp_path):
    def seed_of_invocation(number):
        (tmp_path / "team.py").write_text("# A comment.\n" * number + TEAM)
        environment = {
            "PYTHONPATH": str(Path(tc.__file__).parents[1]),
            "PYTHONHASHSEED": str(number),
        }
        command = [sys.executable, "team.py", str(5 * number)]
        return subprocess.check_output(command, cwd=tmp_path, env=os.environ | environment)

    assert seed_of_invocation(1) == seed_of_invocation(2)
    assert tc.load(tmp_path / "run").cycles == 10


def test_recognising_takes_few_calls(path):
    def calls(**options):
        tc.solve(problem := Busy(None, 10**9), **OPTIONS, **options)
        return problem.calls

    assert calls(checkpoint=path) - calls() < 100


def test_a_worker_with_other_globals_is_refused(path, monkeypatch):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert in_batch(PackingByGlobal(), path, executor=pool, **LONG).value == 9 + 8
        assert in_batch(PackingByGlobal(), path, **LONG).value == 9 + 8
        monkeypatch.setitem(own_problems.SETTINGS, "room", 3)
        for run in (alone, in_batch):
            with pytest.raises(ValueError, match="a worker has another value of SETTINGS"):
                run(PackingByGlobal(), None, executor=pool)


@each_way
def test_a_change_too_small_to_notice_is_in_the_reported_values(run, path):
    class Shifted(Ring):
        def evaluate(self, tour):
            return super().evaluate(tour) * (1 + 1e-11)

    before, result = run(Ring(), path), run(Shifted(), path)
    assert before.value < result.value == Shifted().evaluate(result.solution)
    assert all(value == Shifted().evaluate(tour) for value, tour in result.archive)


def test_large_whole_values_are_compared_exactly(path):
    def offset_by(text):
        return type("Far", (Packing,), {"evaluate": eval(f"lambda self, x: {text} + x.sum()")})()

    alone(offset_by("10**12"), path)
    assert_refused(alone, offset_by("10**12 + 1"), path, "other values")


def test_a_problem_that_changes_in_its_run_reports_todays_values():
    problem = Packing()

    def devalue(best):
        problem.gains = np.ones(5) if best.value == 17 else problem.gains

    result = tc.solve(problem, seed=1, max_cycles=50, callback=devalue)
    assert [value for value, _ in result.archive] == [x.sum() for _, x in result.archive]


def test_a_delta_that_is_slightly_off_is_not_in_the_reported_values(path):
    problem = type("Off", (Magnet,), {"delta": lambda *given: 1.000001 * Magnet.delta(*given)})()
    for cycles, keep in itertools.product((5, 10), (None, 20)):
        result = alone(problem, f"{path}{keep}", max_cycles=cycles, keep=keep)
        assert all(value == problem.evaluate(spins) for value, spins in result.archive)


@each_way
def test_solutions_that_cannot_be_saved_are_refused_before_the_search(run, path):
    class Growing(Packing):
        moves = 0

        def random_solution(self, rng):
            return []

        def evaluate(self, steps):
            return min(len(steps), 3)

        def random_move(self, steps, rng):
            self.moves += 1
            return [*steps[:3], abs]

    with pytest.raises(TypeError, match="cannot save a solution that holds"):
        run(problem := Growing(), path)
    assert problem.moves < 50


def test_a_warm_start_that_cannot_be_saved_is_refused(path):
    with pytest.raises(TypeError, match="cannot save a solution that holds"):
        alone(Packing(), path, initial=np.ma.zeros(5, int))


def test_a_solution_that_cannot_be_saved_later_does_not_cost_the_result(path):
    class Late(Packing):
        def random_solution(self, rng):
            return [0]

        def evaluate(self, count):
            return count[0]

        def random_move(self, count, rng):
            return [count[0] + 1] if count[0] < 99 else [100, abs]

    with pytest.warns(RuntimeWarning, match="cannot save"):
        assert alone(Late(), path).solution == [100, abs]


@pytest.mark.parametrize("name", ["released", "with-behaviour"])
def test_stored_files_serve_their_problem_only(name, tmp_path):
    """They are of `Packing()` with `seed=1`, the first by release 0.1.0; never write them anew."""
    folder = shutil.copytree(FOLDER / name, tmp_path / name)
    check_opens_whole(Packing(), folder / "packing.ckpt", tmp_path)
    for run, path in ((alone, folder / "packing.ckpt"), (in_batch, folder / "batch")):
        for other in (Packing(room=4), Packing((1, 1, 50, 60, 1))):
            assert_refused(run, other, path, "", max_cycles=None)
        assert run(Packing(), path, max_cycles=None).value == 9 + 8
    cycles = tc.load(folder / "packing.ckpt").cycles + 50
    assert alone(Packing(), folder / "packing.ckpt", max_cycles=cycles).cycles >= cycles
