"""A user's schedule decides how the states are really heated."""

import numpy as np
import pytest

import thermal_cycling as tc
from helpers.families import alloy, each_family, loss, penalties

each_recipe = pytest.mark.parametrize("recipe", ["tuned", "paper"])
ONE_STATE = {"seed": 1, "archive_size": 1, "restarts": False, "sensible_regions": False}


def temperatures(result):
    """Those of the heatings, in order, without repeats."""
    used = result.history.temperature[result.history.temperature > 0]
    return used[np.diff(used, prepend=np.inf) != 0].tolist()


@each_family
@each_recipe
def test_a_geometric_schedule_gives_its_temperatures(family, recipe):
    schedule = tc.schedules.geometric(1, 0.5, cycles_per_temperature=2)
    used = temperatures(tc.solve(family(), schedule=schedule, recipe=recipe, **ONE_STATE))
    assert len(used) >= 6 and used == [0.5**stage for stage in range(len(used))]


@each_family
@each_recipe
def test_listed_temperatures_are_taken_in_their_order(family, recipe):
    schedule = tc.schedules.explicit([0.3, 0.6, 0.01], cycles_per_temperature=4)
    result = tc.solve(family(), seed=1, schedule=schedule, recipe=recipe, archive_size=1)
    assert temperatures(result) == [0.3, 0.6, 0.01] and result.cycles == 13


@each_family
@each_recipe
def test_only_the_hot_stage_of_a_schedule_lifts_the_state(family, recipe):
    problem, cold, cycles = family(), 1e-9, 4
    hot = 3 if isinstance(problem, tc.Morse | tc.Gupta) else 1e4
    schedule = tc.schedules.explicit([cold, cold, hot, cold], cycles_per_temperature=cycles)
    history = tc.solve(problem, schedule=schedule, recipe=recipe, **ONE_STATE).history
    sign = loss(problem, 1)
    lifts = sign * (history.heated[1:] - history.best[:-1]).reshape(-1, cycles)
    _, before, during, after = lifts.max(axis=1)
    # Even a cold tuned heating breaks a few constraints, and lets unlike atoms trade places.
    share = {penalties: 0.5, alloy: 0.03}.get(family, 0.01) if recipe == "tuned" else 0.01
    assert during > 0 and max(before, after) < share * during


class Levels(tc.Problem):
    """Independent bits, each of which costs its gap."""

    def __init__(self, gaps):
        self.gaps = gaps.tolist()

    def random_solution(self, rng):
        return [0] * len(self.gaps)

    def evaluate(self, bits):
        return float(np.dot(self.gaps, bits))

    def random_move(self, bits, rng):
        return int(rng.random() * len(bits))

    def delta(self, bits, site):
        return self.gaps[site] * (1 - 2 * bits[site])

    def apply_move(self, bits, site):
        bits[site] ^= 1
        return bits


@pytest.mark.parametrize(
    ("kind", "recipe"),
    [
        (lambda gaps: tc.QUBO(np.diag(gaps)), "paper"),
        (tc.BinaryProgram, "paper"),
        (tc.BinaryProgram, "tuned"),
        (Levels, "paper"),
        (Levels, "tuned"),
    ],
)
def test_long_heatings_reach_the_thermal_energy_of_each_stage(kind, recipe):
    gaps, stages, cycles = np.linspace(0.5, 2, 200), np.array([1.0, 0.4, 0.7]), 50
    schedule = tc.schedules.explicit(stages, heating_length=500, cycles_per_temperature=cycles)
    options = {"schedule": schedule, "recipe": recipe, "max_cycles": 1 + 3 * cycles, **ONE_STATE}
    heated = tc.solve(kind(gaps), **options).history.heated[1:]
    thermal = (gaps / (1 + np.exp(gaps / stages[:, None]))).sum(axis=1)
    # A temperature that is off by a fifth changes each of these energies by more than 4.
    np.testing.assert_allclose(heated.reshape(-1, cycles).mean(axis=1), thermal, atol=4)
