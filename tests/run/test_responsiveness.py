"""Callbacks and checkpoints do not wait for the end of a round, or even of a quench."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest
import scipy.sparse

import thermal_cycling as tc
from helpers.families import assert_same
from helpers.own_problems import Knapsack, Ring
from thermal_cycling._storage import container

INVOCATION = 1000


class Interrupting:
    """Presses Ctrl-C at every thousandth evaluation, which is less than one quench takes."""

    evaluations = 0

    def evaluate(self, solution):
        self.evaluations += 1
        if self.evaluations % INVOCATION == 0:
            raise KeyboardInterrupt
        return super().evaluate(solution)


class CrossedRing(Ring):
    def combine(self, first, second, rng):
        head = first[: len(first) // 2]
        return head + [city for city in second if city not in head]


class Slow(Ring):
    evaluations = 0

    def evaluate(self, tour):
        self.evaluations += 1
        time.sleep(0.002)
        return super().evaluate(tour)


@pytest.mark.parametrize(("kind", "size"), [(Ring, 40), (CrossedRing, 30), (Knapsack, 40)])
def test_invocations_shorter_than_a_quench_make_up_an_unbroken_run(kind, size, tmp_path):
    options = {"seed": 1, "max_cycles": 14}
    unbroken = tc.solve(kind(size), **options)
    interrupted = type("Interrupted", (Interrupting, kind), {})
    result, invocations = None, 0
    while result is None:
        invocations += 1
        assert invocations < 200
        with suppress(tc.Interrupted):
            result = tc.solve(interrupted(size), checkpoint=tmp_path / "run", **options)
    assert invocations > 10
    assert_same(result, unbroken)
    np.testing.assert_equal(result.history.quenched, unbroken.history.quenched)


class Borrowing(Ring):
    """Its quench is one call, so that migration soon begins; merging then takes many."""

    merges = 0
    last_merge = None

    def quench(self, tour, rng):
        return tour

    def combine(self, first, second, rng):
        self.merges += 1
        if self.merges == self.last_merge:
            raise KeyboardInterrupt
        start = rng.integers(len(first) - 4)
        piece = second[start : start + 4]
        rest = [city for city in first if city not in piece[1:]]
        place = rest.index(piece[0])
        return rest[:place] + piece + rest[place + 1 :]


def test_a_migration_between_searches_goes_on_where_it_was_interrupted(tmp_path):
    options = {"seed": 1, "searches": 8, "archive_size": 1, "max_cycles": 8 * 300}
    options["schedule"] = tc.schedules.geometric(1.0, heating_length=1)
    unbroken = tc.solve(Borrowing(30), **options)
    result, in_migrations = None, 0
    for _ in range(500):
        problem = Borrowing(30)
        problem.last_merge = 3
        with suppress(tc.Interrupted):
            result = tc.solve(problem, checkpoint=tmp_path / "run", **options)
            break
        in_migrations += bool(container.read(tmp_path / "run")["searches"][0]["migration"])
    assert in_migrations >= 2
    assert_same(result, unbroken)


def test_a_large_penalised_graph_goes_on_as_an_unbroken_run(tmp_path):
    size, rng = 20_000, np.random.default_rng(1)
    rows, columns = np.sort(rng.integers(size, size=(2, 12 * size)), axis=0)
    matrix = scipy.sparse.coo_array((np.full(len(rows), 50.0), (rows, columns)), (size, size))
    matrix = matrix - scipy.sparse.diags(rng.uniform(1, 2, size))
    options = {"seed": 1, "moves": 2}
    unbroken = tc.solve(tc.QUBO(matrix), max_cycles=2, **options)
    tc.solve(tc.QUBO(matrix), max_cycles=1, checkpoint=tmp_path / "run", **options)
    resumed = tc.solve(tc.QUBO(matrix), max_cycles=2, checkpoint=tmp_path / "run", **options)
    assert_same(resumed, unbroken)


def test_a_huge_tour_is_saved_with_its_ascent_and_goes_on_from_there(tmp_path):
    cities, path = np.random.default_rng(0).random((140_000, 2)), tmp_path / "run"
    options = {"seed": 1, "max_cycles": 1, "checkpoint_interval": 0}
    unbroken = tc.solve(tc.TSP(cities), **options)

    def ranked():
        return (len(container.read(path)["set_up"]) - 2) // 7 if path.exists() else 0

    def in_the_ascent(_):
        return ranked() > 0

    tc.solve(tc.TSP(cities), checkpoint=path, callback=in_the_ascent, **options)
    stored, before = container.read(path), ranked()
    assert before > 0
    # An invocation without time makes no ascent, so what it saves is what it took over.
    tc.solve(tc.TSP(cities), checkpoint=path, time_limit=0, **options)
    assert ranked() == before

    # A set-up that does not fit is made anew.
    for word in (0, 4):
        damaged = stored["set_up"].copy()
        damaged[word] ^= 2**30
        container.write(path, {**stored, "set_up": damaged})
        tc.solve(tc.TSP(cities), checkpoint=path, time_limit=0, **options)
        assert ranked() == 0

    container.write(path, stored)
    assert_same(tc.solve(tc.TSP(cities), checkpoint=path, threads=1, **options), unbroken)


@pytest.mark.parametrize("method", [tc.solve, tc.anneal, tc.multistart])
def test_a_callback_is_called_during_the_first_quench(method):
    problem, snapshots = Slow(100), []

    def twice(snapshot):
        snapshots.append(snapshot)
        return len(snapshots) == 2

    result = method(problem, seed=1, callback=twice)
    # The quench has 5,000 moves to try, and a slower machine only gets through fewer.
    assert result.stop_reason == "callback" and problem.evaluations < 1000
    assert result.value <= snapshots[1].value <= snapshots[0].value
    assert snapshots[1].value == problem.evaluate(snapshots[1].solution)


@pytest.mark.parametrize("workers", [None, 1])
def test_a_checkpoint_is_written_during_the_first_quench(workers, tmp_path):
    path, problem = tmp_path / "run", Slow(100)
    with ThreadPoolExecutor(1) as pool:
        options = {"checkpoint": path, "executor": workers and pool}
        result = tc.solve(problem, seed=1, callback=lambda _: path.exists(), **options)
    assert result.cycles == 0 and problem.evaluations < 3000
    assert tc.load(path).value == result.value


def test_a_callback_is_called_during_one_long_heating_in_the_core():
    couplings = np.triu(np.random.default_rng(0).normal(size=(200, 200)), 1)
    endless = tc.schedules.geometric(100, heating_length=10**15)
    snapshots = []

    def third(snapshot):
        snapshots.append(snapshot.cycles)
        return snapshots.count(snapshot.cycles) == 3

    result = tc.solve(tc.Ising(couplings), schedule=endless, callback=third, time_limit=60)
    assert result.stop_reason == "callback" and result.cycles < 5


def test_an_error_in_a_callback_during_a_round_comes_through():
    with pytest.raises(ZeroDivisionError):
        tc.solve(Slow(100), callback=lambda _: 1 / 0)
