"""Checkpoints and saved results."""

import errno
import io
import json
import math
import multiprocessing
import os
import pathlib
import random
import resource
import signal
import threading
import time
import zipfile
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

import thermal_cycling as tc
from helpers.families import FAMILIES, assert_same, each_family, loss, own, tour
from helpers.own_problems import Knapsack, Magnet, Ring
from thermal_cycling._cli import main
from thermal_cycling._storage import container

# Forking spares each victim the time of the imports.
pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.ckpt"


def start_victim(job):
    victim = multiprocessing.get_context("fork").Process(target=job)
    victim.start()
    return victim


def version_on_disk(path):
    return path.stat().st_mtime_ns if path.exists() else None


@each_family
@pytest.mark.parametrize("searches", [1, 2])
def test_a_run_killed_at_random_moments_ends_like_an_unbroken_one(family, searches, path):
    options = {"seed": 3, "max_cycles": 700, "searches": searches}
    unbroken = tc.solve(family(), **options)
    moments, kills = random.Random(1), 0

    def invocation():
        pause = lambda _: time.sleep(0.002)  # noqa: E731
        tc.solve(family(), checkpoint=path, checkpoint_interval=0, callback=pause, **options)

    for _ in range(6):
        before = version_on_disk(path)
        victim = start_victim(invocation)
        while victim.is_alive() and version_on_disk(path) == before:
            time.sleep(0.001)
        time.sleep(moments.random() * unbroken.elapsed / 6)
        victim.kill()
        victim.join()
        kills += victim.exitcode == -signal.SIGKILL and tc.load(path).stop_reason == "running"
    assert kills
    assert_same(tc.solve(family(), checkpoint=path, **options), unbroken)
    assert os.listdir(path.parent) == [path.name]


@pytest.mark.parametrize("step", [(np, "save"), (os, "fsync"), (pathlib.Path, "replace")])
def test_a_kill_during_a_write_leaves_the_last_checkpoint(step, path):
    tc.solve(tour(), seed=1, max_cycles=50, checkpoint=path)
    good = path.read_bytes()

    def invocation():
        setattr(*step, lambda *_, **__: os.kill(os.getpid(), signal.SIGKILL))
        tc.solve(tour(), seed=1, max_cycles=300, checkpoint=path)

    victim = start_victim(invocation)
    victim.join()
    assert victim.exitcode == -signal.SIGKILL
    assert path.read_bytes() == good and len(list(path.parent.glob(".*.tmp"))) == 1
    resumed = tc.solve(tour(), seed=1, max_cycles=300, checkpoint=path)
    assert_same(resumed, tc.solve(tour(), seed=1, max_cycles=300))
    assert os.listdir(path.parent) == [path.name]


@each_family
@pytest.mark.parametrize("searches", [1, 2])
def test_rounds_cut_short_leave_no_trace(family, searches, path):
    options = {"seed": 4, "max_cycles": 600, "searches": searches, "threads": 1}
    unbroken = tc.solve(family(), **options)
    spent = 0.0
    for _ in range(5):
        limit = spent + unbroken.elapsed / 6
        spent = tc.solve(family(), checkpoint=path, time_limit=limit, **options).elapsed
    resumed = tc.solve(family(), checkpoint=path, **options)
    assert_same(resumed, unbroken)
    if searches == 1:
        for column in ("cycle", "temperature", "heated", "quenched", "best"):
            np.testing.assert_equal(resumed.history[column], unbroken.history[column])


@each_family
def test_a_finished_run_comes_back_as_it_was_and_can_be_continued(family, path):
    first = tc.solve(family(), max_cycles=83, checkpoint=path)
    written = path.read_bytes()
    assert_same(tc.load(path), first)
    assert_same(tc.solve(family(), max_cycles=83, checkpoint=path), first)
    assert path.read_bytes() == written
    longer = tc.solve(family(), max_cycles=200, checkpoint=path)
    assert_same(longer, tc.solve(family(), max_cycles=200, seed=first.seed))
    assert tc.solve(family(), max_cycles=10, checkpoint=path).value == longer.value


def test_the_time_limit_counts_over_all_invocations(path):
    first = tc.solve(tour(), time_limit=0.1, checkpoint=path)
    assert tc.solve(tour(), time_limit=0.05, checkpoint=path).cycles == first.cycles
    longer = tc.solve(tour(), time_limit=first.elapsed + 0.5, checkpoint=path)
    assert longer.cycles > first.cycles and longer.value <= first.value


def test_a_converged_run_goes_on_when_it_gets_a_budget(path):
    first = tc.solve(own(), searches=2, checkpoint=path)
    assert_same(tc.solve(own(), searches=2, checkpoint=path), first)
    longer = tc.solve(own(), searches=2, max_cycles=2 * first.cycles, checkpoint=path)
    assert longer.cycles >= 2 * first.cycles and longer.value <= first.value


