"""Mixed-integer programs, against enumeration and SciPy's solvers."""

import itertools
import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import thermal_cycling as tc
from helpers import mixed_programs as models
from thermal_cycling._run.tuning import overridden

KINDS = [
    models.depots,
    models.lots,
    models.whole_lots,
    models.makespan,
    models.job_shop,
    models.diet,
]


def by_enumeration(costs, matrix, least, most, is_whole, lower, upper):
    """The lowest value over all whole values, each with the best real ones."""
    sides = np.r_[most, -least]
    rows = {"A_ub": np.r_[matrix, -matrix][sides < np.inf], "b_ub": sides[sides < np.inf]}
    lowest, bounds = np.inf, np.c_[lower, upper]
    for values in itertools.product(*(np.arange(a, b + 1) for a, b in bounds[is_whole])):
        bounds[is_whole] = np.c_[values, values]
        found = optimize.linprog(costs, **rows, bounds=bounds, options={"presolve": False})
        lowest = min(lowest, {0: found.fun, 2: np.inf, 3: -np.inf}[found.status])
    return lowest


@given(st.integers(0, 2**32), st.integers(1, 6), st.integers(0, 4), st.booleans())
def test_small_programs_end_optimal_infeasible_or_unbounded(seed, size, height, maximize):
    rng, sense = np.random.default_rng(seed), -1 if maximize else 1
    is_whole = (np.arange(size) < 3) & (rng.random(size) < 0.7)
    lower = np.where(is_whole, -rng.integers(2, size=size), rng.choice([-np.inf, 0, 0.7], size))
    upper = np.where(is_whole, 1, rng.choice([np.inf, 2.5, 40], size))
    matrix = rng.integers(-9, 10, (height, size)) * rng.choice([0, 0.1, 1], (height, size))
    least = rng.integers(-9, 5, height) / 2
    most = least + rng.choice([0, 3, np.inf], height)
    costs = rng.normal(size=size) * 10.0 ** rng.integers(-2, 3, size)
    lowest = by_enumeration(sense * costs, matrix, least, most, is_whole, lower, upper)

    rows, bounds = (matrix, least, most), (lower, upper)
    problem = tc.MixedIntegerProgram(costs, rows, is_whole, bounds, 2, maximize)
    if lowest == -np.inf:
        with pytest.raises(ValueError, match="is unbounded"):
            tc.solve(problem, seed=seed)
        return
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = tc.solve(problem, seed=seed)
    assert result.feasible == (lowest < np.inf) == (not caught)
    assert (result.stop_reason, result.bound) == ("converged", pytest.approx(sense * lowest + 2))
    if result.feasible:
        assert result.value == result.bound == pytest.approx(costs @ result.solution + 2)
        assert np.clip(sums := matrix @ result.solution, least, most) == pytest.approx(sums)
        assert (result.solution[is_whole] % 1 == 0).all()


@pytest.mark.parametrize("kind", [*KINDS, models.partitioning])
def test_planning_models_are_proved(kind):
    model = kind(np.random.default_rng(0))
    result = tc.solve(tc.MixedIntegerProgram(*model), seed=1)
    assert result.value == result.bound == pytest.approx(models.proved_by_scipy(*model), rel=1e-9)


@pytest.mark.parametrize("kind", [*KINDS[:-1], lambda rng: models.depots(rng, is_split=False)])
def test_regions_alone_reach_the_optimum(kind):
    model = kind(np.random.default_rng(0))
    target = models.proved_by_scipy(*model) * (1 + 1e-9)
    with overridden({"tree_share": 0.0}):
        result = tc.solve(tc.MixedIntegerProgram(*model), seed=1, target=target, max_cycles=5000)
    assert (result.stop_reason, result.value) == ("target", pytest.approx(target))


@pytest.mark.parametrize("kind", KINDS)
def test_the_search_is_feasible_without_the_solver(kind):
    model = kind(np.random.default_rng(0))
    with overridden({"exact_solver": False}):
        result = tc.solve(tc.MixedIntegerProgram(*model), seed=1, max_cycles=60)
    assert (result.feasible, result.bound) == (True, None)
    assert 1 - 1e-9 <= result.value / models.proved_by_scipy(*model) < 1.3


@pytest.mark.parametrize("method", [tc.anneal, tc.multistart, tc.solve])
def test_the_baselines_and_the_papers_recipe_complete_the_real_values(method):
    costs, rows, is_whole, bounds = models.depots(np.random.default_rng(0))
    options = {"recipe": "paper"} if method is tc.solve else {}
    problem = tc.MixedIntegerProgram(costs, rows, is_whole, bounds)
    result = method(problem, seed=1, max_cycles=30, **options)
    fixed = (np.where(is_whole, result.solution, bound) for bound in bounds)
    assert result.value == pytest.approx(models.proved_by_scipy(costs, rows, 0, tuple(fixed)))


def test_a_warm_start_needs_only_its_whole_values():
    costs, rows, is_whole, bounds = model = models.lots(np.random.default_rng(0))
    problem = tc.MixedIntegerProgram(costs, rows, is_whole, bounds)
    start = tc.solve(problem, seed=1).solution * is_whole
    optimum = pytest.approx(models.proved_by_scipy(*model))
    assert tc.solve(problem, initial=start, max_cycles=1).value == optimum
    assert tc.quench(problem, start).value == optimum


def test_a_run_that_is_cut_short_has_a_bound():
    model = models.depots(np.random.default_rng(0), 12, 50, is_split=False)
    relaxed = models.proved_by_scipy(*model[:2], 0, model[3])
    with overridden({"tree_share": 0.0, "solver_delay": 0.0, "relaxation_delay": 0.0}):
        result = tc.solve(tc.MixedIntegerProgram(*model), seed=1, max_cycles=12)
    assert result.bound == pytest.approx(relaxed) and result.bound < result.value


