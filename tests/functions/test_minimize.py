import contextlib
import itertools
import shutil
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    OptimizeResult,
    OptimizeWarning,
    minimize,
    rosen,
    rosen_der,
)
from scipy.sparse import csr_array

import thermal_cycling as tc
from conftest import TESTS

QUENCHES = pytest.mark.parametrize("method", ["Powell", "L-BFGS"])


def rastrigin(x):
    return np.sum(x**2 + 10 - 10 * np.cos(2 * np.pi * x))


def rastrigin_gradient(x):
    return 2 * x + 20 * np.pi * np.sin(2 * np.pi * x)


class Spy:
    def __init__(self, function):
        self.function, self.points, self.values = function, [], []

    def __call__(self, x):
        self.points.append(x.copy())
        self.values.append(self.function(x))
        x[:] = np.nan  # A function may do as it likes with its argument.
        return self.values[-1]


@pytest.mark.parametrize("jac", [None, "2-point", rastrigin_gradient])
def test_finds_the_global_minimum_and_ends_by_itself(jac):
    result = tc.minimize(rastrigin, [3.2, -4.1, 2.7], jac=jac, rng=1)
    assert isinstance(result, OptimizeResult)
    assert (result.success, result.status, result.njev > 0) == (True, 0, callable(jac))
    np.testing.assert_allclose(result.x, 0, atol=1e-6)


@pytest.mark.parametrize("jac", [None, rosen_der])
def test_follows_a_curved_valley(jac):
    result = tc.minimize(rosen, np.full(5, -1.2), jac=jac, rng=0, maxfun=5000)
    np.testing.assert_allclose(result.x, 1, atol=1e-5)


def test_args_scalar_start_and_value_with_gradient():
    result = tc.minimize(lambda x, a: ((x - a) ** 2, 2 * (x - a)), 0, args=3.0, jac=True, rng=0)
    assert result.x == pytest.approx([3])


@QUENCHES
@pytest.mark.parametrize(
    "bounds",
    [
        [(0.1, 0.7), (None, -2.3), (1.1, 1.1), (-3, None)],
        Bounds([0.1, -np.inf, 1.1, -3], [0.7, -2.3, 1.1, np.inf]),
    ],
)
def test_never_evaluates_outside_the_bounds(method, bounds):
    spy = Spy(lambda x: np.sum((x - 1) ** 2) + x[0] * x[3])
    with pytest.warns(OptimizeWarning, match="outside the bounds"):
        result = tc.minimize(spy, np.zeros(4), bounds=bounds, method=method, rng=0, maxfun=2000)
    assert np.all(np.min(spy.points, axis=0) >= [0.1, -np.inf, 1.1, -3])
    assert np.all(np.max(spy.points, axis=0) <= [0.7, -2.3, 1.1, np.inf])
    np.testing.assert_allclose(result.x, [2 / 3, -2.3, 1.1, 2 / 3], atol=1e-5)


def test_all_variables_fixed():
    result = tc.minimize(rastrigin, [1, 2], bounds=[(1, 1), (2, 2)], maxfun=100)
    assert (result.success, result.fun) == (True, pytest.approx(5))


@QUENCHES
@pytest.mark.parametrize("hint", ["bounds", "start", "none"])
def test_variables_of_very_different_scales(method, hint):
    scales = np.array([1e-8, 1, 1e7])
    result = tc.minimize(
        lambda x: rastrigin(x / scales - 2.2),
        np.zeros(3) if hint == "none" else -3 * scales,
        bounds=Bounds(-6 * scales, 6 * scales) if hint == "bounds" else None,
        method=method,
        rng=0,
        maxfun=6000,
    )
    np.testing.assert_allclose(result.x / scales, 2.2, atol=1e-5)


