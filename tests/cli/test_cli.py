import json
import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import thermal_cycling as tc
from thermal_cycling._cli import COMMANDS, main
from thermal_cycling._cli.options import build_parser

FILES = {
    "line.csv": "name,x,y,note\nA,0,0,=1\nB,3,0,b\nC,1,0,c\nD,2,0,d\n",
    "box.tsp": "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    "1 0 0\n2 30 40\n3 0 40\n4 30 0\nEOF\n",
    "ring.tsv": "\ta\tb\tc\na\t0\t9\t1\nb\t1\t0\t9\nc\t9\t1\t0\n",
    "triangle.txt": "3 3\n1 2 1\n2 3 2\n1 3 4\n",
    "pair.qubo": "p qubo 0 2 2 1\n0 0 1\n1 1 -2\n0 1 4\n",
}
COMMAND = [sys.executable, "-m", "thermal_cycling"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(tc.__file__).parent.parent)}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder with `FILES`, and returns its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    np.savetxt("many.csv", np.random.default_rng(0).random((300, 2)), delimiter=",")

    def run(command):
        try:
            status = main(shlex.split(command))
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def solved(run):
    def solved(arguments):
        status, output, errors = run(f"solve {arguments} --json")
        assert (status, errors) == (0, "")
        return json.loads(output)

    return solved


def test_the_report(run):
    status, output, errors = run("solve line.csv --open --start c --end B --seed 7")
    facts = dict(line.split(maxsplit=1) for line in output.splitlines())
    assert (status, errors) == (0, "")
    assert (facts["length"], facts["route"], facts["seed"]) == ("4", "C, A, D, B", "7")


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("box.tsp --seed 3", {"value": 140, "seed": 3, "stop_reason": "converged"}),
        ("box.tsp --open --start 2 --end 1", {"solution": [1, 2, 3, 0], "route": [2, 3, 4, 1]}),
        ("box.tsp --metric chebyshev --open", {"value": 100}),
        ("box.tsp --target 1e3", {"stop_reason": "target"}),
        ("box.tsp --target -1e3 --max-cycles 1e1", {"stop_reason": "max_cycles"}),
        ("box.tsp --method anneal --moves simple", {"value": 140}),
        ("box.tsp --method multistart --threads 1", {"value": 140}),
        ("box.tsp --archive-size 3 --searches 2", {"value": 140}),
        ("many.csv --time-limit 0.05", {"stop_reason": "time_limit"}),
        ("line.csv --columns 3,x --names note --start d --end b", {"value": 6}),
        ("ring.tsv --delimiter tab", {"value": 3, "route": ["a", "c", "b"]}),
        ("triangle.txt --format maxcut --moves 2", {"value": 6}),
        ("pair.qubo", {"value": -2, "solution": [0, 1]}),
        ("pair.qubo --maximize", {"value": 3, "solution": [1, 1]}),
    ],
)
def test_options(solved, arguments, expected):
    facts = solved(arguments)
    assert {key: facts[key] for key in expected} == expected


def test_the_command_agrees_with_the_library(solved):
    result = tc.solve(tc.read("many.csv"), seed=5, max_cycles=30)
    assert solved("many.csv --seed 5 --max-cycles 30")["solution"] == result.solution.tolist()


def test_the_route_is_written_as_the_users_table(solved):
    solved("line.csv --open --start C --end B -o route.csv")
    rows = [line.rsplit(",", 3)[0] for line in Path("route.csv").read_text().splitlines()]
    assert rows == ["name,x,y,note", "C,1,0,c", "A,0,0,'=1", "D,2,0,d", "B,3,0,b"]


@pytest.mark.parametrize("output", ["best.csv", "best.tsv.gz", "best.sol", "best.json", "best"])
@pytest.mark.parametrize("file", ["many.csv", "line.csv", "box.tsp", "ring.tsv", "pair.qubo"])
def test_every_output_is_a_warm_start(solved, file, output):
    first = solved(f"{file} --seed 1 --max-cycles 30 --output {output}")
    again = solved(f"{file} --seed 2 --max-cycles 0 --initial {output}")
    assert again["value"] <= first["value"] + 1e-12


@pytest.mark.parametrize("file", ["line.csv", "pair.qubo"])
def test_pictures(solved, file):
    solved(f"{file} --plot a.png --plot-history b.SVG")
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert "quenched" in Path("b.SVG").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.tsp", "absent.tsp: No such file"),
        (".", "Is a directory"),
        ("box.tsp --seed one", "--seed"),
        ("box.tsp --time-limit -1", "time_limit must be at least 0"),
        ("box.tsp --threads 0", "threads must be at least 1"),
        ("box.tsp --moves 3", "moves must be"),
        ("pair.qubo --moves full", "moves must be"),
        ("box.tsp --metric taxi", "taxi"),
        ("box.tsp --start 0", "from 1 to 4"),
        ("line.csv --columns 0,1", "numbered from 1"),
        ("pair.qubo --open", "does not apply"),
        ("box.tsp --initial ring.tsv", "ring.tsv, line 1"),
        ("box.tsp --method anneal --checkpoint run", "--checkpoint does not go with"),
        ("box.tsp --checkpoint-interval 1", "needs --checkpoint"),
        ("box.tsp --checkpoint line.csv", "line.csv"),
        ("box.tsp --output absent/best.tour", "absent/best.tour: No such file"),
        ("box.tsp --checkpoint absent/run", "absent/run: No such file"),
        ("box.tsp --output .", "Is a directory"),
        ("box.tsp --output ./box.tsp", "would overwrite"),
        ("box.tsp --plot a.png --output a.png", "would overwrite"),
        ("line.csv --distances ring.tsv --output ring.tsv", "which is --distances"),
        ("box.tsp --initial a.svg --plot a.svg", "which is --initial"),
        ("box.tsp --plot a.doc", "must end in .png"),
    ],
)
def test_bad_input_exits_with_one_line_before_the_search(run, monkeypatch, arguments, message):
    monkeypatch.setattr(tc.Result, "__init__", lambda *_, **__: pytest.fail("it searched"))
    status, output, errors = run(f"solve {arguments}")
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert sorted(os.listdir()) == sorted([*FILES, "many.csv"])


