"""A constrained problem has the same answer in any units of its variables and constraints."""

from typing import Any, NamedTuple

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import thermal_cycling as tc

INF = np.inf
# Of the variables, and of the constraints. Both are cut to length.
UNITS = pytest.mark.parametrize(
    ("units", "row_units"),
    [
        ([1, 1, 1, 1], [1, 1]),
        ([1e-9] * 4, [1e-9, 1e-9]),
        ([1e-15] * 4, [1e12, 1]),
        ([1e12] * 4, [1e15, 1e-12]),
        ([1e-11, 1e8, 1e-3, 1e13], [1e-14, 1e9]),
    ],
)


class Case(NamedTuple):
    function: Any
    bounds: tuple[float, float]
    start: list[float]
    rows: list[tuple[Any, float, float]]
    best: list[float]


CASES = {
    "disc": Case(np.sum, (-3, 3), [0, 0], [(lambda x: x @ x, -INF, 2)], [-1, -1]),
    "unbounded plane": Case(
        lambda x: np.sum((x - [1, 2, 6]) ** 2), (-INF, INF), [0, 0, 0], [(np.sum, 3, 3)], [-1, 0, 4]
    ),
    "simplex": Case(
        lambda x: np.sum((x - [1, 0.5, -1]) ** 2),
        (-INF, INF),
        [0.3, 0.3, 0.3],
        [(np.sum, 1, 1), (lambda x: x, 0, INF)],
        [0.75, 0.25, 0],
    ),
    "one of two is zero": Case(
        lambda x: np.sum((x - [1, 2]) ** 2), (-3, 3), [1, 1.5], [(np.prod, 0, 0)], [0, 2]
    ),
    "Hock and Schittkowski 71": Case(
        lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        (1, 5),
        [1, 5, 5, 1],
        [(np.prod, 25, INF), (lambda x: x @ x, 40, 40)],
        [1, 4.7429994, 3.8211503, 1.3794082],
    ),
}


@UNITS
@pytest.mark.parametrize("name", CASES)
def test_known_optima_in_any_units(name, units, row_units):
    case = CASES[name]
    units = np.array(units[: len(case.start)], float)
    constraints = [
        NonlinearConstraint(lambda x, g=g, unit=unit: unit * g(x / units), unit * low, unit * high)
        for (g, low, high), unit in zip(case.rows, row_units, strict=False)
    ]
    result = tc.minimize(
        lambda x: case.function(x / units),
        units * case.start,
        bounds=Bounds(units * case.bounds[0], units * case.bounds[1]),
        constraints=constraints,
        maxiter=3,
        rng=0,
    )
    assert result.success
    np.testing.assert_allclose(x := result.x / units, case.best, atol=1e-5)
    for g, low, high in case.rows:
        assert np.all((low - 1e-12 <= g(x)) & (g(x) <= high + 1e-12))


@UNITS
@pytest.mark.parametrize("jac", [False, True])
@pytest.mark.parametrize("kind", ["linear", "dict", "dict with jac", "bounds"])
def test_every_kind_of_constraint_in_any_units(kind, jac, units, row_units):
    units, unit = np.array(units[:2], float), row_units[0]
    row, costs = unit / units, -np.array([1, 2]) / units
    room = {"type": "ineq", "fun": lambda x: 5 * unit - row @ x}
    constraint, best = {
        "linear": (LinearConstraint(row, 0, 5 * unit), -10),
        "dict": (room, -10),
        "dict with jac": (room | {"jac": lambda x: -row}, -10),
        "bounds": (Bounds(0 * units, 3 * units), -9),
    }[kind]
    result = tc.minimize(
        costs.dot,
        jac=(lambda x: costs) if jac else None,
        bounds=Bounds(0 * units, 6 * units),
        constraints=constraint,
        maxiter=3,
        rng=0,
    )
    assert (result.success, result.fun) == (True, pytest.approx(best, abs=1e-9))


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_constraints_that_nothing_meets_in_any_units(unit):
    apart = LinearConstraint(np.ones((2, 2)), [3 * unit, -INF], [INF, 2.999 * unit])
    result = tc.minimize(np.sum, bounds=[(0, 5 * unit)] * 2, constraints=apart, maxiter=1, rng=0)
    assert (result.status, result.maxcv >= 4e-4 * unit) == (4, True)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_whole_and_real_variables_in_any_units(unit):
    result = tc.minimize(
        lambda x: (x[0] - 2.6) ** 2 + (x[1] / unit - 3) ** 2,
        bounds=[(0, 5), (0, 5 * unit)],
        constraints=LinearConstraint([unit, 1], ub=4.5 * unit),
        integrality=[True, False],
        maxiter=3,
        rng=0,
    )
    np.testing.assert_allclose(result.x / [1, unit], [2, 2.5], atol=1e-6)


@pytest.mark.parametrize("unit", [2.0**-80, 1])
def test_whole_variables_may_not_pass_a_large_limit_by_one(unit):
    weights, most = unit * np.array([6e11, 4e11 + 1]), unit * 1e12
    for constraint in (
        LinearConstraint(weights, ub=most),
        NonlinearConstraint(weights.dot, 0, most),
    ):
        options = {"bounds": [(0, 1)] * 2, "integrality": True, "maxiter": 3, "rng": 0}
        assert tc.minimize(np.array([-3, -2]).dot, constraints=constraint, **options).fun == -3


@pytest.mark.parametrize(
    ("start", "bounds"),
    [
        ([0, 0, 0], [(-1e12, 1e12)] * 3),
        ([0.5, 0, 0], [(0, 1), (0, 1e10), (0, 1e10)]),
        ([1e-17, 1, 1e-9], None),
    ],
)
def test_bounds_and_starts_that_say_nothing_of_the_scale(start, bounds):
    result = tc.minimize(
        lambda x: np.sum((x - [1, 2, 4]) ** 2),
        start,
        bounds=bounds,
        constraints=NonlinearConstraint(lambda x: x @ x, -INF, 21 / 4),
        maxiter=1,
    )
    np.testing.assert_allclose(result.x, [0.5, 1, 2], atol=1e-4)


def test_huge_variables_within_their_bounds_have_not_run_away():
    result = tc.minimize(lambda x: (x[0] / 1e120 - 2) ** 2, bounds=[(0, 5e120)], rng=0)
    assert (result.success, result.x[0]) == (True, pytest.approx(2e120))


def test_a_budget_that_ends_within_a_descent_keeps_its_gain():
    circle = NonlinearConstraint(lambda x: x @ x, 2, 2)
    result = tc.minimize(np.sum, [2, 1], constraints=circle, maxfun=45, rng=0)
    assert (result.fun < -1.9, result.x @ result.x) == (True, pytest.approx(2, abs=1e-14))