@pytest.mark.parametrize("factor", [2.0**-60, 2.0**60])
def test_rescaling_the_value_changes_nothing(factor):
    plain, scaled = (
        tc.minimize(lambda x, c: c * rastrigin(x), [3.0, 2.0], args=c, rng=0, maxfun=1500)
        for c in (1, factor)
    )
    np.testing.assert_array_equal(scaled.x, plain.x)


@QUENCHES
@pytest.mark.parametrize("invalid", [np.nan, np.inf, -np.inf])
def test_invalid_values_reject_their_points(method, invalid):
    def holed(x):
        return invalid if x[0] < 0.5 else rastrigin(x)

    result = tc.minimize(holed, [-1, 2], bounds=[(-5, 5)] * 2, method=method, rng=0, maxfun=3000)
    assert (result.success, result.fun) == (True, pytest.approx(0.994959, abs=1e-5))
    result = tc.minimize(lambda x: invalid, [1, 2], method=method, rng=0)
    assert (result.success, result.status, result.fun) == (False, 2, np.inf)


@QUENCHES
def test_an_endless_slope_is_no_success(method):
    result = tc.minimize(lambda x: float(x[0]), [1.0], method=method, rng=0)
    assert (result.success, result.status) == (False, 3)


def test_a_flat_function_ends():
    assert tc.minimize(lambda x: 1, [1, 2], rng=0).x.tolist() == [1, 2]


@pytest.mark.parametrize("maxfun", [1, 7, 12, 900])
def test_returns_the_lowest_point_seen_within_maxfun(maxfun):
    spy = Spy(rastrigin)
    result = tc.minimize(spy, [3.3, 1.4, -2.6], maxfun=maxfun, rng=0)
    assert 0.9 * maxfun <= result.nfev == len(spy.values) <= maxfun
    assert result.fun == min(spy.values) == rastrigin(result.x)
    assert result.success == (maxfun == 900)


def test_other_limits():
    assert tc.minimize(rastrigin, [3, 3], maxiter=5, rng=0).nit == 5
    assert tc.minimize(rastrigin, [3, 3], time_limit=0).nfev == 1
    result = tc.minimize(rastrigin, [3, 3], target=2, rng=0)
    assert (result.fun <= 2, result.success, "target" in result.message) == (True, True, True)


@pytest.mark.parametrize("make", [int, np.random.default_rng, np.random.RandomState])
def test_a_seed_repeats_the_search(make):
    first, again, other = (Spy(rastrigin) for _ in range(3))
    for spy, seed in ((first, 5), (again, 5), (other, 6)):
        tc.minimize(spy, [3, 3], rng=make(seed), maxfun=500)
    assert first.values == again.values != other.values


def test_callbacks_of_each_convention_can_stop():
    seen = []

    def modern(intermediate_result):
        seen.append(intermediate_result.fun)
        if len(seen) % 3 == 0:
            raise StopIteration

    def hopping(x, f, accept):
        seen.append(f)
        return len(seen) % 3 == 0

    for callback in (modern, hopping, lambda xk: hopping(xk, rastrigin(xk), True)):
        result = tc.minimize(rastrigin, [3, 3], callback=callback, rng=0)
        assert (result.nit, result.status, result.fun) == (3, 99, seen[-1])