def test_a_better_warm_start_joins_a_resumed_run(path):
    problem = tc.TSP(np.random.default_rng(1).random((1000, 2)))
    poor = tc.solve(problem, seed=2, max_cycles=0, checkpoint=path)
    good = tc.solve(problem, seed=1, max_cycles=500)
    assert good.value < poor.value
    resumed = tc.solve(problem, max_cycles=0, checkpoint=path, initial=good.solution)
    assert resumed.value == good.value


def test_ctrl_c_and_errors_save(path):
    timer = threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(tc.Interrupted) as caught:
        tc.solve(tour(), time_limit=60, checkpoint=path, callback=lambda _: start_once(timer))
    assert_same(tc.load(path), caught.value.result)
    with pytest.raises(ZeroDivisionError):
        tc.solve(tour(), time_limit=60, checkpoint=path, callback=lambda _: 1 / 0)
    assert tc.load(path).elapsed > caught.value.result.elapsed


def start_once(timer):
    if timer.ident is None:
        timer.start()


@pytest.mark.parametrize("problem", [Ring(), Knapsack()])
def test_lists_and_sets_of_a_users_problem_are_resumed(problem, path):
    tc.solve(problem, seed=1, max_cycles=20, checkpoint=path)
    resumed = tc.solve(problem, max_cycles=50, checkpoint=path)
    assert_same(resumed, tc.solve(problem, seed=1, max_cycles=50))


def assert_refused(path, message, problem, **options):
    before = path.read_bytes()
    with pytest.raises(ValueError, match=message) as caught:
        tc.solve(problem, max_cycles=10, checkpoint=path, **options)
    assert path.name in str(caught.value)
    assert path.read_bytes() == before


@each_family
def test_a_checkpoint_of_another_problem_is_refused(family, path):
    tc.solve(family(), max_cycles=5, checkpoint=path)
    for other in FAMILIES:
        assert_refused(path, "another problem", other(seed=1))


def test_a_users_problem_that_differs_only_near_its_optimum_is_refused(path):
    best = tc.solve(Magnet(), seed=1, max_cycles=20, checkpoint=path).value

    class Changed(Magnet):
        def evaluate(self, spins):
            return max(super().evaluate(spins), best + 0.01)

    assert_refused(path, "another problem", Changed())


@pytest.mark.parametrize(
    "changed",
    [{"seed": 2}, {"searches": 2}, {"moves": "simple"}, {"schedule": tc.schedules.geometric(1)}],
)
def test_a_checkpoint_of_other_settings_is_refused(changed, path):
    tc.solve(tour(), seed=1, max_cycles=5, checkpoint=path)
    assert_refused(path, f"made with {next(iter(changed))}=", tour(), **changed)


def rewrite(path, change):
    """Lets `change` edit the header and the members of a file."""
    with zipfile.ZipFile(path) as bundle:
        members = {name: bundle.read(name) for name in bundle.namelist()}
    header = json.loads(members["header.json"])
    change(header, members)
    with zipfile.ZipFile(path, "w") as bundle:
        for name, content in (members | {"header.json": json.dumps(header)}).items():
            bundle.writestr(name, content)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda header, _: header.update(version=3), "version 3, which is newer"),
        (lambda header, _: header.update(format="other"), "damaged"),
        (lambda header, _: header.pop("searches"), "not a checkpoint"),
        (lambda header, _: header.pop("seed"), "damaged"),
        (lambda header, _: header.update(searches=[]), "damaged"),
        (lambda header, _: header.update(solution={"$scalar": ["V", 10**6]}), "damaged"),
        (lambda header, _: header.update(solution=[header["history"]] * 2), "damaged"),
        (lambda header, _: header.update(archive=[["low", [0]]]), "damaged"),
        (lambda header, _: header.update(value="?" * 9999), r"damaged.{,300}$"),
        (lambda header, _: header["searches"][0].update(states=[[1.0, [0, 0]]]), "damaged"),
        (lambda header, _: header["searches"][0].update(elite=[999]), "damaged"),
        (lambda header, _: header.update(version=0), "damaged"),
        (lambda header, _: header["searches"][0].update(counters={"round": -1}), "damaged"),
    ],
)
def test_a_newer_or_edited_checkpoint_is_refused(change, message, path):
    tc.solve(tour(), max_cycles=5, checkpoint=path)
    rewrite(path, change)
    assert_refused(path, message, tour())


def test_a_finished_checkpoint_without_states_is_refused(path):
    tc.solve(tour(), max_cycles=5, checkpoint=path)
    rewrite(
        path, lambda header, _: header["searches"][0].update(elite=[], champions=[], uncommitted=[])
    )
    with pytest.raises(ValueError, match=r"damaged.*no solution"):
        tc.solve(tour(), max_cycles=5, checkpoint=path)


