"""Binary programs, against enumeration and SciPy's MILP solver."""

import itertools
import tomllib
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, sparse

import thermal_cycling as tc
from conftest import ROOT
from helpers.families import assert_same, each_switch_but, program

KNOWN = tomllib.loads((ROOT / "benches" / "known.toml").read_text())["programs"]
each_recipe = pytest.mark.parametrize("recipe", ["tuned", "paper"])


def random_row(rng, size):
    """One of each kind that the solver tells apart, with its bounds."""
    chosen = rng.permutation(size) < rng.integers(2, max(size, 2) + 1)
    match rng.integers(6):
        case 0:
            return chosen * 1.0, 1, 1
        case 1:
            return chosen * 1.0, -np.inf, 1
        case 2:
            return chosen * rng.choice([-2.0, 2.0], size), 0, np.inf
        case 3:
            return chosen * rng.integers(1, 9, size), -np.inf, rng.integers(20)
        case 4:
            return chosen * 1.0, *[rng.integers(4)] * 2
    return chosen * rng.integers(-9, 9, size) / 8, *np.sort(rng.integers(-8, 12, 2) / 8)


@each_recipe
@given(st.integers(0, 2**32), st.integers(1, 9), st.integers(0, 5), st.booleans(), st.booleans())
def test_small_programs_are_solved_exactly(recipe, seed, size, rows, maximize, has_integers):
    rng = np.random.default_rng(seed)
    lower = -rng.integers(3, size=size) * (np.arange(size) < 3 * has_integers)
    upper = 1 + rng.integers(-1, 4, size=size) * (np.arange(size) < 3 * has_integers)
    matrix = rng.normal(size=(size, size)) * (rng.random((size, size)) < rng.random())
    constraints = [random_row(rng, size) for _ in range(rows)]
    every = np.array(list(itertools.product(*map(range, lower, upper + 1))))
    values = np.einsum("ki,ij,kj->k", every, matrix, every) + 2
    misses = np.zeros(len(every))
    for row, least, most in constraints:
        misses += np.maximum(np.maximum(least - every @ row, every @ row - most), 0)

    problem = tc.BinaryProgram(matrix, constraints, 2, maximize, bounds=(lower, upper))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = tc.solve(problem, seed=seed, recipe=recipe, max_cycles=150, threads=1)
    found = every.tolist().index(result.solution.tolist())
    assert result.value == pytest.approx(values[found])
    assert misses[found] == misses.min() == sum(problem.violations(result.solution).values())
    assert result.feasible == (misses.min() == 0) == (not caught)
    if result.feasible:
        assert result.value == pytest.approx((max if maximize else min)(values[misses == 0]))


def covering(rng):
    return rng.integers(1, 50, 120), [(rng.random((60, 120)) < 0.08, 1, np.inf)]