def test_a_missing_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    status, _, errors = run("solve box.tsp --plot a.png")
    assert status == 2 and "thermal-cycling[plot]" in errors


def test_extras_are_not_imported_unless_used():
    extras = {"matplotlib", "scipy", "dimod", "ase", "dask", "pandas"}
    code = f"import sys, thermal_cycling._cli; print(sys.modules.keys() & {extras})"
    assert (
        subprocess.check_output([sys.executable, "-c", code], env=ENVIRONMENT).strip() == b"set()"
    )


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_does_not_lose_the_result(run):
    status, output, errors = run("solve box.tsp --output /dev/full --json")
    assert (status, json.loads(output)["value"]) == (1, 140)
    assert "No space left" in errors


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/stdout")
def test_pipes_and_logs(run):
    Path("log").write_text("earlier\n")
    command = [*COMMAND, "solve", "/dev/stdin", "--output", "/dev/stdout"]
    with Path("log").open("a") as log:
        subprocess.run(command, input=b"x,y\n1,2\n", stdout=log, env=ENVIRONMENT, check=True)
    assert (
        Path("log").read_text().startswith("earlier\nx,y,visit_order,leg,total\n1,2,1,0,0\nlength")
    )


def test_the_parameters_of_a_potential_are_not_overwritten(run):
    status, _, errors = run("cluster Cu4 --parameters metal.json --output metal.json")
    assert status == 2 and "which is --parameters" in errors


NOISY = """
import ctypes, os, sys
from thermal_cycling._cli import main
from thermal_cycling._cli.solve import _RouteTask

def noisy(method):
    def call(*arguments):
        print("from Python")
        print("from a stream that was kept", file=sys.__stdout__)
        ctypes.CDLL(None).printf(b"from C\\n")
        return method(*arguments)
    return call

for name in ("__init__", "details", "write_solution"):
    setattr(_RouteTask, name, noisy(getattr(_RouteTask, name)))
sys.exit(main(["solve", "box.tsp", "--json", "--output", "best.tour"]))
"""


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("redirection", ["", "2>&-", "2>/dev/full", ">&-"])
def test_standard_output_holds_the_result_alone(run, redirection):
    command = ["sh", "-c", f'"$@" {redirection}', "sh", sys.executable, "-c", NOISY]
    buffered = ENVIRONMENT | {"PYTHONUNBUFFERED": ""}
    done = subprocess.run(command, capture_output=True, env=buffered, check=True)
    assert len(tc.io.read_tour("best.tour")) == 4
    if redirection != ">&-":
        assert json.loads(done.stdout)["value"] == 140
    if not redirection:
        assert done.stderr.count(b"from") == 9


def test_a_signal_after_the_search_lets_the_writing_finish(run, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGTERM))
    status, output, _ = run("solve box.tsp --output best.tour --json")
    assert status == 128 + signal.SIGTERM
    assert tc.io.read_tour("best.tour").tolist() == json.loads(output)["solution"]


def test_version_and_help(run):
    assert run("--version") == (0, f"thermal-cycling {tc.__version__}\n", "")
    parser = build_parser(COMMANDS)
    for name, module in COMMANDS.items():
        assert f"thermal-cycling {name}" in run("--help")[1]
        for example in module.EXAMPLES.strip().splitlines():
            assert example.strip() in run(f"{name} --help")[1]
            assert parser.parse_args(shlex.split(example)[1:]).command == name


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_reports_and_exits(solved, number):
    arguments = "many.csv --seed 1 --checkpoint run"
    more = "--time-limit 600 --checkpoint-interval 0.05 --output best.tour --json"
    command = [*COMMAND, "solve", *arguments.split(), *more.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=ENVIRONMENT) as process:
        try:
            while not Path("run").exists() and process.poll() is None:
                time.sleep(0.01)
            time.sleep(0.1)
            process.send_signal(number)
            facts = json.loads(process.communicate(timeout=60)[0])
        finally:
            process.kill()
    assert (process.returncode, facts["stop_reason"]) == (128 + number, "interrupted")
    assert tc.io.read_tour("best.tour").tolist() == facts["solution"]
    resumed = solved(f"{arguments} --max-cycles {facts['cycles'] + 500}")
    assert resumed["cycles"] > facts["cycles"] and resumed["value"] <= facts["value"] + 1e-12