def test_the_defaults_are_those_of_scipy():
    result = tc.solve(tc.MixedIntegerProgram([1, 2], ([2, 2], 1, None)), seed=1)
    assert result.solution.tolist() == [0.5, 0] and result.solution.dtype == np.float64


def test_three_integers_under_two_equalities():
    rows = [([7, 11, 3], 5, 5), ([4, -9, 13], -2, -2)]
    grid = np.mgrid[-400:401, -400:401].reshape(2, -1)
    every = np.r_[grid, [(5 - np.array([7, 11]) @ grid) / 3]]
    every = every[:, (every[2] % 1 == 0) & (abs(every[2]) <= 400) & (rows[1][0] @ every == -2)]
    result = tc.solve(tc.BinaryProgram([-5, 8, 3], rows, bounds=(-400, 400)), seed=1)
    assert result.value == result.bound == ([-5, 8, 3] @ every).min()


@pytest.mark.parametrize("reach", [1e7, 1e9, np.inf])
@pytest.mark.parametrize("unit", [1, 0.1])
def test_wide_bounds_do_not_drown_the_gains(reach, unit):
    objective = {(0, 0): unit, (1, 1): unit, (0, 2): -10 * unit, (1, 2): 14 * unit}
    bounds = [-reach, -reach, 1], [reach, reach, 1]
    problem = tc.MixedIntegerProgram(objective, ([1, 1, 0], 0, None), 1, bounds)
    assert tc.solve(problem, seed=1).solution.tolist() == [6, -6, 1]


def test_products_of_whole_variables_go_with_real_ones():
    objective = {(0, 1): -3, (0, 2): 0, (2, 2): 0}
    problem = tc.MixedIntegerProgram(
        objective, ([1, 1, -1], None, 2.5), [1, 1, 0], (0, [9, 9, 2.7])
    )
    assert tc.solve(problem, seed=1).value == -18


@pytest.mark.parametrize("unit", [1e-9, 1e-4, 1e5])
def test_the_units_do_not_matter(unit):
    costs, rows, is_whole, (lower, upper) = model = models.lots(np.random.default_rng(0))
    scales = np.where(is_whole, 1, unit)
    rows = [(matrix / scales * unit, least * unit, most * unit) for matrix, least, most in rows]
    problem = tc.MixedIntegerProgram(costs / scales * unit, rows, is_whole, (lower, upper * scales))
    result = tc.solve(problem, seed=1)
    assert result.value == result.bound
    assert result.value / unit == pytest.approx(models.proved_by_scipy(*model))


@pytest.mark.parametrize("most", [1, None])
@pytest.mark.parametrize("big", [1e6, 1e8, 1e12, 1e15])
def test_a_big_m_lets_nothing_through_a_closed_switch(big, most):
    rows = [([1, -big], None, 0), ([1, 0], 0.001, None)]
    problem = tc.MixedIntegerProgram([1, 100], rows, [0, 1], (0, [None, most]))
    assert problem.violations([0.001, 0]) == {0: 0.001}
    assert tc.solve(problem, seed=1, max_cycles=200).solution.tolist() == [0.001, 1]


@pytest.mark.parametrize("method", [tc.solve, tc.anneal, tc.multistart])
@pytest.mark.parametrize("objective", [[-1, 0], [[-1, 0], [0, 0]]])
def test_an_unbounded_program_has_no_answer(method, objective):
    with pytest.raises(ValueError, match="is unbounded"):
        method(tc.MixedIntegerProgram(objective, ([1, -1], None, 3), 1), seed=1)


def test_a_latin_square_is_completed():
    side, rng = 20, np.random.default_rng(0)
    lines = np.arange(side**3).reshape(side, side, side)
    lines = np.concatenate([np.moveaxis(lines, axis, 2).reshape(-1, side) for axis in range(3)])
    matrix = models.sparse.csr_array((np.ones(lines.size), lines.ravel(), side * np.arange(1201)))
    square = (rng.permutation(side)[:, None] + rng.permutation(side)) % side
    given = (square[..., None] == np.arange(side)) & (rng.random((side, side, 1)) < 0.55)
    problem = tc.BinaryProgram(np.zeros(side**3), (matrix, 1, 1), bounds=(given.ravel(), 1))
    with overridden({"exact_solver": False}):
        solution = tc.solve(problem, seed=1, max_cycles=40).solution
    assert (matrix @ solution == 1).all()


def test_the_k_best_differ_and_a_pickle_is_the_same_problem():
    problem = tc.MixedIntegerProgram(*models.makespan(np.random.default_rng(0)))
    result = tc.solve(pickle.loads(pickle.dumps(problem)), seed=1, keep=5)
    assert len({solution.tobytes() for _, solution in result.archive}) == 5
    assert result.bound == result.value == problem.evaluate(result.solution)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 1], (), [0, 2]), "variable 1 is semi-continuous"),
        (([1, 1], (), [3, 0]), "variable 0 is semi-integer"),
        (([1, 1], (), [1, 0.5]), "0 for real or 1 for whole, not 0.5"),
        (([1, 1], (), [1, 1, 1]), "3 entries for 2 variables"),
        (([1, 1], (), 0, (3, 2.5)), "variable 0 has no value between its bounds"),
        (([1, 1], (), 0, (np.nan, 1)), "variable 0 has no value between its bounds"),
        (([[0, 1], [0, 0]], (), [1, 0]), "real variable 1 is in a quadratic term"),
    ],
)
def test_what_is_not_supported_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        tc.MixedIntegerProgram(*arguments)
