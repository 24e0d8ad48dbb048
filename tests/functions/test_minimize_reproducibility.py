"""Neither a checkpoint, an interruption nor a callback's return value changes a run's path."""

import contextlib
import io

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen

import thermal_cycling as tc

TURN = np.linalg.qr(np.random.default_rng(5).normal(size=(3, 3)))[0]
BOUNDS = [(-4, 5)] * 3


def ripples(x):
    y = TURN @ x
    return float(np.sum(y**2 + 6 * (1 - np.cos(5 * y))))


def ripples_gradient(x):
    y = TURN @ x
    return TURN.T @ (2 * y + 30 * np.sin(5 * y))


class Run:
    """Counts the calls of the function and its gradient, and is interrupted at some."""

    def __init__(self, options, interruptions=()):
        self.options, self.interruptions = {"fun": ripples} | options, interruptions
        self.calls, self.reported = 0, []

    def counted(self, function):
        def call(x):
            self.calls += 1
            if self.calls in self.interruptions:
                raise KeyboardInterrupt
            return function(x)

        return call

    def finish(self, **more):
        options = {name: it for name, it in self.options.items() if name != "workers" or more}
        for name in ("fun", "jac"):
            if callable(options.get(name)):
                options[name] = self.counted(options[name])
        options["callback"] = lambda x, value, improved: self.reported.append((value, improved))
        while True:
            with contextlib.suppress(tc.Interrupted):
                result = tc.minimize(bounds=BOUNDS, rng=4, **options, **more)
                return {name: np.asarray(it).tolist() for name, it in result.items()}, self.reported


@pytest.mark.parametrize(
    "options",
    [
        {"maxfun": 1500},
        {"maxfun": 700, "jac": "2-point", "keep": 4},
        {"maxfun": 300, "jac": ripples_gradient},
        {"maxfun": 300, "jac": True, "fun": lambda x: (ripples(x), ripples_gradient(x))},
        {"maxfun": 600, "fun": np.sum, "jac": "2-point", "workers": map},
        {"maxfun": 900, "fun": rosen, "workers": map},
        {"maxfun": 700, "fun": lambda x: np.nan if x[0] < 0.4 else ripples(x)},
        {"maxfun": 500, "integrality": [1, 0, 1], "workers": map},
        {"maxfun": 300, "constraints": NonlinearConstraint(lambda x: x @ x, 4, 9), "keep": 3},
        {"maxfun": 200, "constraints": LinearConstraint([1, 2, 1], 3), "integrality": [1, 1, 0]},
        {"maxiter": 9, "jac": ripples_gradient},
        {"fun": lambda x: x @ x, "jac": "2-point"},
    ],
)
def test_a_checkpoint_does_not_change_the_path(options, tmp_path):
    expected = (plain := Run(options)).finish()
    assert (whole := Run(options)).finish(checkpoint=tmp_path / "whole") == expected
    assert whole.calls == plain.calls
    # A run that has ended gives its result again.
    assert whole.finish(checkpoint=tmp_path / "whole") == expected
    # In the set-up, in the search, and in the last descent.
    for number, calls in enumerate([3, plain.calls // 3, plain.calls // 2, plain.calls - 2]):
        broken = Run(options, {calls, calls + 40})
        assert broken.finish(checkpoint=tmp_path / f"broken{number}") == expected


@pytest.mark.parametrize("answer", [1, 17, np.int64(3), 1.0, "stop", [True], np.ones(2), False])
def test_only_true_from_a_callback_stops(answer):
    options = {"bounds": BOUNDS, "maxiter": 6, "rng": 0}
    result = tc.minimize(ripples, callback=lambda x: answer, **options)
    assert (result.nit, result.status) == (6, 0)


def test_a_callback_may_write_a_log_or_compare_arrays():
    options, log = {"bounds": BOUNDS, "maxiter": 6, "rng": 0}, io.StringIO()
    tc.minimize(ripples, callback=lambda x: log.write(f"{x}\n"), **options)
    assert len(log.getvalue().splitlines()) == 6
    assert tc.minimize(ripples, callback=lambda x: np.all(x < 9), **options).nit == 1


@pytest.mark.parametrize(
    "constraint",
    [
        LinearConstraint([1, 1, 1], ub=1, keep_feasible=True),
        LinearConstraint(np.eye(3), 0, [0, 0, 1], keep_feasible=[False, False, True]),
        NonlinearConstraint(np.sum, 0, 1, keep_feasible=True),
        Bounds(0, 1, keep_feasible=True),
    ],
)
def test_keep_feasible_is_refused_before_any_call(constraint):
    with pytest.raises(ValueError, match=r"keep_feasible.*bounds="):
        tc.minimize(pytest.fail, bounds=BOUNDS, constraints=constraint)


def test_keep_feasible_is_taken_for_bounds_and_for_equations():
    def inside(x):
        assert np.all((x >= 0) & (x <= 1))
        return x @ x

    equation = LinearConstraint([1, 1], 1, 1, keep_feasible=True)
    bounds = Bounds([0, 0], [1, 1], keep_feasible=True)
    result = tc.minimize(inside, bounds=bounds, constraints=equation, maxiter=2, rng=0)
    assert result.fun == pytest.approx(0.5)
