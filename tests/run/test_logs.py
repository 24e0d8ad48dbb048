"""Logs that cannot be written."""

import io
import json
import os
import sys
import warnings
from contextlib import ExitStack, suppress

import pytest

import thermal_cycling as tc
from helpers.families import tour
from helpers.processes import python

# The unknown keyword brings a warning before the search.
BOX = """DIMENSION: 4
COLOUR: red
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 30 40
3 0 40
4 30 0
"""
FAULTS = ["full", "pipe", "closed"]


def command(arguments, fault, streams, folder):
    options = {}
    with ExitStack() as stack:
        if fault == "closed":
            numbers = [{"stdout": 1, "stderr": 2}[stream] for stream in streams]
            options["preexec_fn"] = lambda: [os.close(number) for number in numbers]
        elif fault == "full":
            if not os.path.exists("/dev/full"):
                pytest.skip("needs /dev/full")
            options = dict.fromkeys(streams, stack.enter_context(open("/dev/full", "w")))
        else:
            reading, writing = os.pipe()
            os.close(reading)
            options = dict.fromkeys(streams, stack.enter_context(open(writing, "w")))
        return python("-m", "thermal_cycling", *arguments.split(), cwd=folder, **options)


@pytest.mark.parametrize("streams", [["stdout"], ["stderr"], ["stdout", "stderr"]], ids="+".join)
@pytest.mark.parametrize("fault", FAULTS)
def test_the_output_is_written(fault, streams, tmp_path):
    (tmp_path / "box.tsp").write_text(BOX)
    arguments = "solve box.tsp --progress --json --checkpoint run --output best.json"
    process = command(arguments, fault, streams, tmp_path)
    assert process.returncode == (1 if fault == "full" and "stdout" in streams else 0)
    assert json.loads((tmp_path / "best.json").read_text())["value"] == 140
    assert tc.load(tmp_path / "run").value == 140
    if "stdout" not in streams:
        assert json.loads(process.stdout)["value"] == 140
    if "stderr" not in streams:
        assert "COLOUR" in process.stderr and "Traceback" not in process.stderr


@pytest.mark.parametrize("arguments", ["solve absent.tsp", "solve --seed"])
@pytest.mark.parametrize("fault", FAULTS)
def test_bad_input_keeps_its_status(fault, arguments, tmp_path):
    process = command(arguments, fault, ["stderr"], tmp_path)
    assert (process.returncode, process.stdout) == (2, "")


class Full(io.StringIO):
    def write(self, _=""):
        raise OSError(28, "No space left on device")

    flush = write


def show_as_python_does(message, *_):
    if sys.stderr is not None:
        with suppress(OSError):
            sys.stderr.write(str(message))


def closed():
    with io.StringIO() as stream:
        return stream


@pytest.mark.parametrize("progress", [None, True])
@pytest.mark.parametrize("stream", [Full, closed, lambda: None])
def test_the_library_goes_on(stream, progress, monkeypatch, tmp_path):
    def fail(_):
        raise OSError(28, "No space left on device")

    options = {"max_cycles": 20, "progress": progress}
    with monkeypatch.context() as patch, warnings.catch_warnings(action="always"):
        patch.setattr(warnings, "showwarning", show_as_python_does)
        patch.setattr(os, "fsync", fail)
        patch.setattr(sys, "stdout", stream())
        patch.setattr(sys, "stderr", stream())
        results = [tc.solve(tour(), checkpoint=tmp_path / "run", **options)]
        results += tc.solve_many([tour()], checkpoint=tmp_path / "batch", **options)
    assert [result.cycles for result in results] == [20, 20]


def test_a_notebook_without_widgets_gets_a_bar_and_no_warning():
    code = """
import sys, types
shell = type("ZMQInteractiveShell", (), {"config": {"IPKernelApp": {}}})()
sys.modules["IPython"] = types.SimpleNamespace(get_ipython=lambda: shell)
sys.modules["ipykernel"] = sys.modules["ipykernel.zmqshell"] = types.SimpleNamespace()
sys.modules["ipywidgets"] = None
import thermal_cycling as tc
tc.solve(tc.LennardJones(5), max_cycles=5, progress=True)
"""
    process = python("-c", code)
    assert process.returncode == 0
    assert "5 cycles" in process.stderr and "Warning" not in process.stderr
