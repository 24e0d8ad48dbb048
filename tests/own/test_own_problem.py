"""`tc.Problem` and `tc.branch_and_bound`."""

import itertools
import math
import runpy
import sys
import traceback
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import thermal_cycling as tc
from conftest import ROOT
from helpers.own_problems import Knapsack, Magnet, Ring

METHODS = [tc.solve, tc.anneal, tc.multistart]
EXAMPLE = str(ROOT / "examples" / "quadratic_assignment.py")


class Complete(Magnet):
    """Every optional method."""

    def quench(self, spins, rng):
        while (gains := spins * (self.couplings @ spins)).max() > 0:
            spins[gains.argmax()] *= -1
        return spins

    def combine(self, first, second, rng):
        return np.where(rng.random(len(first)) < 0.5, first, second)


@pytest.mark.parametrize("method", METHODS)
def test_three_methods_are_enough(method):
    problem = Ring(8)
    result = method(problem, seed=1)
    assert sorted(result.solution) == list(range(8))
    assert result.value == pytest.approx(problem.exact())
    assert result.stop_reason == ("unconfirmed" if method is tc.anneal else "converged")


@pytest.mark.parametrize("kind", [Magnet, Complete])
def test_optional_methods_reach_the_ground_state(kind):
    problem = kind(14, seed=3)
    result = tc.solve(problem, seed=1)
    assert result.value == pytest.approx(problem.values().min())
    assert all(value == problem.evaluate(spins) for value, spins in result.archive)


def test_a_delta_changes_the_cost_and_not_the_path():
    class Counted(Magnet):
        evaluations = 0

        def evaluate(self, spins):
            self.evaluations += 1
            return super().evaluate(spins)

    class WithoutDelta(Counted):
        delta = tc.Problem.delta

    fast, slow = Counted(20), WithoutDelta(20)
    histories = [tc.solve(each, seed=1, max_cycles=40).history for each in (fast, slow)]
    np.testing.assert_allclose(histories[0].heated, histories[1].heated)
    assert 5 * fast.evaluations < slow.evaluations


def test_maximising_with_forbidden_solutions():
    problem = Knapsack()
    result = tc.solve(problem, seed=1, target=problem.exact(), max_cycles=5000)
    assert (result.value, result.stop_reason) == (problem.exact(), "target")
    assert result.value == problem.evaluate(result.solution) == result.history.best[-1]
    assert np.all(result.history.best[1:] >= result.history.best[:-1])


def test_maximising_with_a_delta():
    problem = Magnet()
    problem.maximize = True
    assert tc.solve(problem, seed=1).value == pytest.approx(problem.values().max())


def test_no_allowed_solution_is_an_error_and_meets_no_target():
    problem = Knapsack()
    problem.size = -1
    with pytest.raises(ValueError, match="no allowed solution"):
        tc.solve(problem, seed=1, max_cycles=30, target=5)


def test_a_start_that_is_a_local_minimum_still_gets_heated():
    class Settled(Complete):
        combine = tc.Problem.combine

        def random_solution(self, rng):
            return self.quench(np.ones(len(self.couplings)), rng)

    problem = Settled(14, seed=5)
    assert problem.evaluate(problem.random_solution(None)) > problem.values().min() + 0.1
    assert tc.solve(problem, seed=1).value == pytest.approx(problem.values().min())


def test_combining_is_used_unless_switched_off():
    class Oracle(Magnet):
        def combine(self, first, second, rng):
            return np.zeros(len(first))

        def evaluate(self, spins):
            return super().evaluate(spins) if spins.any() else -9000

    assert tc.solve(Oracle(150), seed=1, max_cycles=100).value == -9000
    assert tc.solve(Oracle(150), seed=1, max_cycles=100, combining=False).value > -9000