@pytest.mark.parametrize("calls", [0, 3, 400])
@pytest.mark.parametrize("error", [ZeroDivisionError("mine"), StopIteration(), KeyboardInterrupt()])
def test_exceptions_come_through(calls, error):
    def failing(x):
        if len(spy.values) == calls:
            raise error
        return rastrigin(x)

    spy = Spy(failing)
    with pytest.raises(type(error)) as caught:
        tc.minimize(spy, [3.3, 3.1], rng=0)
    if isinstance(error, KeyboardInterrupt):
        assert caught.value.result.fun == min(spy.values, default=np.inf)
    else:
        assert caught.value is error
        assert caught.traceback[-1].name == "failing"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"x0": [[1, 2]]}, "one dimension"),
        ({"x0": [1, np.nan]}, "entry 1"),
        ({"bounds": [(0, 1)] * 3}, "each of the 2 variables"),
        ({"bounds": [(0, 1), (2, 1)]}, "variable 1"),
        ({"bounds": [(0, np.nan), (0, 3)]}, "variable 0"),
        ({"method": "newton"}, "'L-BFGS' or 'Powell'"),
        ({"jac": True}, "the value and the gradient"),
        ({"jac": lambda x: [1, 2, 3]}, "2 entries"),
        ({"fun": lambda x: x}, "one real number"),
        ({"fun": lambda x: None}, "one real number"),
        ({"maxfun": 0}, "maxfun"),
        ({"x0": None, "bounds": [(0, 1), (0, None)]}, "finite bounds"),
        ({"integrality": [1, 0, 1]}, "2 entries"),
        ({"integrality": True, "x0": None, "bounds": [(0.2, 0.8)]}, "no whole number"),
        ({"constraints": LinearConstraint([1, 1, 1], 0)}, "3 columns for 2 variables"),
        ({"constraints": {"fun": np.sum}}, "'eq' or 'ineq'"),
        ({"constraints": NonlinearConstraint(np.sum, [0, 0], 1)}, "do not fit its bounds"),
        ({"workers": 0}, "workers"),
    ],
)
def test_bad_input_names_its_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        tc.minimize(**{"fun": rastrigin, "x0": [1, 2], **options})


@pytest.mark.parametrize("start", [1e-3, 1e-17])
@pytest.mark.parametrize("size", [1, 2])
def test_a_start_near_zero_does_not_confine_the_search(start, size):
    result = tc.minimize(lambda x: rastrigin(x - 3), [start] * size, maxfun=20000, rng=1)
    np.testing.assert_allclose(result.x, 3, atol=1e-5)
    for offset in (0, 9):
        result = tc.minimize(
            lambda x, c: np.sum(x * (x - 6) + c), [start] * size, offset, jac="2-point", rng=1
        )
        np.testing.assert_allclose(result.x, 3, atol=1e-5)


@QUENCHES
@pytest.mark.parametrize("offset", [0, 1000])
def test_variables_that_are_all_tiny(method, offset):
    result = tc.minimize(
        lambda x: offset + rastrigin(x / 1e-12 - 2), [-3e-12] * 2, method=method, rng=0, maxfun=6000
    )
    np.testing.assert_allclose(result.x / 1e-12, 2, atol=1e-4)


@pytest.mark.parametrize("width", [1e6, 1e10])
def test_finite_differences_within_wide_bounds(width):
    options = {"bounds": [(-width, width)] * 2, "jac": "2-point", "rng": 1}
    result = tc.minimize(rosen, [0, 0], **options)
    np.testing.assert_allclose(result.x, 1, atol=1e-4)
    # CMA-ES must not follow the valley all the way from the bounds.
    assert result.nfev < 50_000
    wide = tc.minimize(lambda x: rosen(4 * x / width), [0, 0], maxiter=1, **options)
    np.testing.assert_allclose(4 * wide.x / width, 1, atol=1e-4)


def test_a_gradient_spares_the_budget_of_many_variables():
    result = tc.minimize(
        lambda x: np.sum((x - 1) ** 2), np.zeros(500), jac=lambda x: 2 * (x - 1), maxfun=100, rng=0
    )
    np.testing.assert_allclose(result.x, 1, atol=1e-6)


def test_a_single_quench_is_converged():
    result = tc.minimize(rosen, [0, 0], maxiter=1, rng=0)
    assert result.nit == 1
    np.testing.assert_allclose(result.x, 1, atol=1e-5)


def rotated(size, seed=0):
    turn = np.linalg.qr(np.random.default_rng(seed).normal(size=(size, size)))[0]
    return lambda x: turn @ (x - np.linspace(-1, 2, size))


