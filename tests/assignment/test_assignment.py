"""The quadratic assignment problem, against enumeration and SciPy."""

import itertools
import json
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, sparse

import thermal_cycling as tc
from conftest import ROOT
from helpers.families import assert_same, assignment, each_switch_but
from thermal_cycling._cli import main
from thermal_cycling._storage import container

KNOWN = tomllib.loads((ROOT / "benches" / "known.toml").read_text())["assignment"]
FLOWS, DISTANCES = [[0, 5, 2], [1, 0, 3], [4, 0, 7]], [[0, 8, 15], [9, 1, 13], [15, 13, 0]]
FILE = "3\n\n0 5 2\n1 0 3\n4 0 7\n\n0 8 15\n9 1 13\n15 13 0\n"
each_recipe = pytest.mark.parametrize("recipe", ["tuned", "paper"])


def cost(places, flows, distances, linear=None):
    pairs = itertools.product(enumerate(places), repeat=2)
    own = 0 if linear is None else sum(linear[i][place] for i, place in enumerate(places))
    return own + sum(flows[i][j] * distances[a][b] for (i, a), (j, b) in pairs)


def optimum(flows, distances, linear=None):
    every = itertools.permutations(range(len(distances)), len(flows))
    return min(cost(places, flows, distances, linear) for places in every)


def random_matrix(rng, size):
    """Whole or not, symmetric or not, and perhaps with equal rows."""
    matrix = rng.integers(-3, 9, (size, size)) * rng.choice([1, 10**4, 0.1])
    matrix = matrix + matrix.T if rng.random() < 0.5 else matrix
    kinds = np.arange(size) % rng.choice([3, size])
    return matrix[np.ix_(kinds, kinds)]


@each_recipe
@given(st.integers(0, 2**32), st.integers(1, 6), st.integers(0, 2), st.booleans())
def test_small_problems_are_solved_exactly(recipe, seed, places, spare, has_linear):
    rng, facilities = np.random.default_rng(seed), max(places - spare, 1)
    linear = rng.normal(size=(facilities, places)) if has_linear else None
    given = random_matrix(rng, facilities), random_matrix(rng, places), linear
    result = tc.solve(tc.QAP(*given), seed=seed, recipe=recipe, max_cycles=300, threads=1)
    assert result.value == pytest.approx(cost(result.solution, *given))
    assert result.value == pytest.approx(optimum(*given), rel=1e-9)


def test_the_convention_is_scipys():
    flows, distances = np.random.default_rng(0).random((2, 9, 9))
    theirs = optimize.quadratic_assignment(flows, distances)
    assert tc.QAP(flows, distances).evaluate(theirs.col_ind) == pytest.approx(theirs.fun)


def test_linear_costs_alone_give_the_linear_assignment():
    linear = np.random.default_rng(0).random((12, 15))
    result = tc.solve(tc.QAP(np.zeros((12, 12)), np.ones((15, 15)), linear), seed=1)
    assert result.solution.tolist() == optimize.linear_sum_assignment(linear)[1].tolist()


@pytest.mark.parametrize("huge", [1e9, 1e18, 1e100])
def test_a_huge_linear_cost_forbids_a_place_and_blurs_nothing(huge):
    rng = np.random.default_rng(1)
    flows, distances = rng.random((2, 6, 6))
    linear = huge * (rng.random((6, 6)) < 0.3) * (1 - np.eye(6))
    result = tc.solve(tc.QAP(flows, distances, linear), seed=1)
    assert result.value == pytest.approx(optimum(flows, distances, linear), rel=1e-12)


def test_a_planted_isomorphism_is_found():
    rng = np.random.default_rng(0)
    graph, order = rng.random((30, 30)) < 0.3, rng.permutation(30)
    problem = tc.QAP(-sparse.csr_array(graph[np.ix_(order, order)].astype(int)), graph)
    result = tc.solve(problem, seed=1, target=-graph.sum(), max_cycles=50_000)
    assert result.solution.tolist() == order.tolist()


@pytest.mark.parametrize("name", ["nug12", "els19", "had20", "bur26a", "esc32a"])
@each_recipe
def test_published_optima_are_reached(data, name, recipe):
    problem, best = tc.read(data / "qap" / f"{name}.dat"), KNOWN[name]
    assert tc.solve(problem, seed=1, recipe=recipe, target=best, max_cycles=10**5).value == best


@pytest.mark.parametrize("moves", ["swaps", "cycles"])
def test_a_quench_leaves_no_move_of_its_class(moves):
    problem = tc.QAP(*np.random.default_rng(2).random((2, 12, 12)))
    result = tc.quench(problem, np.arange(12), moves)
    for chosen in map(list, itertools.permutations(range(12), 2 if moves == "swaps" else 3)):
        moved = result.solution.copy()
        moved[chosen] = np.roll(moved[chosen], 1)
        assert problem.evaluate(moved) >= result.value


def test_deeper_moves_end_lower():
    problem = tc.QAP(*np.random.default_rng(0).random((2, 40, 40)))
    runs = (
        tc.multistart(problem, seed=1, max_cycles=40, moves=moves)
        for moves in ("swaps", "cycles", "chains")
    )
    swaps, cycles, chains = (run.history.quenched.mean() for run in runs)
    assert swaps > cycles > chains


