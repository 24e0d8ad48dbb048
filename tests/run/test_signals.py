"""Signals at the worst moments. Each is raised from within the step that it is to hit."""

import json
import os
import signal
import zipfile
from concurrent.futures import Executor, Future
from queue import SimpleQueue

import pytest

import thermal_cycling as tc
from helpers.families import assert_same, tour
from helpers.processes import python
from thermal_cycling._cli import main
from thermal_cycling._run import batch
from thermal_cycling._storage import locks

COMMAND = ["cluster", "7", "--seed=1", "--max-cycles=20", "--json"]


def signal_after(monkeypatch, owner, name, number, times=1):
    original, left = getattr(owner, name), [number] * times

    def step(*arguments, **keywords):
        outcome = original(*arguments, **keywords)
        if left:
            signal.raise_signal(left.pop())
        return outcome

    monkeypatch.setattr(owner, name, step)


@pytest.fixture
def handler():
    """Sets signal handlers for one test."""
    before = {}
    yield lambda number, action: before.setdefault(number, signal.signal(number, action))
    for number, action in before.items():
        signal.signal(number, action)


@pytest.mark.parametrize("times", [1, 1000])
@pytest.mark.parametrize("step", [(zipfile.ZipFile, "open"), (os, "fsync"), (locks, "_remove")])
def test_ctrl_c_during_a_save(step, times, monkeypatch, tmp_path):
    signal_after(monkeypatch, *step, signal.SIGINT, times)
    with pytest.raises(KeyboardInterrupt) as caught:
        tc.solve(tour(), seed=1, max_cycles=200, checkpoint=tmp_path / "run")
    monkeypatch.undo()
    assert_same(tc.load(tmp_path / "run"), caught.value.result)
    assert os.listdir(tmp_path) == ["run"]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    resumed = tc.solve(tour(), max_cycles=200, checkpoint=tmp_path / "run")
    assert_same(resumed, tc.solve(tour(), seed=1, max_cycles=200))


def test_a_programs_own_handler_runs_after_the_save(handler, monkeypatch, tmp_path):
    def leave(*_):
        raise SystemExit(tc.load(tmp_path / "result").value)

    result = tc.solve(tour(), max_cycles=1)
    handler(signal.SIGTERM, leave)
    signal_after(monkeypatch, zipfile.ZipFile, "open", signal.SIGTERM)
    with pytest.raises(SystemExit) as caught:
        result.save(tmp_path / "result")
    assert caught.value.code == result.value


def test_ctrl_c_while_saving_to_a_stream(monkeypatch):
    result = tc.solve(tour(), max_cycles=1)
    signal_after(monkeypatch, zipfile.ZipFile, "open", signal.SIGINT)
    with pytest.raises(KeyboardInterrupt):
        result.save(os.devnull)


def test_ctrl_c_while_a_batch_saves(monkeypatch, tmp_path):
    signal_after(monkeypatch, zipfile.ZipFile, "open", signal.SIGINT)
    with pytest.raises(tc.BatchInterrupted, match="1 of 2") as caught:
        tc.solve_many([tour(), tour()], max_cycles=5, threads=1, checkpoint=tmp_path)
    assert os.listdir(tmp_path) == ["000000.result"]
    assert_same(tc.load(tmp_path / "000000.result"), caught.value.results[0])


@pytest.mark.parametrize("name", ["INT", "TERM", "HUP", "USR1", "USR2", "XCPU", "ALRM"])
def test_the_command_saves_and_writes(name, handler, monkeypatch, tmp_path, capsys):
    number, run, output = signal.Signals[f"SIG{name}"], tmp_path / "run", tmp_path / "best.json"
    handler(number, signal.SIG_DFL)
    signal_after(monkeypatch, zipfile.ZipFile, "open", number, times=1000)
    assert main([*COMMAND, f"--checkpoint={run}", f"--output={output}"]) == 128 + number
    monkeypatch.undo()
    assert capsys.readouterr() == (output.read_text(), "")
    assert json.loads(output.read_text())["value"] == tc.load(run).value
    assert signal.getsignal(number) == signal.SIG_DFL


def test_a_hangup_that_is_ignored_stays_so(handler, monkeypatch, tmp_path, capsys):
    handler(signal.SIGHUP, signal.SIG_IGN)
    signal_after(monkeypatch, zipfile.ZipFile, "open", signal.SIGHUP)
    assert main([*COMMAND, f"--checkpoint={tmp_path / 'run'}"]) == 0
    assert json.loads(capsys.readouterr().out)["stop_reason"] == "max_cycles"


def test_a_signal_while_rust_looks_for_numpy():
    code = """
import signal, sys, numpy.lib
numpy.lib.NumpyVersion = lambda _: signal.raise_signal(signal.SIGINT)
try:
    import thermal_cycling as tc
    tc.TSP([[0, 0], [1, 1]])
except KeyboardInterrupt:
    print("interrupted")
"""
    process = python("-c", code)
    assert (process.stdout, process.stderr) == ("interrupted\n", "")


def test_a_batch_wakes_up_for_ctrl_c(monkeypatch):
    class Idle(Executor):
        def submit(self, *_):
            return Future()

    class AsOnWindows(SimpleQueue):
        def get(self, timeout=None):
            assert timeout is not None, "Ctrl-C would not end this wait"
            try:
                return super().get(timeout=timeout)
            finally:
                signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(batch, "SimpleQueue", AsOnWindows)
    with pytest.raises(tc.BatchInterrupted, match="0 of 1"):
        tc.solve_many([tour()], executor=Idle())