def test_learns_the_shape_of_a_narrow_ridge_that_has_no_gradient():
    z, weights = rotated(6), np.logspace(0, 3, 6)
    result = tc.minimize(lambda x: np.abs(z(x)) @ weights, bounds=[(-5, 5)] * 6, maxfun=6000, rng=0)
    assert result.fun < 1e-6


def test_differences_do_not_run_away_at_the_minimum():
    for seed in range(60):
        start = np.random.default_rng(seed).uniform(-5, 5, 2)
        options = {"bounds": [(-5, 5)] * 2, "jac": "2-point", "maxiter": 8, "rng": seed}
        result = tc.minimize(lambda x: x @ x, start, **options)
        assert result.nfev < 300
        assert result.fun < 1e-14


@pytest.mark.parametrize("jac", [None, "2-point", lambda x: 2 * x])
def test_a_unimodal_function_ends_soon_without_limits(jac):
    result = tc.minimize(lambda x: x @ x, [3.0], jac=jac, rng=0)
    assert (result.success, result.fun < 1e-14, result.nfev < 1000) == (True, True, True)


CENTRE, WEIGHTS = np.arange(6.0), np.arange(1.0, 7)


def quadratic(x):
    return WEIGHTS @ (x - CENTRE) ** 2


@pytest.mark.parametrize("jac", [None, lambda x: 2 * WEIGHTS * (x - CENTRE)])
@pytest.mark.parametrize(
    "constraints",
    [
        LinearConstraint(np.ones(6), 3, 3),
        [LinearConstraint(csr_array(np.ones((1, 6))), ub=3), Bounds(-99, 99)],
        NonlinearConstraint(np.sum, -10, 3),
        {"type": "ineq", "fun": lambda x, most: most - x.sum(), "args": (3,)},
        ({"type": "eq", "fun": lambda x: x.sum() - 3},),
    ],
)
def test_a_quadratic_under_a_linear_constraint_meets_lagranges_solution(constraints, jac):
    best = CENTRE - (CENTRE.sum() - 3) / (WEIGHTS * np.sum(1 / WEIGHTS))
    result = tc.minimize(quadratic, CENTRE, constraints=constraints, jac=jac, maxfun=400, rng=0)
    assert (result.success, result.maxcv <= 1e-8) == (True, True)
    assert result.fun == pytest.approx(quadratic(best), abs=1e-6)


def test_the_lowest_of_many_minima_on_a_circle():
    angles = np.linspace(0, 2 * np.pi, 20_001)
    points = 3.3 * np.array([np.cos(angles), np.sin(angles)]) - 0.3
    lowest = np.sum(points**2 + 10 - 10 * np.cos(2 * np.pi * points), axis=0).min()
    result = tc.minimize(
        lambda x: rastrigin(x - 0.3),
        [-3, -1],
        constraints=NonlinearConstraint(lambda x: x @ x, 3.3**2, 3.3**2),
        callback=lambda x, value, improved: bool(value < lowest + 1e-3),
        maxiter=100,
        rng=0,
    )
    assert result.fun == pytest.approx(lowest, abs=1e-3)


def test_constraints_that_nothing_meets_end_the_search():
    apart = [LinearConstraint([1, 1], 3), LinearConstraint([1, 1], ub=2)]
    result = tc.minimize(rastrigin, [0, 0], constraints=apart, maxfun=100, rng=0)
    assert (result.success, result.status, result.nfev, result.maxcv >= 0.5) == (False, 4, 0, True)


