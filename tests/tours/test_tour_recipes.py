"""Both recipes on tours: every setting has its effect."""

import itertools

import numpy as np
import pytest

import thermal_cycling as tc
from helpers.families import each_switch_but
from helpers.tour_references import distances_of, held_karp, length

each_recipe = pytest.mark.parametrize("recipe", ["paper", "tuned"])
SWITCHES = [{"restarts": False}, {"combining": False}]


def points(cities):
    return np.random.default_rng(1).random((cities, 2))


def run(problem, **options):
    return tc.solve(problem, **{"seed": 1, "threads": 1, **options})


def one_stage(temperature, heating_length):
    return tc.schedules.explicit(
        [temperature], heating_length=heating_length, cycles_per_temperature=40
    )


@pytest.mark.parametrize("moves", ["simple", "full"])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_the_paper_matches_held_karp(seed, directed, moves):
    distances = np.random.default_rng(seed).random((11, 11))
    distances += 0 if directed else distances.T
    result = run(tc.TSP.from_matrix(distances), recipe="paper", moves=moves, max_cycles=500)
    assert result.value == pytest.approx(held_karp(distances))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    "rules", [{"closed": False}, {"closed": False, "start": 2, "end": 5}, {"start": 2}]
)
@pytest.mark.parametrize("cities", [8, 150])
def test_the_paper_keeps_the_rules(cities, rules, directed):
    noise = np.random.default_rng(2).random((cities, cities))
    distances = distances_of(points(cities)) + directed * noise
    problem = tc.TSP.from_matrix(distances, fixed_edges=[(3, 6)], **rules)
    closed = rules.get("closed", True)

    def allowed(tour):
        step = (tour.index(6) - tour.index(3)) % (cities if closed else 2 * cities)
        back = (cities if closed else 2 * cities) - 1
        ends = (rules.get("start", tour[0]), rules.get("end", tour[-1]))
        return (step == 1 or (step == back and not directed)) and ends == (tour[0], tour[-1])

    result = run(problem, recipe="paper", max_cycles=150)
    for value, tour in result.archive:
        assert sorted(tour) == list(range(cities)) and allowed(list(tour))
        assert value == pytest.approx(length(distances, tour, closed))
    if cities == 8:
        tours = filter(allowed, itertools.permutations(range(cities)))
        assert result.value == pytest.approx(min(length(distances, t, closed) for t in tours))


def test_the_paper_starts_at_random():
    problem = tc.TSP(points(300))
    paper, tuned = (run(problem, recipe=r, max_cycles=1).history for r in ("paper", "tuned"))
    # Two random points of the unit square are 0.5214 apart on average.
    assert paper.heated[0] == pytest.approx(300 * 0.5214, rel=0.1)
    assert tuned.heated[0] < 20


@pytest.mark.parametrize("moves", ["simple", "full"])
def test_multistart_quenches_as_the_paper_does(moves):
    problem, options = tc.TSP(points(300)), {"seed": 1, "max_cycles": 1, "moves": moves}
    paper = tc.solve(problem, recipe="paper", **options)
    assert list(tc.multistart(problem, **options).solution) == list(paper.solution)


@pytest.mark.parametrize("combining", [True, False])
def test_the_papers_tours_are_stable(combining):
    problem = tc.TSP(points(120))
    result = run(problem, recipe="paper", moves="simple", combining=combining, max_cycles=60)
    for value, tour in result.archive:
        assert tc.quench(problem, tour, moves="simple").value == pytest.approx(value)


@each_switch_but("sensible_regions")
def test_each_switch_changes_the_run(recipe, switch):
    problem, options = tc.TSP(points(300)), {"recipe": recipe, "moves": "simple", "max_cycles": 600}
    usual, changed = run(problem, **options), run(problem, **options, **{switch: False})
    assert not np.array_equal(usual.history.heated, changed.history.heated)


@each_recipe
def test_the_move_class_changes_the_run(recipe):
    problem, options = tc.TSP(points(300)), {"recipe": recipe, "max_cycles": 100}
    usual, changed = (run(problem, moves=moves, **options) for moves in ("simple", "full"))
    assert not np.array_equal(usual.history.heated, changed.history.heated)


def test_transcription_shortens_what_the_quench_leaves():
    problem = tc.TSP(points(2000))
    options = {"recipe": "paper", "moves": "simple", "max_cycles": 60, "sensible_regions": False}
    combined, alone = (run(problem, combining=c, archive_size=1, **options) for c in (True, False))
    assert np.all(np.diff(combined.history.quenched) <= 0)
    assert np.any(np.diff(alone.history.quenched) > 0)


@each_recipe
def test_the_archive_is_as_large_without_combining(recipe):
    def new_tours(**options):
        schedule = tc.schedules.explicit([0.1], cycles_per_temperature=1)
        result = run(tc.TSP(points(50)), recipe=recipe, schedule=schedule, max_cycles=14, **options)
        return np.sum(result.history.temperature == 0)

    assert new_tours(combining=False) == new_tours()


@each_recipe
def test_the_heat_follows_temperature_and_length(recipe):
    def heat(temperature, heating_length):
        schedule = one_stage(temperature, heating_length)
        options = {"archive_size": 1, "max_cycles": 41, "schedule": schedule}
        history = run(tc.TSP(points(400)), recipe=recipe, **options).history
        assert set(history.temperature[1:]) == {temperature}
        return np.mean(history.heated[1:] - history.best[:-1])

    assert heat(0, 10) <= 1e-9
    assert 0 < 2 * heat(0.05, 10) < heat(10, 10) < heat(10, 40) / 2


def test_the_paper_cools_only_after_a_stage_without_gain():
    schedule = tc.schedules.geometric(0.3, 0.5, cycles_per_temperature=1)
    options = {"archive_size": 1, "max_cycles": 6, "moves": "simple", "schedule": schedule}
    history = run(tc.TSP(points(300)), recipe="paper", **options).history
    gained = np.diff(history.best)[:-1] < 0
    assert gained.any()
    assert history.temperature[2:] == pytest.approx(0.3 * np.cumprod(np.where(gained, 1, 0.5)))


@pytest.mark.parametrize(
    "change", [*SWITCHES, {"archive_size": 1}, {"schedule": one_stage(0, 1)}], ids=str
)
def test_the_start_of_a_nearly_symmetric_matrix_obeys_the_settings(change):
    noise = np.random.default_rng(0).random((500, 500))
    problem = tc.TSP.from_matrix(distances_of(points(500)) * (1 + 0.05 * noise))

    def start(seed, **options):
        return run(problem, seed=seed, max_cycles=1, moves="simple", **options).history.heated[0]

    assert any(start(seed) != start(seed, **change) for seed in range(10))
