"""`tc.CompiledProblem`."""

import itertools
import math
import multiprocessing
import sys
import threading
import traceback
from collections import Counter, namedtuple
from concurrent.futures import ProcessPoolExecutor

import numba
import numpy as np
import pytest
from scipy.stats import chisquare

import thermal_cycling as tc
from helpers.compiled_problems import CompiledMagnet, Ordering
from helpers.families import assert_same

Limits = namedtuple("Limits", "low high")


@pytest.mark.parametrize("method", [tc.solve, tc.anneal, tc.multistart])
def test_moves_by_delta_reach_the_ground_state(method):
    problem = CompiledMagnet(14, seed=3)
    result = method(problem, seed=1, max_cycles=2000)
    assert result.value == pytest.approx(problem.values().min())
    assert result.value == pytest.approx(problem.evaluate(result.solution))


def test_maximising_and_new_attributes_need_no_new_code():
    problem = CompiledMagnet(9, seed=4)
    problem.maximize = True
    problem.couplings = np.asfortranarray(problem.couplings).astype(">f8")
    assert tc.solve(problem, seed=1).value == pytest.approx(problem.values().max())
    assert problem.couplings.flags.writeable


def test_three_methods_with_forbidden_solutions_and_returned_views():
    problem = Ordering(7)
    orders = map(np.array, itertools.permutations(range(7)))
    assert tc.solve(problem, seed=1).value == min(map(problem.evaluate, orders))


def test_the_users_quench_and_combining_are_used():
    class Oracle(CompiledMagnet):
        def quench(self, spins, rng):
            return spins if spins[0] == 0 else spins * spins[0]

        def combine(self, first, second, rng):
            return np.zeros(len(first)) if rng.random() < 0.5 else None

        def evaluate(self, spins):
            return self.pair_sum(spins) if spins.any() else -1000.0

        def delta(self, spins, site):
            return -2 * spins[site] * self.field(spins, site)

    assert tc.solve(Oracle(30), seed=1, max_cycles=50).value == -1000
    alone = tc.solve(Oracle(30), seed=1, max_cycles=50, combining=False)
    assert all(value > -1000 and spins[0] == 1 for value, spins in alone.archive)


def test_the_search_makes_no_call_into_python():
    calls = Counter()

    def note(frame, event, _):
        calls[frame.f_code.co_name] += event == "call"

    def count(cycles):
        calls.clear()
        sys.setprofile(note)
        threading.setprofile(note)
        try:
            tc.solve(CompiledMagnet(), seed=1, max_cycles=cycles)
        finally:
            sys.setprofile(None)
            threading.setprofile(None)
        return [calls[name] for name in ("random_solution", "random_move", "delta", "evaluate")]

    count(1)
    assert count(1) == count(3000)


def test_threads_invocations_and_processes_give_one_result(tmp_path):
    problem, options = CompiledMagnet(60), {"seed": 1, "searches": 2, "archive_size": 2}
    expected = tc.solve(problem, max_cycles=700, threads=1, **options)
    assert_same(tc.solve(problem, max_cycles=700, threads=3, **options), expected)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_same(tc.solve(problem, max_cycles=700, executor=pool, **options), expected)

    options = {"seed": 1, "checkpoint": tmp_path / "run"}
    for cycles in (37, 250, 700):
        resumed = tc.solve(problem, max_cycles=cycles, **options)
    assert_same(resumed, tc.solve(problem, seed=1, max_cycles=700))
    with pytest.raises(ValueError, match="another problem"):
        tc.solve(CompiledMagnet(60, seed=1), **options)


def test_given_solutions_are_checked():
    problem = Ordering(7)
    best = tc.solve(problem, seed=1)
    assert tc.solve(problem, initial=best.solution.tolist(), max_cycles=0).value == best.value
    assert tc.quench(problem, best.solution).value == best.value
    for wrong, cause in ((range(6), "shape"), ([0.5] * 7, "fit the type"), (["a"] * 7, "numbers")):
        with pytest.raises(ValueError, match=cause):
            tc.solve(problem, initial=list(wrong))
    with pytest.raises(IndexError):
        tc.solve(problem, initial=np.arange(7) * 1000)


@numba.njit
def squared(number):
    return number * number


class Table(tc.CompiledProblem):
    """Attributes of every kind, and a solution of two dimensions that fills no whole word."""

    weight = np.float32(0.5)

    def __init__(self):
        self._goal = np.arange(15, dtype=np.int8).reshape(5, 3).T
        self.parts = (True, Limits(np.int16(0), 15), (np.ones(2), 2j))
        self.unused = {"a": [1]}

    def random_solution(self, rng):
        return np.zeros(self._goal.shape, np.int8)

    def evaluate(self, table):
        flag, _, (ones, imaginary) = self.parts
        return (
            squared(1.0 * table - self._goal).sum() * self.weight + flag + ones[1] + imaginary.imag
        )

    def random_move(self, table, rng):
        low, high = self.parts[1]
        return (rng.integers(3), rng.integers(5)), np.int8(rng.integers(low, high))

    def apply_move(self, table, move):
        table[move[0]] = move[1]
        return table