@pytest.mark.parametrize("total", [None, 4])
@pytest.mark.parametrize("seed", range(3))
def test_whole_numbers_agree_with_brute_force(seed, total):
    z = rotated(4, seed)
    spy = Spy(lambda x: z(x) ** 2 @ [1, 3, 10, 30] + np.sin(3 * x).sum())
    grid = [
        np.array(x) for x in itertools.product(range(-2, 4), repeat=4) if total in (None, sum(x))
    ]
    constraints = () if total is None else LinearConstraint(np.ones(4), total, total)
    options = {"bounds": [(-2.5, 3.2)] * 4, "constraints": constraints, "maxfun": 600}
    result = tc.minimize(spy, integrality=True, rng=seed, **options)
    assert result.fun == min(map(spy.function, grid))
    assert set(np.ravel(spy.points)) <= set(range(-2, 4))


@pytest.mark.parametrize("jac", [None, "2-point", lambda x: 2 * WEIGHTS * (x - CENTRE - 0.3)])
def test_some_variables_whole_and_some_not(jac):
    whole = [True, False] * 3
    result = tc.minimize(lambda x: quadratic(x - 0.3), [40] * 6, integrality=whole, jac=jac, rng=0)
    np.testing.assert_allclose(result.x, CENTRE + [0, 0.3] * 3, atol=1e-5)


def test_few_whole_numbers_do_not_outlast_their_budget():
    result = tc.minimize(np.sum, bounds=[(0, 1)] * 2, integrality=[1, 1], maxfun=500, rng=0)
    assert result.x.tolist() == [0, 0]


def test_serves_as_a_method_of_scipy():
    options = {"bounds": [(-5, 5)] * 2, "tol": 1e-9, "options": {"maxfun": 2000, "rng": 0}}
    both = lambda x: (rastrigin(x), rastrigin_gradient(x))  # noqa: E731
    result = minimize(both, [3, 3], jac=True, method=tc.minimize, **options)
    np.testing.assert_allclose(result.x, 0, atol=1e-6)


@pytest.mark.parametrize("jac", [None, "2-point"])
def test_keep_gives_each_minimum_once(jac):
    def himmelblau(x):
        return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2

    result = tc.minimize(himmelblau, bounds=[(-5, 5)] * 2, jac=jac, keep=10, maxfun=9000, rng=0)
    known = [[-3.779310, -3.283186], [-2.805118, 3.131312], [3, 2], [3.584428, -1.848126]]
    np.testing.assert_allclose(sorted(result.xl.tolist()), known, atol=1e-5)
    assert result.funl.tolist() == sorted(map(himmelblau, result.xl))


@pytest.mark.parametrize("jac", [None, "2-point"])
def test_workers_change_nothing_but_who_calculates(jac):
    def run(**options):
        result = tc.minimize(rosen, [-1, 2, 0, 1], jac=jac, maxfun=500, rng=0, **options)
        return result.fun, result.nfev, result.nit

    mapped = []
    counting = lambda function, points: map(function, mapped.extend(points) or points)  # noqa: E731
    with ThreadPoolExecutor(2) as threads:
        assert run() == run(executor=threads) == run(workers=counting) == run(workers=2)
    assert len(mapped) > 200


