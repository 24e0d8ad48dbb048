"""The solver for PuLP, against CBC's conventions and the values of PuLP's own HiGHS."""

import numpy as np
import pulp
import pytest

from thermal_cycling.pulp import ThermalCycling

QUIET = ThermalCycling(msg=False, seed=1)


def blending():
    model = pulp.LpProblem("feed", pulp.LpMinimize)
    oats, peas = (model.add_variable(name, 0) for name in ("oats", "peas"))
    model += 0.21 * oats + 0.34 * peas + 5
    model += oats + peas == 100, "weight"
    model += 0.11 * oats + 0.25 * peas >= 15, "protein"
    model += 0.1 * oats + 0.05 * peas <= 9.5, "fibre"
    return model


def seating():
    model, rng = pulp.LpProblem("tables", pulp.LpMaximize), np.random.default_rng(0)
    tables = {
        guests: model.add_variable("table_" + "".join(guests), cat="Binary")
        for guests in pulp.allcombinations("ABCDEFGHIJ", 3)
    }
    model += pulp.lpSum(int(rng.integers(50)) * table for table in tables.values()) - 7
    model += pulp.lpSum(tables.values()) <= 4
    for guest in "ABCDEFGHIJ":
        model += pulp.lpSum(table for guests, table in tables.items() if guest in guests) == 1
    return model


def workshop():
    model = pulp.LpProblem("workshop", pulp.LpMaximize)
    desks, chairs = (model.add_variable(name, 0, cat="Integer") for name in ("desks", "chairs"))
    credit = model.add_variable("credit")
    model += 31 * desks + 20 * chairs - 7 * credit
    model += 4 * desks + 3 * chairs - credit <= 22.5, "hours"
    model += credit <= 3.2
    model += credit >= -1
    return model


@pytest.mark.parametrize("mip", [True, False])
@pytest.mark.parametrize("make", [blending, seating, workshop])
def test_values_and_statuses_are_those_of_another_solver(make, mip):
    ours, theirs = make(), make()
    status = ours.solve(ThermalCycling(msg=False, seed=1, mip=mip))
    assert status == theirs.solve(pulp.HiGHS(msg=False, mip=mip)) == pulp.LpStatusOptimal
    assert ours.sol_status == pulp.LpSolutionOptimal
    assert pulp.value(ours.objective) == pytest.approx(pulp.value(theirs.objective))
    assert all(row.valid(1e-9) for row in ours.constraints())


def test_a_slack_is_the_right_side_less_the_left():
    (model := blending()).solve(QUIET)
    slacks = [row.slack for row in model.constraints()]
    assert slacks == pytest.approx([0, 0, 9.5 - (10 - 0.05 * 4 / 0.14)], abs=1e-9)


@pytest.mark.parametrize(
    ("change", "status"),
    [
        (lambda model, credit: model.addConstraint(credit >= 4), "Infeasible"),
        (lambda model, credit: credit.bounds(2, 1), "Infeasible"),
        (lambda model, credit: model.setObjective(model.add_variable("free") + 0), "Unbounded"),
    ],
)
def test_without_a_solution_no_old_values_remain(change, status):
    (model := workshop()).solve(QUIET)
    change(model, model.variablesDict()["credit"])
    assert pulp.LpStatus[model.solve(QUIET)] == status
    assert {variable.value() for variable in model.variables()} == {None}


def test_a_model_needs_no_objective():
    model = pulp.LpProblem("any")
    model += 3 * (x := model.add_variable("x", cat="Integer")) == 12
    assert (model.solve(QUIET), x.value()) == (pulp.LpStatusOptimal, 4)


def test_a_warm_start_is_kept_and_is_no_proof():
    (model := seating()).solve(QUIET)
    optimum = pulp.value(model.objective)
    for is_warm in (True, False):
        model.solve(ThermalCycling(msg=False, seed=1, warmStart=is_warm, max_cycles=0).copy())
        assert (model.status == 1 and pulp.value(model.objective) == optimum) == is_warm
        assert model.sol_status != pulp.LpSolutionOptimal


def test_messages_can_be_switched_off(capfd):
    workshop().solve(QUIET)
    assert capfd.readouterr() == ("", "")
    workshop().solve(ThermalCycling(timeLimit=60))
    assert capfd.readouterr().out.startswith("thermal-cycling: optimal, objective 175.5, in")


def test_an_sos_is_refused():
    model = workshop()
    model.sos1["one"] = dict.fromkeys(model.variables(), 1)
    with pytest.raises(pulp.PulpSolverError, match="SOS"):
        model.solve(QUIET)
