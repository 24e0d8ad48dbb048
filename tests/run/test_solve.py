"""What `solve`, `anneal`, `multistart` and `quench` promise for every kind of problem."""

import itertools
import math
import os
import pickle
import signal
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import thermal_cycling as tc
from helpers.families import SCALABLE, assert_same, each_family, loss, own, tour

each_method = pytest.mark.parametrize("method", [tc.solve, tc.anneal, tc.multistart])


def assert_consistent(problem, result):
    values = [loss(problem, value) for value, _ in result.archive]
    assert values == sorted(values)
    assert result.value == result.archive[0].value == problem.evaluate(result.solution)
    assert all(value == problem.evaluate(solution) for value, solution in result.archive)
    for a, b in itertools.combinations(result.archive, 2):
        assert not np.array_equal(a.solution, b.solution)


@each_family
@each_method
@pytest.mark.parametrize("cycles", [0, 1, 2, 77])
def test_max_cycles_is_met_exactly(family, method, cycles):
    problem = family()
    result = method(problem, seed=1, max_cycles=cycles)
    assert (result.cycles, result.stop_reason) == (cycles, "max_cycles")
    assert_consistent(problem, result)


@given(st.integers(1, 5), st.integers(0, 2500), st.integers(1, 9), st.integers(1, 20))
def test_searches_share_any_budget(searches, cycles, archive_size, stage):
    problem = tc.TSP(np.random.default_rng(0).random((12, 2)))
    schedule = tc.schedules.automatic(cycles_per_temperature=stage)
    options = {"searches": searches, "archive_size": archive_size, "schedule": schedule}
    result = tc.solve(problem, seed=1, max_cycles=cycles, time_limit=20, **options)
    assert (result.cycles, result.stop_reason) == (cycles, "max_cycles")


@pytest.mark.parametrize("seed", range(6))
def test_a_search_that_is_spent_holds_up_no_exchange(seed):
    # The budget runs out in the round before the first migration between the searches.
    problem = tc.TSP(np.random.default_rng(0).random((60, 2)))
    for cycles in (777, 804):
        result = tc.solve(problem, seed=seed, searches=3, max_cycles=cycles, time_limit=20)
        assert (result.cycles, result.stop_reason) == (cycles, "max_cycles")


@each_family
@each_method
@pytest.mark.parametrize("seconds", [0, 0.05])
def test_the_time_is_used_and_a_solution_comes_back(family, method, seconds):
    problem = family()
    result = method(problem, seed=1, time_limit=seconds)
    assert result.stop_reason == "time_limit"
    assert result.elapsed >= seconds
    assert_consistent(problem, result)


@each_family
@each_method
def test_a_run_without_limits_ends_by_itself(family, method):
    problem = family()
    result = method(problem, seed=1)
    assert result.stop_reason == ("converged" if result.hits >= 4 else "unconfirmed")
    assert result.hits >= {tc.solve: 4, tc.anneal: 1, tc.multistart: 1}[method]
    assert_consistent(problem, result)


@each_family
@each_method
def test_threads_and_callbacks_change_nothing(family, method):
    options = {"seed": 5, "max_cycles": 150}
    expected = method(family(), threads=1, **options)
    assert_same(method(family(), threads=3, **options), expected)
    assert_same(method(family(), threads=2, callback=lambda _: None, **options), expected)


@each_family
def test_threads_change_nothing_across_exchanges(family):
    options = {"seed": 5, "max_cycles": 900, "searches": 3}
    assert_same(tc.solve(family(), threads=4, **options), tc.solve(family(), threads=1, **options))


def test_a_drawn_seed_is_recorded():
    first, second = (tc.solve(tour(), max_cycles=20) for _ in range(2))
    assert first.seed != second.seed
    assert_same(tc.solve(tour(), max_cycles=20, seed=first.seed), first)


