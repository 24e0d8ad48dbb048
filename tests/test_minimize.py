import numpy as np
import pytest
from scipy.optimize import Bounds, OptimizeResult, OptimizeWarning, rosen, rosen_der

import thermal_cycling as tc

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
    np.testing.assert_allclose(tc.minimize(rosen, [0, 0], **options).x, 1, atol=1e-4)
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