@each_switch_but("sensible_regions")
def test_each_switch_changes_the_path(recipe, switch):
    options = {"seed": 1, "max_cycles": 1500, "recipe": recipe}
    on, off = (tc.solve(assignment(), **options, **{switch: value}) for value in (True, False))
    assert not np.array_equal(on.history.heated, off.history.heated)


def test_a_long_heating_is_saved_halfway_and_ends_as_an_unbroken_one(tmp_path, monkeypatch):
    schedule = tc.schedules.explicit([1e3], heating_length=4_000_000)
    options = {"seed": 1, "schedule": schedule, "archive_size": 1, "max_cycles": 2}
    monkeypatch.setattr("thermal_cycling._run.driver.PATIENCE_SECONDS", 0)
    path, write, saved = tmp_path / "run", container.write, []

    def write_and_note(path, stored):
        saved.append(stored)
        write(path, stored)

    # No callback stops the run, since the heating may end before a callback is called.
    with monkeypatch.context() as patch:
        patch.setattr(container, "write", write_and_note)
        tc.solve(assignment(), checkpoint=path, checkpoint_interval=0, **options)
    write(path, next(stored for stored in saved if stored["searches"][0]["paused"]))
    assert tc.load(path).cycles == 1
    resumed = tc.solve(assignment(), checkpoint=path, **options)
    assert_same(resumed, tc.solve(assignment(), **options))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2]], DISTANCES), "flows must be a square matrix"),
        ((FLOWS, []), "distances must be a square matrix"),
        ((FLOWS, np.eye(2)), "3 facilities do not fit on 2 places"),
        ((FLOWS, DISTANCES, np.eye(4)), r"linear must have .* \(3, 3\)"),
        ((FLOWS, np.full((3, 3), np.inf)), "distances must be finite"),
        ((FLOWS, DISTANCES, np.full((3, 3), np.nan)), "linear must be finite"),
        ((np.eye(2001), np.eye(2001)), "limit of 2,000"),
    ],
)
def test_a_faulty_problem_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        tc.QAP(*arguments)


@pytest.mark.parametrize(
    ("solution", "message"),
    [([0, 1], "each of the 3"), ([1, 2, 3], "no place 3"), ([0, 1, 1], "1 is given to several")],
)
def test_a_faulty_solution_is_refused(solution, message):
    with pytest.raises(ValueError, match=message):
        tc.solve(tc.QAP(FLOWS, DISTANCES), initial=solution)


def read(folder, text, name="a.dat", **options):
    (folder / name).write_text(text)
    return tc.read(folder / name, **options)


@pytest.mark.parametrize(
    "text",
    [
        FILE,
        "  3 195\n" + FILE[1:],
        "# A hall\n" + FILE,
        "3\n" + "\n".join(FILE.split()[1:]),
        FILE.replace(" ", "\t"),
    ],
)
@pytest.mark.parametrize("name", ["a.dat", "a.txt", "a.qap"])
def test_a_file_is_read_however_it_is_wrapped(tmp_path, text, name):
    problem = read(tmp_path, text, name)
    assert (problem.flows.tolist(), problem.distances.tolist()) == (FLOWS, DISTANCES)


def test_the_matrices_may_begin_on_the_line_of_the_size(tmp_path):
    assert read(tmp_path, " ".join(FILE.split())).distances.tolist() == DISTANCES


def test_a_third_matrix_holds_linear_costs(tmp_path):
    assert read(tmp_path, FILE + "1 2 3 4 5 6 7 8 9").linear[1].tolist() == [4, 5, 6]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("6\n" + "1 2 3 4 5 6\n" * 11, {}, "line 12: .* 72 numbers, but there are 66"),
        (FILE + "4", {"format": "qaplib"}, "line 10: .* 18 numbers, but there are 19"),
        (FILE.replace("13 0", "13 x"), {}, "line 9: 'x' is not a number"),
        (FILE.replace("13 0", "13 inf"), {}, "line 9: the numbers must be finite"),
        ("1.5 2 3", {"format": "qaplib"}, "number of facilities, not '1.5'"),
        ("999999\n1 2", {"format": "qaplib"}, "limit of 2,000"),
        (FILE, {"closed": False}, "an open path does not apply"),
        (FILE, {"maximize": True}, "maximize does not apply"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, text, options, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text, **options)


@pytest.mark.parametrize("output", ["best.sln", "best.txt"])
def test_the_command_solves_a_file_and_starts_from_its_output(tmp_path, capsys, output):
    (tmp_path / "hall.dat").write_text(FILE)
    command, path = ["solve", str(tmp_path / "hall.dat"), "--json"], tmp_path / output
    assert main([*command, "--output", str(path)]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["value"] == cost(found["solution"], FLOWS, DISTANCES) == optimum(FLOWS, DISTANCES)
    as_qaplib = [3, found["value"], *np.add(found["solution"], 1)]
    written = list(map(float, path.read_text().split()))
    assert written == (as_qaplib if output == "best.sln" else found["solution"])
    assert main([*command, "--initial", str(path), "--max-cycles=0"]) == 0
    assert json.loads(capsys.readouterr().out)["solution"] == found["solution"]