@each_family
@pytest.mark.parametrize("searches", [1, 3])
def test_a_target_stops_the_run_but_never_steers_it(family, searches):
    problem = family()
    options = {"seed": 2, "searches": searches, "threads": 1}
    free = tc.solve(problem, max_cycles=200, **options)
    beyond = loss(problem, -1e9)
    assert_same(tc.solve(problem, max_cycles=200, target=beyond, **options), free)
    met = tc.solve(problem, max_cycles=200, target=free.value, **options)
    assert met.stop_reason == "target"
    assert met.value == pytest.approx(free.value)
    assert met.cycles <= free.cycles
    if searches == 1:
        np.testing.assert_equal(met.history.heated, free.history.heated[: len(met.history)])


@each_family
@each_method
@pytest.mark.parametrize("limit", [{"max_cycles": 0}, {"max_cycles": 5}, {"time_limit": 0}])
def test_a_warm_start_is_never_made_worse(family, method, limit):
    problem = family()
    good = tc.solve(problem, seed=1, max_cycles=60)
    result = method(problem, seed=2, initial=good.solution, **limit)
    assert loss(problem, result.value) <= loss(problem, good.value) + 1e-9


@pytest.mark.parametrize("family", SCALABLE)
@each_method
@pytest.mark.parametrize("scale", [2.0**-30, 2.0**30])
def test_rescaling_changes_nothing(family, method, scale):
    plain, scaled = (method(family(0, s), seed=1, max_cycles=60, threads=1) for s in (1, scale))
    np.testing.assert_equal(scaled.solution, plain.solution)
    np.testing.assert_allclose(scaled.history.heated / scale, plain.history.heated)
    np.testing.assert_allclose(scaled.history.temperature / scale, plain.history.temperature)


@each_family
def test_quench_improves_and_then_stays(family):
    problem = family()
    rough = tc.anneal(problem, seed=1, max_cycles=1)
    once = tc.quench(problem, rough.solution)
    assert loss(problem, once.value) < loss(problem, rough.value)
    assert_consistent(problem, once)
    assert tc.quench(problem, once.solution).value == pytest.approx(once.value)


@each_family
def test_a_callback_sees_the_best_so_far_and_can_stop_the_run(family):
    problem, seen = family(), []
    result = tc.solve(problem, time_limit=60, callback=lambda s: seen.append(s) or len(seen) == 4)
    assert (result.stop_reason, len(seen), result.cycles) == ("callback", 4, seen[-1].cycles)
    assert all(each.value == problem.evaluate(each.solution) for each in seen)
    values = [loss(problem, each.value) for each in [*seen, result]]
    assert np.all(np.diff(values) <= 1e-9)


def test_an_exception_of_the_callback_comes_through():
    with pytest.raises(ZeroDivisionError):
        tc.solve(tour(), time_limit=60, callback=lambda _: 1 / 0)


@each_family
@each_method
def test_ctrl_c_keeps_the_best(family, method):
    problem, seen = family(), []
    timer = threading.Timer(0.02, os.kill, (os.getpid(), signal.SIGINT))

    def signal_soon(snapshot):
        if not seen:
            timer.start()
        seen.append(loss(problem, snapshot.value))

    with pytest.raises(KeyboardInterrupt) as caught:
        method(problem, time_limit=60, callback=signal_soon)
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert result.stop_reason == "interrupted"
    assert loss(problem, result.value) <= min(seen) + 1e-9
    assert_consistent(problem, result)


@each_family
def test_problems_and_results_pickle(family):
    result = tc.solve(family(), seed=1, max_cycles=30)
    assert_same(tc.solve(pickle.loads(pickle.dumps(family())), seed=1, max_cycles=30), result)
    assert_same(pickle.loads(pickle.dumps(result)), result)
    assert len(repr(result)) < 120