@pytest.mark.parametrize("jac", [None, rosen_der])
def test_a_run_that_keeps_failing_resumes_without_repeating_a_call(jac, tmp_path):
    def run(function, **options):
        return tc.minimize(function, [-1, 2, 0], jac=jac, maxfun=1500, **options)

    def failing(x):
        calls.append(x)
        if len(calls) % 170 == 0:
            raise OSError
        return rosen(x)

    whole, calls, result = run(rosen, rng=3, checkpoint=tmp_path / "whole"), [], None
    while result is None:
        with contextlib.suppress(OSError):
            result = run(failing, rng=None if calls else 3, checkpoint=tmp_path / "broken")
    assert result.seed == 3
    assert (result.fun, result.nfev, result.nit) == (whole.fun, whole.nfev, whole.nit)
    # Each failure has cost a call, and each resumption those of its check.
    assert len(calls) <= whole.nfev + 10 * (len(calls) // 170)


def test_a_checkpoint_of_another_function_is_noticed(tmp_path):
    options = {"maxfun": 100, "checkpoint": tmp_path / "run", "rng": 0}
    tc.minimize(rosen, [0, 0], **options)
    with pytest.raises(ValueError, match="another problem"):
        tc.minimize(rosen, [0, 0], bounds=[(-1, 1)] * 2, **options)
    with pytest.raises(ValueError, match="fun has changed"):
        tc.minimize(rastrigin, [0, 0], **options)


def test_the_first_checkpoint_of_a_function_is_continued(tmp_path):
    """It is that of this call with maxfun=150, in format version 1. Never write it anew."""
    path = shutil.copy(TESTS / "version1-functions" / "rosen.ckpt", tmp_path)
    result = tc.minimize(spy := Spy(rosen), [-1, 2, 0], maxfun=3000, checkpoint=path)
    assert len(spy.values) <= 2850 + 5
    np.testing.assert_allclose(result.x, 1, atol=1e-5)


def test_a_killed_run_resumes_where_it_was(tmp_path):
    def copying(x):
        time.sleep(1e-4)
        if len(spy.values) == 900:
            shutil.copy(tmp_path / "run", tmp_path / "killed")
        return rastrigin(x)

    options = {"x0": [3, 2, 4], "maxfun": 1200, "rng": 0, "checkpoint_interval": 0.01}
    tc.minimize(spy := Spy(copying), checkpoint=tmp_path / "run", **options)
    tc.minimize(resumed := Spy(rastrigin), checkpoint=tmp_path / "killed", **options)
    # The first few calls check the function.
    assert resumed.values[10:200] in [spy.values[at : at + 190] for at in range(700, 911)]


def test_a_checkpoint_of_other_constraints_is_refused(tmp_path):
    options = {"maxfun": 100, "checkpoint": tmp_path / "run"}
    tc.minimize(quadratic, CENTRE, constraints=LinearConstraint(np.ones(6), ub=3), **options)
    with pytest.raises(ValueError, match="breaks these constraints"):
        tc.minimize(quadratic, CENTRE, constraints=LinearConstraint(np.ones(6), ub=2), **options)


@pytest.mark.parametrize(("offset", "unit"), [(0, 1), (1e8, 1), (0, 1e7)])
def test_one_quench_follows_a_constraint_that_is_given_twice(offset, unit):
    best = CENTRE - (CENTRE.sum() - 3) / (WEIGHTS * np.sum(1 / WEIGHTS))
    twice = LinearConstraint(np.ones((2, 6)), 3 * unit, 3 * unit)
    result = tc.minimize(
        lambda x: offset + quadratic(x / unit), unit * CENTRE, constraints=twice, maxiter=1
    )
    np.testing.assert_allclose(result.x / unit, best, atol=1e-3)


def test_an_equation_of_whole_variables_leaves_the_others_free():
    options = {"integrality": [1, 1, 0, 0, 0, 0], "maxiter": 1}
    first_two = LinearConstraint([1, 1, 0, 0, 0, 0], 4, 4)
    result = tc.minimize(quadratic, np.zeros(6), constraints=first_two, **options)
    np.testing.assert_allclose(result.x, [2, 2, 2, 3, 4, 5], atol=1e-5)


def test_three_are_chosen_out_of_forty():
    costs, three = np.random.default_rng(0).random(40), LinearConstraint(np.ones(40), 3, 3)
    options = {"bounds": [(0, 1)] * 40, "integrality": True, "maxiter": 3, "rng": 0}
    result = tc.minimize(costs.dot, constraints=three, **options)
    assert result.fun == pytest.approx(np.sort(costs)[:3].sum())


def test_a_whole_variable_strides():
    options = {"integrality": True, "jac": "2-point", "rng": 0}
    assert tc.minimize(lambda x: (x[0] - 700_000) ** 2, [0], maxfun=500, **options).x == 700_000
    assert tc.minimize(lambda x: -x[0], [0], **options).status == 3