def test_attributes_and_solutions_arrive_whole():
    result = tc.solve(problem := Table(), seed=1)
    assert (result.value, result.solution.dtype) == (4, np.int8)
    np.testing.assert_equal(result.solution, problem._goal)


class Dice(tc.CompiledProblem):
    """Its start is a table of draws, each row of which should be even."""

    def random_solution(self, rng):
        rows = np.zeros((9, 3000), np.int64)
        rows[0] = rng.integers(6, size=3000)
        rows[1] = rng.choice([10, 20, 30], (2, 1500)).ravel()
        for at in range(3000):
            rows[2, at] = rng.integers(-2, 2, endpoint=True)
            rows[3, at] = rng.integers(3 * 2**61) >> 61
            rows[4, at] = rng.integers(2**40) % 4
            few, many = rng.choice(4, 2, replace=False), rng.choice(9, 9, replace=False)
            rows[5, at] = 4 * few[0] + few[1]
            rows[6, at] = many[8] + 100 * (many.sum() - 36)
            rows[7, at] = rng.choice(np.array([5, 7]))
            rows[8, at] = rng.normal() > 0
        return rows

    def evaluate(self, rows):
        return 0

    def random_move(self, rows, rng):
        return rows


def test_the_generator_draws_evenly():
    pairs = [4 * a + b for a, b in itertools.permutations(range(4), 2)]
    wanted = (
        range(6),
        [10, 20, 30],
        range(-2, 3),
        range(3),
        range(4),
        pairs,
        range(9),
        [5, 7],
        [0, 1],
    )
    rows = tc.solve(Dice(), seed=1, max_cycles=0).solution
    for row, values in zip(rows, wanted, strict=True):
        drawn, counts = np.unique(row, return_counts=True)
        assert drawn.tolist() == list(values)
        assert chisquare(counts).pvalue > 1e-3


def plain(number):
    return number


def scribbling(self, spins):
    spins[0] = 1.0
    return 0.0


def adding(self, spins):
    spins += 1
    return 0.0


def past_the_end(self, spins, site):
    return -2 * spins[site] * self.field(spins, site) + 0 * spins[site + 1]


def meddling(self, spins, site):
    spins[site] *= -1
    return 2 * spins[site] * self.field(spins, site)


@pytest.mark.parametrize(
    ("method", "replacement", "error", "message"),
    [
        ("evaluate", lambda self, x: self.notes[0], TypeError, r"evaluate: self.notes \(list\)"),
        ("evaluate", lambda self, x: plain(x[0]), TypeError, "evaluate: .* needs @numba.njit"),
        ("evaluate", scribbling, TypeError, "work on a copy"),
        ("evaluate", adding, TypeError, "Mistaken.evaluate: .* work on a copy"),
        ("evaluate", lambda self, x: x, TypeError, "evaluate must return a number"),
        ("evaluate", lambda self, x: math.nan, ValueError, "evaluate returned nan"),
        ("random_solution", lambda self, rng: [1.0], TypeError, "must return a NumPy array"),
        ("random_move", lambda self, x, rng: x, TypeError, "random_move must return a number or"),
        ("apply_move", lambda self, x, site: None, TypeError, "apply_move must return a solution"),
        ("apply_move", lambda self, x, site: x[1:], ValueError, r"apply_move .* shape \(12,\)"),
        ("apply_move", tc.Problem.apply_move, TypeError, "needs an apply_move"),
        ("delta", lambda self, x, site: 0.5, ValueError, "delta and evaluate disagree"),
        ("delta", meddling, ValueError, "delta and evaluate disagree"),
        ("delta", past_the_end, IndexError, "index 12 is out of bounds"),
        ("quench", lambda self, x, rng: x / (1 // (len(x) - 12)), ZeroDivisionError, "by zero"),
    ],
)
def test_mistakes_are_named_before_the_search(method, replacement, error, message):
    problem = type("Mistaken", (CompiledMagnet,), {method: replacement, "notes": [1.0]})()
    with pytest.raises(error, match=message) as caught:
        tc.solve(problem, max_cycles=0)
    if error in (IndexError, ZeroDivisionError):
        assert traceback.extract_tb(caught.tb)[-1].name == replacement.__name__


class Late(tc.CompiledProblem):
    """It counts down, and its delta goes wrong further on than the trial run gets."""

    def random_solution(self, rng):
        return np.zeros(1)

    def evaluate(self, count):
        return count[0]

    def random_move(self, count, rng):
        return -1

    def apply_move(self, count, step):
        return count + step

    def delta(self, count, step):
        return step if count[0] > -200_000 else 2 * step


def test_a_delta_that_goes_wrong_late_is_caught():
    assert tc.solve(Late(), max_cycles=10).value < 0
    with pytest.raises(ValueError, match="delta and evaluate disagree"):
        tc.solve(Late(), max_cycles=10_000)
