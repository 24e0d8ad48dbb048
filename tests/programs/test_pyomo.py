"""The solver for Pyomo, against its conventions and the values of its own HiGHS."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import thermal_cycling.pyomo  # noqa: F401

ENDING = pyo.TerminationCondition


def solve(model, **keywords):
    return pyo.SolverFactory("thermal_cycling", options={"seed": 1}).solve(model, **keywords)


def warehouses():
    model, costs = pyo.ConcreteModel(), np.random.default_rng(0).integers(10, 99, (5, 9))
    model.share = pyo.Var(range(5), range(9), bounds=(0, 1))
    model.opened = pyo.Var(range(5), within=pyo.Binary)
    model.most = pyo.Param(initialize=2, mutable=True)
    model.cost = pyo.Objective(expr=40 + sum(costs[at] * model.share[at] for at in model.share))
    model.served = pyo.Constraint(range(9), rule=lambda m, j: sum(m.share[:, j]) == 1)
    model.rules = pyo.Block()
    model.rules.links = pyo.ConstraintList()
    for i, j in model.share:
        model.rules.links.add(model.share[i, j] <= model.opened[i])
    model.count = pyo.Constraint(expr=(1, 1 + sum(model.opened[:]), 1 + model.most))
    model.unused = pyo.Constraint(expr=model.opened[1] >= 2)
    model.unused.deactivate()
    model.opened[0].fix(1)
    return model


def workshop():
    abstract = pyo.AbstractModel()
    abstract.products = pyo.Set(initialize=["desks", "chairs"])
    abstract.made = pyo.Var(abstract.products, within=pyo.NonNegativeIntegers)
    abstract.profit = pyo.Objective(
        rule=lambda m: 31 * m.made["desks"] + 22 * m.made["chairs"], sense=pyo.maximize
    )
    abstract.hours = pyo.Constraint(rule=lambda m: 4 * m.made["desks"] + 3 * m.made["chairs"] <= 22)
    return abstract.create_instance()


def job_shop():
    model, times = pyo.ConcreteModel(), [3, 5, 2, 7]
    model.start, model.late = pyo.Var(range(4), bounds=(0, 20)), pyo.Var()
    model.order = Disjunction(
        [(a, b) for a in range(4) for b in range(a)],
        rule=lambda m, a, b: [m.start[i] + times[i] <= m.start[j] for i, j in ((a, b), (b, a))],
    )
    model.due = pyo.Constraint(range(4), rule=lambda m, a: m.start[a] + times[a] - 3 * a <= m.late)
    model.worst = pyo.Objective(expr=model.late)
    return model


def transformed_job_shop():
    pyo.TransformationFactory("gdp.bigm").apply_to(model := job_shop())
    return model


def objective_of(model):
    return pyo.value(next(model.component_data_objects(pyo.Objective)))


@pytest.mark.parametrize("make", [warehouses, workshop, transformed_job_shop])
def test_values_and_bounds_are_those_of_another_solver(make):
    results = solve(ours := make())
    pyo.assert_optimal_termination(results)
    pyo.SolverFactory("appsi_highs").solve(theirs := make())
    assert objective_of(ours) == pytest.approx(objective_of(theirs), abs=1e-5)
    assert results.problem.lower_bound == results.problem.upper_bound == objective_of(ours)


def test_loading_can_wait():
    results = solve(model := workshop(), load_solutions=False)
    assert model.made["desks"].value is None
    model.solutions.load_from(results)
    assert model.made.extract_values() == {"desks": 4, "chairs": 2}


def test_a_model_without_a_solution_says_why():
    model = workshop()
    model.hours.deactivate()
    assert solve(model).solver.termination_condition == ENDING.unbounded
    model.never = pyo.Constraint(expr=2 * model.made["desks"] == 3)
    assert solve(model).solver.termination_condition == ENDING.infeasible
    assert model.made["desks"].value is None


def test_a_warm_start_is_kept_when_the_time_is_up():
    solve(model := warehouses())
    optimum = objective_of(model)
    with pyo.SolverFactory("thermal_cycling") as solver:
        solver.options["seed"] = 1
        results = solver.solve(model, warmstart=True, timelimit=0)
    assert results.solver.termination_condition == ENDING.maxTimeLimit
    assert (
        results.problem.lower_bound < results.problem.upper_bound == objective_of(model) == optimum
    )


def test_a_row_of_fixed_variables_allows_for_rounding():
    model = workshop()
    model.a, model.b = pyo.Var(), pyo.Var()
    model.a.fix(0.1)
    model.sum = pyo.Constraint(expr=model.a + model.b == 0.3)
    for value, ending in ((0.2, ENDING.optimal), (0.2001, ENDING.infeasible)):
        model.b.fix(value)
        assert solve(model).solver.termination_condition == ending


def test_products_of_whole_variables_are_taken():
    model = workshop()
    model.profit.set_value(model.made["desks"] * model.made["chairs"])
    solve(model)
    assert objective_of(model) == 9


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (lambda m: pyo.Constraint(expr=m.made["desks"] ** 2 <= 4), "'more' is not linear"),
        (lambda m: pyo.SOSConstraint(var=m.made, sos=1), "SOSConstraint 'more'"),
        (lambda m: pyo.Objective(expr=m.made["desks"]), "2 active objectives"),
        (lambda m: Disjunction(expr=[m.made["desks"] == 0, m.made["chairs"] == 0]), "Disjunct"),
    ],
)
def test_what_is_not_supported_is_named(component, message):
    model = workshop()
    model.more = component(model)
    with pytest.raises(ValueError, match=message):
        solve(model)


def test_a_domain_with_gaps_is_refused():
    model = workshop()
    model.made["desks"].domain = pyo.Set(initialize=[1, 4, 9])
    model.made["desks"].domain.construct()
    with pytest.raises(ValueError, match=r"made\[desks\]' has gaps"):
        solve(model)
