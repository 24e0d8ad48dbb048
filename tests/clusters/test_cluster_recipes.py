"""Both recipes on clusters: what they do, and that they obey the user."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial import ConvexHull

import thermal_cycling as tc
from helpers.families import assert_same, each_switch_but

each_recipe = pytest.mark.parametrize("recipe", ["tuned", "paper"])


def run(recipe, n=19, **options):
    options = {"seed": 1, "max_cycles": 24, "threads": 1, **options}
    return tc.solve(tc.LennardJones(n), recipe=recipe, **options)


def path(result):
    return [*result.history.heated, *result.history.quenched]


def deposited(recipe, temperature, heating_length):
    """The mean energy that a heating gives to an icosahedron."""
    schedule = tc.schedules.explicit(
        [temperature], heating_length=heating_length, cycles_per_temperature=40
    )
    history = run(
        recipe, 13, schedule=schedule, archive_size=1, sensible_regions=False, max_cycles=41
    ).history
    return np.mean(history.heated[1:] - history.best[:-1])


@pytest.mark.parametrize(("n", "energy"), [(1, 0), (2, -1), (4, -6), (13, -44.326801)])
def test_the_paper_recipe_ends_by_itself_on_small_clusters(n, energy):
    result = run("paper", n, max_cycles=None)
    assert (result.value, result.stop_reason) == (pytest.approx(energy, abs=1e-6), "converged")


@pytest.mark.parametrize(
    ("problem", "energy"), [(tc.LennardJones(38), -173.928427), (tc.Morse(13, 14), -37.258877)]
)
def test_the_paper_recipe_reaches_published_minima(problem, energy):
    result = tc.solve(problem, recipe="paper", seed=1, target=energy + 1e-5, max_cycles=500)
    assert result.value == pytest.approx(energy, abs=1e-5)


def test_the_paper_recipe_is_the_same_on_any_number_of_threads():
    assert_same(run("paper", threads=2), run("paper"))


@pytest.mark.parametrize(("recipe", "default"), [("tuned", "full"), ("paper", "powell")])
def test_each_recipe_has_its_quench_unless_moves_are_given(recipe, default):
    unasked = path(run(recipe))
    for moves in ("local", "sites", "full", "powell"):
        assert (path(run(recipe, moves=moves)) == unasked) == (moves == default)


@pytest.mark.parametrize("moves", ["local", "powell"])
def test_the_paper_recipe_starts_as_multistart_does(moves):
    plain = tc.multistart(tc.LennardJones(19), seed=1, max_cycles=4, threads=1, moves=moves)
    assert path(run("paper", moves=moves, archive_size=4, max_cycles=4)) == path(plain)
    assert path(run("tuned", moves=moves, archive_size=4, max_cycles=4)) != path(plain)


def test_the_paper_recipe_cools_only_after_a_stage_without_gain():
    schedule = tc.schedules.automatic(cycles_per_temperature=1)
    options = {"archive_size": 1, "restarts": False, "moves": "local", "max_cycles": None}
    history = run("paper", 38, schedule=schedule, **options).history
    gained = np.diff(history.best)[:-1] < -1e-6
    assert gained.any() and not gained.all()
    np.testing.assert_allclose(
        history.temperature[2:] / history.temperature[1:-1], np.where(gained, 1, 0.9)
    )


@each_switch_but("sensible_regions")
def test_each_switch_changes_the_path(recipe, switch):
    options = {"n": 30, "moves": "local", "max_cycles": 200}
    assert path(run(recipe, **options, **{switch: False})) != path(run(recipe, **options))


@each_recipe
def test_combining_leaves_the_size_of_the_archive_alone(recipe):
    def new_states(**options):
        return np.sum(run(recipe, 30, max_cycles=8, **options).history.temperature == 0)

    assert new_states(combining=False) == new_states() > 1


@each_recipe
@pytest.mark.parametrize(
    "schedule",
    [
        tc.schedules.explicit([0.01], heating_length=500, cycles_per_temperature=20),
        tc.schedules.geometric(0.01, heating_length=500, cycles_per_temperature=20),
    ],
)
def test_a_users_temperature_is_the_real_one_in_a_spot_too(recipe, schedule):
    history = run(recipe, 7, schedule=schedule, archive_size=1, max_cycles=21).history
    assert set(history.temperature[1:]) == {0.01}
    # A spot is the whole of so small a cluster, and each of its 15 vibrations holds T / 2.
    assert np.mean(history.heated[1:] - history.best[:-1]) == pytest.approx(0.075, rel=0.25)


@pytest.mark.parametrize(("recipe", "length", "error"), [("tuned", 20, 0.3), ("paper", 1000, 0.12)])
def test_temperature_and_length_set_the_heat(recipe, length, error):
    # Each of 33 vibrations holds T / 2. The tuned heating is no exact chain, and overshoots.
    for temperature in (0.005, 0.02):
        expected = pytest.approx(16.5 * temperature, rel=error)
        assert deposited(recipe, temperature, length) == expected
    assert deposited(recipe, 0.02, 1) < 0.7 * 16.5 * 0.02


@each_recipe
@pytest.mark.parametrize("temperature", [0, 1e6, 1e300])
def test_any_temperature_ends_on_a_cluster(recipe, temperature):
    result = run(recipe, 13, schedule=tc.schedules.explicit([temperature] * 5), max_cycles=12)
    assert not np.isnan(path(result)).any()
    assert all(value < -30 for value, _ in result.archive)


def test_the_papers_quench_matches_brute_force_on_a_capped_icosahedron():
    core = tc.solve(tc.LennardJones(13), seed=1, max_cycles=20).solution
    core = core - core.mean(axis=0)
    caps = 2 * core[ConvexHull(core).simplices].mean(axis=1)
    problem = tc.LennardJones(16)

    def relaxed(positions):
        def flat(x):
            energy, gradient = problem.energy_and_gradient(x)
            return energy, gradient.ravel()

        return minimize(flat, positions.ravel(), jac=True, method="L-BFGS-B").fun

    # All faces are alike, so the first cap can stay.
    starts = [np.vstack([core, caps[[0, *two]]]) for two in combinations(range(1, 20), 2)]
    energies = [relaxed(start) for start in starts]
    worst = starts[np.argmax(energies)]
    assert tc.quench(problem, worst, "local").value > min(energies) + 1
    assert tc.quench(problem, worst, "powell").value == pytest.approx(min(energies), abs=1e-4)


def test_a_relaxation_longer_than_a_time_slice_ends_on_a_minimum():
    problem = tc.Morse(900)
    result = tc.multistart(problem, seed=1, max_cycles=1, moves="local", threads=1)
    assert np.abs(problem.energy_and_gradient(result.solution)[1]).max() < 1e-3


def test_the_paper_recipe_keeps_to_a_time_limit_within_its_first_quench():
    problem = tc.LennardJones(2000)
    result = tc.solve(problem, recipe="paper", seed=0, time_limit=0.05)
    assert (result.stop_reason, result.solution.shape) == ("time_limit", (2000, 3))
