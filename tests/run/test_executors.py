"""Searches and batches on executors and on Dask."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest

import thermal_cycling as tc
from helpers.families import FAMILIES, assert_same, each_family, own, tour
from helpers.own_problems import Magnet

SPAWN = multiprocessing.get_context("spawn")


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, mp_context=SPAWN) as pool:
        yield pool


@pytest.fixture(scope="module")
def threads():
    with ThreadPoolExecutor(2) as pool:
        yield pool


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, distributed.Client(cluster) as client:
        yield client


class Idle(Executor):
    """A cluster whose workers never come."""

    def submit(self, *_):
        return Future()


class InTurn(Executor):
    """Deals tasks to its pools in strict turn."""

    def __init__(self, pools):
        self.pools, self.tasks = pools, 0

    def submit(self, *task):
        self.tasks += 1
        return self.pools[self.tasks % len(self.pools)].submit(*task)


class Counted(Magnet):
    """Counts how often it is sent."""

    sent = 0

    def __getstate__(self):
        self.sent += 1
        return {"couplings": self.couplings}


class Faulty(Magnet):
    def quench(self, spins, rng):
        raise ZeroDivisionError("mine")


@each_family
def test_the_result_is_the_same_wherever_it_ran(family, threads, processes, client):
    options = {"seed": 1, "searches": 3, "max_cycles": 900}
    expected = tc.solve(family(), **options)
    for executor in (threads, processes, client):
        assert_same(tc.solve(family(), executor=executor, **options), expected)


def test_runs_without_a_limit_or_with_a_target_agree_too(processes):
    free = tc.solve(tour(), seed=1, searches=3)
    assert_same(tc.solve(tour(), seed=1, searches=3, executor=processes), free)
    options = {"seed": 1, "searches": 3, "max_cycles": 5000, "target": free.value * 1.001}
    assert_same(tc.solve(tour(), executor=processes, **options), tc.solve(tour(), **options))


def test_a_worker_killed_in_mid_run_changes_nothing(client):
    options = {"seed": 2, "searches": 4, "max_cycles": 1500}
    problem, killed = Magnet(30), []
    workers = client.run(os.getpid)

    def kill_a_busy_worker(snapshot):
        busy = [address for address, tasks in client.processing().items() if tasks]
        if busy and not killed:
            os.kill(workers[busy[0]], signal.SIGKILL)
            killed.append(snapshot.cycles)

    result = tc.solve(problem, executor=client, callback=kill_a_busy_worker, **options)
    assert 0 < killed[0] < result.cycles
    assert_same(result, tc.solve(problem, **options))


@pytest.mark.parametrize("searches", [1, 12])
def test_a_problem_is_not_sent_with_every_round(searches, monkeypatch):
    monkeypatch.setattr("thermal_cycling._run.executors.LONGEST_SLICE", 0.05)
    monkeypatch.setattr("thermal_cycling._run.executors.HANDLING_SHARE", 1)
    problem = Counted()
    with ExitStack() as stack:
        pools = [stack.enter_context(ProcessPoolExecutor(1, mp_context=SPAWN)) for _ in range(2)]
        executor = InTurn(pools)
        enough = lambda _: executor.tasks >= 12 + 3 * searches  # noqa: E731
        tc.solve(problem, searches=searches, time_limit=60, executor=executor, callback=enough)
    assert 2 <= problem.sent <= 4


@pytest.mark.parametrize("seconds", [0, 0.4])
def test_a_time_limit_holds_with_more_searches_than_workers(seconds, threads):
    result = tc.solve(tour(), searches=5, time_limit=seconds, executor=threads)
    assert result.stop_reason == "time_limit" and result.elapsed >= seconds
    assert result.value == tour().evaluate(result.solution)


def test_a_solution_comes_back_even_if_no_worker_does():
    result = tc.solve(tour(), time_limit=0.05, executor=Idle(), callback=lambda _: None)
    assert (result.stop_reason, result.cycles) == ("time_limit", 0)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(tc.Interrupted) as caught:
        tc.solve(tour(), executor=Idle())
    assert sorted(caught.value.result.solution) == sorted(result.solution)


def test_a_checkpoint_moves_between_machines(processes, tmp_path):
    options = {"seed": 1, "searches": 3, "max_cycles": 1200}
    saved = {"checkpoint": tmp_path / "run", **options}
    stop = lambda _: True  # noqa: E731
    assert tc.solve(own(), callback=stop, **saved).stop_reason == "callback"
    assert tc.solve(own(), callback=stop, executor=processes, **saved).stop_reason == "callback"
    assert_same(tc.solve(own(), **saved), tc.solve(own(), **options))


def test_a_workers_exception_comes_through(processes):
    with pytest.raises(ZeroDivisionError, match="mine"):
        tc.solve(Faulty(), searches=2, executor=processes)


def test_a_batch_is_the_same_wherever_it_ran(processes, client):
    problems = [family() for family in [tour, *FAMILIES]]
    expected = tc.solve_many(iter(problems), seed=1, max_cycles=30, threads=2)
    assert len({result.seed for result in expected}) == len(problems)
    for problem, result in zip(problems, expected, strict=True):
        assert_same(tc.solve(problem, seed=result.seed, max_cycles=30), result)
    for executor in (processes, client):
        results = tc.solve_many(problems, seed=1, max_cycles=30, executor=executor)
        for pair in zip(results, expected, strict=True):
            assert_same(*pair)


def test_a_batch_skips_what_is_done(threads, tmp_path, capsys):
    problems, executor = [tour(seed) for seed in range(5)], InTurn([threads])
    options = {"max_cycles": 20, "checkpoint": tmp_path / "new" / "batch", "executor": executor}
    first = tc.solve_many(problems[:3], **options)
    (options["checkpoint"] / "000000.result").unlink()
    second = tc.solve_many(problems, progress=True, **options)
    assert executor.tasks == 3 + 3
    assert "5/5" in capsys.readouterr().err
    for pair in zip(first, second[:3], strict=True):
        assert_same(*pair)
    assert_same(tc.load(options["checkpoint"] / "000004.result"), second[4])


def test_the_folder_of_another_batch_is_refused(tmp_path):
    options = {"seed": 1, "max_cycles": 5, "checkpoint": tmp_path}
    tc.solve_many([tour(0), tour(1)], **options)
    with pytest.raises(ValueError, match=r"000001\.result belongs to another problem"):
        tc.solve_many([tour(0), tour(2)], **options)
    for name in ("seed", "max_cycles"):
        with pytest.raises(ValueError, match=f"made with {name}="):
            tc.solve_many([tour(0)], **options | {name: 9})
    with pytest.raises(ValueError, match="is a file"):
        tc.solve_many([tour(0)], checkpoint=tmp_path / "000000.result")


def test_a_failing_problem_is_named_and_the_finished_ones_are_kept(tmp_path):
    class Late(Magnet):
        moves = 0

        def random_move(self, spins, rng):
            self.moves += 1
            return super().random_move(spins, rng) if self.moves < 500 else 1 / 0

    # A fault that shows as soon as a method is tried ends the batch before any search.
    for problem, kept in ((Faulty(), []), (Late(), ["000000.result"])):
        with pytest.raises(ZeroDivisionError) as caught:
            tc.solve_many([own(), problem], max_cycles=50, checkpoint=tmp_path)
        assert caught.value.__notes__ == ["while solving problems[1]"]
        assert os.listdir(tmp_path) == kept


def test_ctrl_c_stops_a_batch_and_keeps_what_is_done():
    class Interrupting(Magnet):
        def random_solution(self, rng):
            if timer.ident is None:
                timer.start()
            return super().random_solution(rng)

        def evaluate(self, spins):
            return super().evaluate(spins) + 1000

    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    problems = [tc.TSP(np.eye(2)), Interrupting(), tour()]
    with pytest.raises(tc.BatchInterrupted, match="1 of 3") as caught:
        tc.solve_many(problems, target=3, max_cycles=10**15)
    assert [result is None for result in caught.value.results] == [False, True, True]


def test_an_empty_batch_and_a_single_problem():
    assert tc.solve_many([]) == []
    with pytest.raises(TypeError, match="list of problems"):
        tc.solve_many(tour())