@pytest.mark.parametrize(("searches", "threads"), [(1, 1), (1, 2), (7, 2)])
def test_the_history_is_bounded_and_ends_on_the_result(searches, threads):
    problem = tc.TSP(np.random.default_rng(0).random((20, 2)))
    result = tc.solve(problem, seed=1, max_cycles=20_000, searches=searches, threads=threads)
    history = result.history
    assert 500 < len(history) <= 2048
    assert np.all(np.diff(history.cycle) >= 0) and np.all(np.diff(history.elapsed) >= 0)
    assert np.all(np.diff(history.best) <= 0)
    assert history.best[-1] == pytest.approx(result.value)
    assert history.cycle[-1] > 0.9 * result.cycles


def temperatures(result):
    heatings = result.history.temperature[result.history.temperature > 0]
    return [temperature for temperature, _ in itertools.groupby(heatings)]


@each_family
@pytest.mark.parametrize("method", [tc.solve, tc.anneal])
def test_an_explicit_schedule_is_followed(family, method):
    schedule = tc.schedules.explicit([0.3, 0.5, 0.1], cycles_per_temperature=4)
    result = method(family(), seed=1, schedule=schedule, threads=1)
    assert temperatures(result) == pytest.approx([0.3, 0.5, 0.1])


def test_a_geometric_schedule_is_followed():
    schedule = tc.schedules.geometric(2.0, 0.5, cycles_per_temperature=2)
    result = tc.solve(own(), seed=1, schedule=schedule, max_cycles=100)
    assert temperatures(result)[:4] == [2, 1, 0.5, 0.25]


@each_family
@pytest.mark.parametrize("switch", ["restarts", "sensible_regions", "combining"])
def test_each_acceleration_can_be_switched_off(family, switch):
    problem = family()
    assert_consistent(problem, tc.solve(problem, seed=1, max_cycles=100, **{switch: False}))


def test_progress_goes_to_standard_error_and_only_if_wanted(capsys):
    tc.solve(tour(), max_cycles=5)
    assert capsys.readouterr() == ("", "")
    tc.solve(tour(), max_cycles=5, progress=True)
    printed = capsys.readouterr()
    assert printed.out == "" and "100%" in printed.err


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("seed", -1, ValueError),
        ("seed", 2**64, ValueError),
        ("seed", "1", TypeError),
        ("time_limit", -1, ValueError),
        ("time_limit", math.nan, ValueError),
        ("max_cycles", 1.5, ValueError),
        ("max_cycles", math.nan, ValueError),
        ("target", math.nan, ValueError),
        ("archive_size", 0, ValueError),
        ("searches", 0, ValueError),
        ("threads", 0, ValueError),
        ("threads", True, TypeError),
        ("schedule", [1.0, 0.5], TypeError),
        ("callback", 3, TypeError),
        ("executor", "dask", TypeError),
        ("checkpoint", 3, TypeError),
    ],
)
def test_an_impossible_setting_is_named(name, value, error):
    with pytest.raises(error, match=name):
        tc.solve(tour(), **{name: value})


@each_family
def test_unknown_moves_are_refused(family):
    with pytest.raises(ValueError, match="moves"):
        tc.solve(family(), moves="all", max_cycles=1)


@each_family
def test_a_start_may_be_plain_lists(family):
    problem = family()
    first = tc.solve(problem, seed=1, max_cycles=20)
    second = tc.solve(problem, initial=np.asarray(first.solution).tolist(), seed=2, max_cycles=0)
    assert loss(problem, second.value) <= loss(problem, first.value) + 1e-9 * abs(first.value)


def test_other_impossible_requests():
    with pytest.raises(MemoryError, match="archive"):
        tc.solve(tour(), archive_size=10**12)
    with pytest.raises(TypeError, match="problem must be"):
        tc.solve(np.zeros((5, 2)))
    with pytest.raises(ValueError, match="cooling"):
        tc.schedules.geometric(1.0, 1.0)
    with pytest.raises(ValueError, match="temperature"):
        tc.schedules.explicit([1.0, -1.0])
    with pytest.raises(ValueError, match="heating_length"):
        tc.schedules.automatic(heating_length=0)
