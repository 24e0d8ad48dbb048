"""One run at a time on a checkpoint, and what a killed one leaves."""

import errno
import fcntl
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

import thermal_cycling as tc
from helpers.families import assert_same, tour
from helpers.processes import FORKING, forked
from thermal_cycling._cli import main
from thermal_cycling._storage import atomic, locks

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


def solve(path, max_cycles=20, **options):
    return tc.solve(tour(), seed=1, max_cycles=max_cycles, checkpoint=path, **options)


def solve_many(path, problems=1):
    return tc.solve_many([tour()] * problems, seed=1, max_cycles=20, checkpoint=path)[0]


@contextmanager
def stalled_in_a_save(job):
    """Another process runs `job` up to its first save, and is killed there when the block ends."""
    arrived = FORKING.Event()

    def invocation():
        os.fsync = lambda _: (arrived.set(), signal.pause())
        job()

    holder = forked(invocation)
    try:
        assert arrived.wait(60)
        yield
    finally:
        holder.kill()
        holder.join()


@pytest.mark.parametrize("name", ["run", "[a]*?", "x" * 255, "𝄞" * 63], ids=len)
def test_a_second_run_is_refused_until_the_first_is_killed(name, tmp_path):
    path = tmp_path / name
    first = solve(path)
    with stalled_in_a_save(lambda: solve(path, 100)):
        files = sorted(os.listdir(tmp_path))
        with pytest.raises(BlockingIOError, match="in use by another run") as caught:
            solve(path, 100)
        assert caught.value.filename == str(path)
        assert sorted(os.listdir(tmp_path)) == files
        assert_same(tc.load(path), first)
    assert_same(solve(path, 100), solve(None, 100))
    assert os.listdir(tmp_path) == [name]


def test_a_second_batch_is_refused_until_the_first_is_killed(tmp_path):
    with stalled_in_a_save(lambda: solve_many(tmp_path)), pytest.raises(BlockingIOError):
        solve_many(tmp_path)
    assert_same(solve_many(tmp_path), solve_many(None))
    assert os.listdir(tmp_path) == ["000000.result"]


def test_a_link_leads_to_the_same_lock_and_leftovers(tmp_path, capsys):
    (folder := tmp_path / "folder").mkdir()
    (link := tmp_path / "link").symlink_to(folder / "run")
    with stalled_in_a_save(lambda: solve(folder / "run")):
        assert main(["cluster", "5", "--checkpoint", str(link)]) == 2
    assert "link: the checkpoint is in use by another run" in capsys.readouterr().err
    solve(link)
    assert os.listdir(folder) == ["run"]


def test_long_names_that_begin_alike_keep_apart(tmp_path):
    first, second = (tmp_path / ("x" * 100 + end) for end in "12")
    with stalled_in_a_save(lambda: solve(first)):
        files = os.listdir(tmp_path)
        solve(second)
        assert sorted(os.listdir(tmp_path)) == sorted([*files, second.name])


def test_a_second_run_in_the_same_process_is_refused(tmp_path):
    with pytest.raises(BlockingIOError):
        solve(tmp_path / "run", callback=lambda _: solve(tmp_path / "run"))
    assert_same(solve(tmp_path / "run"), solve(None))


def test_a_second_run_on_another_thread_is_refused(tmp_path):
    def second_run(_):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(solve, tmp_path / "run").result()

    with pytest.raises(BlockingIOError):
        solve(tmp_path / "run", callback=second_run)


def test_a_forked_child_that_leaves_the_block_leaves_the_lock(tmp_path):
    with ExitStack() as stack:
        stack.enter_context(locks.locked(tmp_path / ".run.lock", tmp_path / "run"))
        (child := forked(stack.close)).join()
        assert child.exitcode == 0
        with pytest.raises(BlockingIOError):
            solve(tmp_path / "run")


def test_a_worker_that_outlives_the_run_holds_no_lock(tmp_path):
    is_forked, may_end = FORKING.Event(), FORKING.Event()

    def fork_and_die(_):
        if os.fork() == 0:
            is_forked.set()
            may_end.wait(60)
        os._exit(0)

    forked(lambda: solve(tmp_path / "run", callback=fork_and_die)).join()
    try:
        assert is_forked.wait(60)
        assert_same(solve(tmp_path / "run"), solve(None))
    finally:
        may_end.set()


def test_a_worker_that_ends_leaves_the_lock_with_the_run(tmp_path):
    def fork_and_try(_):
        forked(lambda: None).join()
        solve(tmp_path / "run")

    with pytest.raises(BlockingIOError):
        solve(tmp_path / "run", callback=fork_and_try)


def test_a_lock_file_that_its_holder_just_removed_does_not_count(monkeypatch, tmp_path):
    def late(*arguments):
        monkeypatch.undo()
        (tmp_path / ".run.lock").unlink()
        fcntl.flock(*arguments)

    def second_run(_):
        with pytest.raises(BlockingIOError):
            solve(tmp_path / "run")
        return True

    monkeypatch.setattr(fcntl, "flock", late)
    monkeypatch.setattr(locks, "RETRY_SECONDS", 1)
    assert solve(tmp_path / "run", 10**9, callback=second_run).stop_reason == "callback"


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_gets_a_warning(number, monkeypatch, tmp_path):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", refuse)
    with pytest.warns(RuntimeWarning, match="cannot lock .*run"):
        result = solve(tmp_path / "run")
    assert_same(tc.load(tmp_path / "run"), result)
    assert os.listdir(tmp_path) == ["run"]


@pytest.mark.parametrize("refusals", [3, 1000])
def test_a_save_waits_for_a_reader_as_windows_demands(refusals, monkeypatch, tmp_path):
    left, replace = [None] * refusals, Path.replace

    def replace_unless_read(*paths):
        if left:
            left.pop()
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(*paths)

    monkeypatch.setattr(Path, "replace", replace_unless_read)
    monkeypatch.setattr(atomic, "PAUSES", [0] * len(atomic.PAUSES))
    result = solve(None)
    if refusals == 3:
        result.save(tmp_path / "result")
        assert_same(tc.load(tmp_path / "result"), result)
    else:
        with pytest.raises(PermissionError, match="result"):
            result.save(tmp_path / "result")
        assert os.listdir(tmp_path) == []