def several_knapsacks(rng):
    weights = rng.integers(1, 100, (3, 30))
    return -weights.sum(axis=0) - rng.integers(99, size=30), [(weights, 0, weights.sum(1) // 2)]


def depots(rng):
    served = np.c_[np.kron(np.eye(25), np.ones(8)), np.zeros((25, 8))]
    is_open = np.c_[np.eye(200), -np.tile(np.eye(8), (25, 1))]
    costs = np.r_[rng.integers(100, size=200), rng.integers(100, 200, 8)]
    return costs, [(served, 1, 1), (is_open, -np.inf, 0)]


def matching(rng):
    sides = [np.kron(np.eye(12), np.ones(15)), np.kron(np.ones(12), np.eye(15))]
    return rng.integers(100, size=180), [(sides[0], 1, 1), (sides[1], 0, 1)]


def shortest_path(rng):
    tails, heads = np.nonzero(rng.random((30, 30)) < 0.2)
    flow = (np.arange(30)[:, None] == tails) * 1 - (np.arange(30)[:, None] == heads)
    supply = np.r_[1, np.zeros(28), -1]
    return rng.integers(1, 50, len(tails)), [(flow, supply, supply)]


@pytest.mark.parametrize("kind", [covering, several_knapsacks, depots, matching, shortest_path])
def test_linear_programs_reach_what_scipy_proves(kind):
    costs, rows = kind(np.random.default_rng(0))
    constraints = [optimize.LinearConstraint(sparse.csr_array(a * 1.0), *rest) for a, *rest in rows]
    proven = optimize.milp(costs, constraints=constraints, integrality=1, bounds=(0, 1)).fun
    problem = tc.BinaryProgram(costs, constraints)
    result = tc.solve(problem, seed=1, target=round(proven), max_cycles=5000)
    assert (result.feasible, result.value) == (True, round(proven))


def test_wide_integers_reach_what_scipy_proves():
    costs, rows = [-31, -47, 12, -5], ([[3, 5, -1, 1], [7, 2, 0, -3]], -np.inf, [100_003, 90_001])
    bounds = optimize.Bounds([0, 0, -500, 0], [10**6, 10**6, 500, 10**4])
    exact = {"integrality": 1, "bounds": bounds, "options": {"mip_rel_gap": 0}}
    proven = round(optimize.milp(costs, constraints=rows, **exact).fun)
    problem = tc.BinaryProgram(costs, rows, bounds=bounds)
    assert tc.solve(problem, seed=1, target=proven, max_cycles=20_000).value == proven


@pytest.mark.parametrize(
    "name", ["karate", "C125-9", "jeu_100_25_1", "QPLIB_2512", "QPLIB_3762", "QPLIB_7139"]
)
def test_published_values_are_reached(data, name):
    result = tc.solve(
        tc.read(data / "lp" / f"{name}.lp"), seed=1, target=KNOWN[name], max_cycles=10**4
    )
    assert (result.feasible, result.value) == (True, KNOWN[name])


def test_an_infeasible_program_names_its_rows_and_stays_marked(tmp_path):
    problem = tc.BinaryProgram([1, 1, 1], [([1, 1, 0], 0, 2), ([1, 1, 1], 5, 5)])
    with pytest.warns(RuntimeWarning, match="breaks the row 1 by 2$"):
        result = tc.solve(problem, seed=1, target=100, max_cycles=50)
    assert (result.feasible, result.value, result.stop_reason) == (False, 3, "max_cycles")
    result.save(tmp_path / "result")
    assert not tc.load(tmp_path / "result").feasible
    assert not tc.quench(problem, [0, 0, 0]).feasible


@pytest.mark.parametrize(
    ("row", "bound", "fits"),
    [
        ([0.1, 0.2], 0.3, True),
        ([0.1, 0.2], 0.299999, False),
        ([1e-12, 2e-12], 2.9e-12, False),
        ([10**14, 1], 10**14, False),
        ([1e9, 0.5], 1e9, False),
    ],
)
def test_a_row_allows_for_rounding_and_no_more(row, bound, fits):
    result = tc.solve(tc.BinaryProgram([1, 1], (row, None, bound), maximize=True), seed=1)
    assert (result.feasible, result.value) == (True, 1 + fits)


def test_a_warm_start_that_breaks_groups_is_repaired():
    result = tc.solve(program(), initial=np.ones(len(program())), seed=1, max_cycles=1)
    assert result.feasible


@pytest.mark.parametrize("moves", ["flips", "swaps", "chains"])
def test_a_quench_leaves_no_move_of_its_class(moves):
    rng = np.random.default_rng(0)
    problem = tc.BinaryProgram(-rng.random((20, 20)), (rng.random(20), None, 4))
    result = tc.quench(problem, np.ones(20), moves)
    for chosen in itertools.combinations_with_replacement(range(20), 1 + (moves != "flips")):
        moved = result.solution.copy()
        moved[list(chosen)] ^= 1
        assert problem.violations(moved) or problem.evaluate(moved) >= result.value


def test_only_a_chain_closes_a_depot():
    problem = tc.BinaryProgram(*depots(np.random.default_rng(0)))
    start = np.r_[np.tile(np.eye(8), (4, 1))[:25].ravel(), np.ones(8)]
    by_swaps, by_chains = (tc.quench(problem, start, moves) for moves in ("swaps", "chains"))
    assert by_chains.solution[200:].sum() < by_swaps.solution[200:].sum()
    assert by_chains.value < by_swaps.value


@each_switch_but("combining")
def test_each_switch_changes_the_path(recipe, switch):
    options = {"seed": 1, "max_cycles": 1000, "recipe": recipe}
    problem = tc.BinaryProgram(*covering(np.random.default_rng(0)))
    on, off = (tc.solve(problem, **options, **{switch: value}) for value in (True, False))
    assert not np.array_equal(on.history.quenched, off.history.quenched)


def test_all_forms_of_one_program_give_one_result():
    rng = np.random.default_rng(0)
    costs, matrix = rng.integers(1, 50, 30), rng.integers(5, size=(3, 30))
    labels = [f"x{at}" for at in range(30)]
    forms = [
        (costs, (matrix, 20, None)),
        (costs.tolist(), [(row.tolist(), 20, np.inf) for row in matrix]),
        (np.diag(costs), optimize.LinearConstraint(sparse.csc_matrix(matrix), [20] * 3)),
        ({(at, at): cost for at, cost in enumerate(costs)}, [[matrix, [20] * 3, [None] * 3]]),
        (pd.Series(costs, labels), (pd.DataFrame(matrix, columns=labels)[labels[::-1]], 20, None)),
    ]
    first, *others = (tc.solve(tc.BinaryProgram(*form), seed=1, max_cycles=9) for form in forms)
    for other in others:
        assert_same(other, first)


def test_variables_may_be_missing_from_a_dict_objective_or_altogether():
    assert tc.solve(tc.BinaryProgram({(0, 0): 1}, ([1, 1, 1], 2, 2))).solution.tolist() == [0, 1, 1]
    assert tc.solve(tc.BinaryProgram([], offset=3)).value == 3


@pytest.mark.parametrize(
    ("constraints", "bounds", "message"),
    [
        (([1, 1, 1], 0, 1), (0, 1), "3 columns, but the objective 2"),
        (([1, 1], [0, 0], 1), (0, 1), "2 lower bounds"),
        (([1, 1], 2, 1), (0, 1), "row 0 cannot lie between 2 and 1"),
        (([1, 1], np.nan, 1), (0, 1), "row 0 cannot lie between nan"),
        (([1, np.inf], 0, 1), (0, 1), "row 0 has the coefficient inf for 1"),
        (([1, 1e99], 0, 1), (0, 1), "below 1e50"),
        ((), (0, [1, None]), "integer 1 is unbounded"),
        ((), (0.2, 0.8), "integer 0 has no whole value"),
        ((), (0, 1e12), "integer 0 is as good as unbounded"),
    ],
)
def test_a_faulty_program_is_refused(constraints, bounds, message):
    with pytest.raises(ValueError, match=message):
        tc.BinaryProgram([1, 2], constraints, bounds=bounds)


@pytest.mark.parametrize("constraints", [optimize.NonlinearConstraint(sum, 0, 1), {}, [(1, 2)], 3])
def test_other_kinds_of_constraint_are_refused(constraints):
    with pytest.raises(TypeError, match="LinearConstraint or"):
        tc.BinaryProgram([1, 2], constraints)


@pytest.mark.parametrize("solution", [[0, 2], [0, 0.5], [0], {0: 1}])
def test_a_faulty_solution_is_refused(solution):
    with pytest.raises(ValueError, match=r"variable 1|shape"):
        tc.BinaryProgram([1, 2]).evaluate(solution)


@pytest.mark.parametrize("method", [tc.solve, tc.anneal, tc.multistart])
def test_a_trade_between_wide_integers_takes_long_strides(method):
    problem = tc.BinaryProgram([1, 2, 3], ([1, 1, 1], 10**9, 10**9), bounds=(0, 10**9))
    result = method(problem, seed=1, max_cycles=8, initial=[0, 0, 10**9])
    assert result.solution.tolist() == [10**9, 0, 0]


@pytest.mark.parametrize("unit", [1e-200, 1e-310])
def test_a_row_of_tiny_numbers_is_a_row_like_any_other(unit):
    problem = tc.BinaryProgram([-1, -1], ([unit, 2 * unit], None, 50.5 * unit), bounds=(0, 100))
    assert tc.solve(problem, seed=1).solution.tolist() == [50, 0]


def test_series_go_by_their_labels():
    row, most = pd.Series({"b": 1, "a": 0}), pd.Series({"b": 7, "a": 3})
    problem = tc.BinaryProgram(pd.Series({"a": -1, "b": 2}), (row, 2, None), bounds=(0, most))
    assert tc.solve(problem, seed=1).solution.tolist() == [3, 2]
    with pytest.raises(ValueError, match="none for 'c'"):
        tc.BinaryProgram(pd.Series({"a": 1, "c": 2}), bounds=(0, most))