class Careless(Complete):
    """Reuses one buffer for all that it returns, and scribbles on all that it is given."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.buffer = np.zeros(len(self.couplings))

    def reuse(self, result, *given):
        self.buffer[:] = result
        for each in given:
            each[:] = 7
        return self.buffer

    def random_solution(self, rng):
        return self.reuse(super().random_solution(rng))

    def evaluate(self, spins):
        value = super().evaluate(spins)
        spins[:] = 7
        return value

    def apply_move(self, spins, site):
        return self.reuse(super().apply_move(spins, site), spins)

    def quench(self, spins, rng):
        return self.reuse(super().quench(spins, rng), spins)

    def combine(self, first, second, rng):
        return self.reuse(super().combine(first, second, rng), first, second)


@pytest.mark.parametrize("method", METHODS)
def test_changes_in_place_cannot_reach_the_archive(method):
    initial = np.ones(25)
    options = {"seed": 1, "max_cycles": 60, "initial": initial}
    careful = method(Complete(25), **options)
    careless = method(Careless(25), **options, callback=lambda best: best.solution.fill(7))
    np.testing.assert_equal(careless.archive, careful.archive)
    assert np.all(initial == 1)


@dataclass
class Plan:
    days: list


class Rota(tc.Problem):
    """A solution is an object with nested lists, changed in place."""

    def random_solution(self, rng):
        return Plan([[int(rng.integers(3))] for _ in range(3)])

    def evaluate(self, plan):
        return sum(day[0] for day in plan.days) // 2

    def random_move(self, plan, rng):
        plan.days[rng.integers(3)][0] = int(rng.integers(3))
        return plan


def test_objects_are_copied_deeply_and_archived_once():
    result = tc.solve(Rota(), seed=1, max_cycles=100)
    assert all(value == Rota().evaluate(plan) for value, plan in result.archive)
    best = sorted(plan.days for value, plan in result.archive if value == 0)
    assert best == [[[0], [0], [0]], [[0], [0], [1]], [[0], [1], [0]], [[1], [0], [0]]]


def test_a_number_can_be_a_solution():
    class Parabola(tc.Problem):
        def random_solution(self, rng):
            return rng.uniform(-5, 5)

        def evaluate(self, x):
            return (x - 1) ** 2

        def random_move(self, x, rng):
            return x + rng.normal(0, 0.1)

    assert tc.solve(Parabola(), seed=1).solution == pytest.approx(1, abs=0.01)


def failing(method, error, after):
    """A `Complete` whose `method` raises at every call after the first `after`."""
    calls = itertools.count()

    def the_users_method(self, *arguments):
        result = getattr(Complete, method)(self, *arguments)
        if next(calls) >= after:
            arguments[0][0] = 1000
            raise error
        return result

    return type("Failing", (Complete,), {method: the_users_method})(30)


@pytest.mark.parametrize("after", [0, 7])
@pytest.mark.parametrize("method", ["evaluate", "random_move", "apply_move", "delta", "quench"])
def test_exceptions_come_through_with_their_traceback(method, after):
    error = ZeroDivisionError("mine")
    with pytest.raises(ZeroDivisionError) as caught:
        tc.solve(failing(method, error, after), seed=1, max_cycles=500)
    assert caught.value is error
    assert traceback.extract_tb(error.__traceback__)[-1].name == "the_users_method"


@pytest.mark.parametrize(
    ("method", "after"),
    [("evaluate", 1), ("evaluate", 50), ("apply_move", 99), ("quench", 0), ("combine", 1)],
)
def test_ctrl_c_inside_a_method_keeps_the_best(method, after):
    with pytest.raises(tc.Interrupted) as caught:
        tc.solve(failing(method, KeyboardInterrupt(), after), seed=1, max_cycles=10_000)
    result = caught.value.result
    assert set(result.solution) <= {-1, 1}
    assert result.value == Complete(30).evaluate(result.solution)
    assert result.value <= result.history.best.min(initial=math.inf) + 1e-9


@pytest.mark.parametrize(
    ("method", "replacement", "error", "message"),
    [
        ("evaluate", lambda *_: math.nan, ValueError, "evaluate returned nan"),
        ("evaluate", lambda *_: -math.inf, ValueError, "to forbid a solution return inf"),
        ("evaluate", lambda *_: None, TypeError, "evaluate must return a number"),
        ("delta", lambda *_: math.nan, ValueError, "delta returned nan"),
        ("delta", lambda *given: Magnet.delta(*given) / 2, ValueError, "disagree"),
        ("random_solution", lambda *_: None, TypeError, "random_solution returned None"),
        ("random_move", lambda *_: None, TypeError, "random_move returned None"),
        ("apply_move", lambda *_: None, TypeError, "apply_move returned None"),
        ("quench", lambda *_: None, TypeError, "quench returned None"),
        ("degrees_of_freedom", lambda *_: -1, ValueError, "degrees_of_freedom"),
    ],
)
def test_mistakes_are_named(method, replacement, error, message):
    with pytest.raises(error, match=message):
        tc.solve(type("Mistaken", (Magnet,), {method: replacement})(), seed=1)


def test_single_precision_deltas_pass():
    problem = Magnet(40)
    problem.couplings = problem.couplings.astype(np.float32)
    problem.random_solution = lambda rng: rng.choice(np.float32([-1, 1]), 40)
    result = tc.solve(problem, seed=1, max_cycles=100)
    assert result.value == problem.evaluate(result.solution)


def test_a_missing_method_and_a_move_class_are_refused():
    with pytest.raises(TypeError, match="random_move"):
        type("Partial", (tc.Problem,), {"evaluate": len, "random_solution": len})()
    with pytest.raises(ValueError, match="moves"):
        tc.solve(Ring(), moves="full")


def test_quench_leaves_no_improving_move():
    problem = Magnet(30)
    result = tc.quench(problem, np.ones(30))
    assert min(problem.delta(result.solution, site) for site in range(30)) >= 0


def flip_tree(problem, spins, most):
    """Sets of up to `most` flips, and the sets whose delta was asked for."""
    strongest = 4 * np.abs(problem.couplings).max()
    singles = [problem.delta(spins, site) for site in range(len(spins))]
    asked = []

    def change(sites):
        flipped = spins.copy()
        flipped[list(sites)] *= -1
        return problem.evaluate(flipped) - problem.evaluate(spins)

    def branches(sites):
        later = range(sites[-1] + 1 if sites else 0, len(spins))
        return [(*sites, site) for site in later if len(sites) < most]

    def bound(sites):
        gains = (min(0, min(singles) - strongest * known) for known in range(len(sites), most))
        return change(sites) + sum(gains)

    tree = {"branches": branches, "bound": bound, "delta": lambda s: asked.append(s) or change(s)}
    return tree, change, asked


@given(st.integers(0, 1000), st.integers(1, 3), st.booleans())
def test_branch_and_bound_agrees_with_enumeration(seed, most, best):
    problem = Complete(9, seed)
    spins = problem.quench(problem.random_solution(np.random.default_rng(seed)), None)
    spins[0] *= 1 if seed % 3 else -1
    tree, change, asked = flip_tree(problem, spins, most)
    every = [s for k in range(1, most + 1) for s in itertools.combinations(range(9), k)]
    lowest = min(map(change, every))
    move = tc.branch_and_bound((), **tree, best=best)
    assert (move is not None) == (lowest < 0)
    if move is not None:
        assert change(move) == lowest if best else change(move) < 0
    assert len(asked) < len(every)


def test_branch_and_bound_goes_deep_and_skips_incomplete_moves():
    chain = {"branches": lambda n: [n + 1] * (n < 5000), "bound": lambda n: -1.0}
    assert tc.branch_and_bound(0, **chain, delta=lambda n: -1 if n == 5000 else None) == 5000
    assert tc.branch_and_bound(0, **chain, delta=lambda n: -1e-9, tolerance=1e-6) is None
    with pytest.raises(ValueError, match="delta returned nan"):
        tc.branch_and_bound(0, **chain, delta=lambda n: math.nan)


def test_the_assignment_example_is_exact_on_a_small_case():
    pytest.importorskip("scipy")
    problem = runpy.run_path(EXAMPLE)["random_assignment"](7, seed=2)
    cells = list(itertools.product(range(7), repeat=2))
    exact = min(
        sum(problem.flows[i, j] * problem.distances[sites[i], sites[j]] for i, j in cells)
        for sites in itertools.permutations(range(7))
    )
    assert tc.solve(problem, seed=1).value == exact


def test_the_assignment_example_prints_its_comparison(monkeypatch, capsys):
    pytest.importorskip("scipy")
    monkeypatch.setattr(sys, "argv", [EXAMPLE, "--sizes", "8", "--seconds", "0.05"])
    runpy.run_path(EXAMPLE, run_name="__main__")
    size, *values = capsys.readouterr().out.splitlines()[1].split()
    assert size == "8"
    assert [float(value) > 0 for value in values] == [True] * 3