def test_damage_is_refused_or_harmless(path):
    options = {"seed": 1, "max_cycles": 10}
    problem, rng, refused = tour(), random.Random(0), 0
    expected = tc.solve(problem, checkpoint=path, **options)
    good = path.read_bytes()
    for length in (0, 3, len(good) // 2, len(good) - 1):
        path.write_bytes(good[:length])
        assert_refused(path, "damaged", problem)
    for _ in range(200):
        damaged = bytearray(good)
        damaged[rng.randrange(len(good))] ^= 1 << rng.randrange(8)
        path.write_bytes(damaged)
        try:
            assert_same(tc.solve(problem, checkpoint=path, **options), expected)
        except ValueError as error:
            assert "run.ckpt is damaged" in str(error) and path.read_bytes() == damaged
            refused += 1
    assert refused > 100


def test_a_pickle_in_a_file_is_not_run(path, tmp_path):
    class Marker:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    np.save(pickled := io.BytesIO(), np.array([Marker()]))
    tc.solve(tour(), max_cycles=1).save(path)
    rewrite(path, lambda _, members: members.update({"0.npy": pickled.getvalue()}))
    with pytest.raises(ValueError, match="damaged"):
        tc.load(path)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("name", ["no/such/folder", "."])
def test_an_unwritable_path_is_reported_before_the_search(name, tmp_path):
    with pytest.raises(OSError, match=tmp_path.name):
        tc.solve(tour(), checkpoint=tmp_path / name, callback=lambda _: pytest.fail("it ran"))


@contextmanager
def full_disk():
    """The system refuses to let any file grow beyond 1,000 bytes."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_full_disk_spoils_neither_the_checkpoint_nor_the_result(path):
    tc.solve(tour(), seed=1, max_cycles=50, checkpoint=path)
    good = path.read_bytes()
    with pytest.warns(RuntimeWarning, match=r"cannot save .*run.ckpt"), full_disk():
        result = tc.solve(tour(), max_cycles=200, checkpoint=path, checkpoint_interval=0)
    with pytest.raises(OSError, match=r"run\.ckpt"), full_disk():
        result.save(path)
    assert_same(result, tc.solve(tour(), seed=1, max_cycles=200))
    assert path.read_bytes() == good and os.listdir(path.parent) == [path.name]


@pytest.mark.parametrize(("failing", "status"), [("running", 0), ("max_cycles", 1)])
def test_the_command_fails_if_its_last_save_does(failing, status, path, monkeypatch, capsys):
    def write_unless_failing(path, content, write=container.write):
        if content["stop_reason"] == failing:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, content)

    monkeypatch.setattr(container, "write", write_unless_failing)
    output = path.with_name("best.json")
    command = ["cluster", "13", "--seed=1", "--max-cycles=50", "--json", f"--output={output}"]
    assert main([*command, f"--checkpoint={path}", "--checkpoint-interval=0"]) == status
    printed, errors = capsys.readouterr()
    assert printed == output.read_text()
    assert f"{'error' if status else 'warning'}: cannot save" in errors


def test_a_batch_tries_a_failed_save_again_at_its_end(path, monkeypatch):
    def fail_once(*_, write=container.write):
        monkeypatch.setattr(container, "write", write)
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(container, "write", fail_once)
    with pytest.warns(RuntimeWarning, match="cannot save"):
        results = tc.solve_many([tour(), tour(1)], max_cycles=5, threads=1, checkpoint=path)
    assert_same(tc.load(path / "000000.result"), results[0])


@each_family
def test_a_saved_result_loads_as_it_was(family, path):
    problem = family()
    result = tc.solve(problem, seed=2**64 - 1, max_cycles=30)
    result.save(path)
    loaded = tc.load(path)
    assert_same(loaded, result)
    assert loaded.elapsed == result.elapsed and loaded.solution.dtype == result.solution.dtype
    np.testing.assert_equal(loaded.history, result.history)
    assert (
        loss(problem, tc.solve(problem, initial=loaded.solution, max_cycles=0).value)
        <= loss(problem, result.value) + 1e-9
    )


def test_plain_data_keeps_its_types(path):
    solution = {
        "plain": [None, True, 2**70, -0.0, math.inf, "é", np.float32(0.1), np.int8(3)],
        "$array": ({1, 2}, frozenset({(3,)}), {}),
        (1, 2): {"a": np.asfortranarray(np.arange(6, dtype=">i2").reshape(2, 3))},
    }
    replace(tc.solve(tour(), max_cycles=1), solution=solution).save(path)
    assert repr(tc.load(path).solution) == repr(solution)


def test_a_solution_that_needs_pickle_is_refused_at_once(path):
    class Boxed(Ring):
        def random_solution(self, rng):
            return type("Route", (list,), {})(super().random_solution(rng))

    with pytest.raises(TypeError, match=r"cannot save a solution that holds .*Route"):
        tc.solve(Boxed(), max_cycles=10**9, checkpoint=path)
    assert os.listdir(path.parent) == []
