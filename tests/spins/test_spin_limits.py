"""Limits hold among spins, however long a heating is asked for."""

import numpy as np
import pytest

import thermal_cycling as tc


def complete(size):
    return np.triu(np.random.default_rng(1).normal(size=(size, size)), 1)


PROBLEMS = {
    "a chain, which is eliminated": lambda: tc.MaxCut({(i, i + 1): 1 for i in range(50)}),
    "no couplings": lambda: tc.Ising({}, fields={0: 1.0, 1: -1.0}),
    "no terms": lambda: tc.QUBO(np.zeros((3, 3))),
    "the least graph that is left": lambda: tc.Ising(complete(5)),
    "dense": lambda: tc.Ising(complete(400)),
    "one particle": lambda: tc.CoulombGlass.random((6, 6), seed=1, particles=1),
    "two sites": lambda: tc.CoulombGlass.from_positions([0, 1]),
    "one site and a reservoir": lambda: tc.CoulombGlass([0.3], chemical_potential=0),
}


@pytest.mark.parametrize("temperature", [0, 1e9])
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_time_limit_ends_an_endless_heating(name, temperature):
    problem = PROBLEMS[name]()
    schedule = tc.schedules.geometric(temperature, heating_length=2**62)
    # Without a count of cycles, a proof would end the run before its first heating.
    result = tc.solve(
        problem, seed=1, schedule=schedule, time_limit=0.03, max_cycles=2**60, threads=1
    )
    assert result.stop_reason == "time_limit"
    assert result.value == pytest.approx(problem.evaluate(result.solution))
