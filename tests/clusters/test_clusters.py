import csv
import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

import thermal_cycling as tc
from helpers.cluster_starts import DEGENERATE, shaken_grid
from thermal_cycling._cli import main

LJ13 = -44.326801
LJ38 = -173.928427

sizes = st.integers(2, 40)
seeds = st.integers(0, 2**32)
problems = st.builds(tc.LennardJones, sizes) | st.builds(tc.Morse, sizes, st.floats(1, 20))


def reference_value(problem, positions):
    r = pdist(positions)
    if isinstance(problem, tc.Morse):
        x = np.exp(problem.rho * (1 - r))
        return np.sum(x * (x - 2))
    return 4 * np.sum(r**-12.0 - r**-6.0)


@given(problems, seeds)
def test_energy_equals_a_reference_sum(problem, seed):
    positions = shaken_grid(problem.n, seed)
    assert problem.evaluate(positions) == pytest.approx(
        reference_value(problem, positions), abs=1e-10
    )


@given(problems, seeds)
def test_gradient_equals_finite_differences(problem, seed):
    positions = shaken_grid(problem.n, seed)
    step = 1e-6 * np.random.default_rng(seed).normal(size=positions.shape)
    change = (
        reference_value(problem, positions + step) - reference_value(problem, positions - step)
    ) / 2
    gradient = problem.energy_and_gradient(positions)[1]
    assert np.sum(gradient * step) == pytest.approx(change, rel=1e-5, abs=1e-11)


@given(problems, seeds)
def test_energy_ignores_rotation_translation_and_order(problem, seed):
    rng, positions = np.random.default_rng(seed), shaken_grid(problem.n, seed)
    turned = Rotation.from_rotvec(rng.normal(size=3)).apply(positions)
    moved = np.asfortranarray(rng.permutation(turned) + rng.normal(size=3) * 100)
    assert problem.evaluate(moved) == pytest.approx(problem.evaluate(positions), abs=1e-9)


def assert_reaches(problem, energy):
    result = tc.solve(problem, seed=1, target=energy + 1e-5, max_cycles=20_000, threads=1)
    assert reference_value(problem, result.solution) == pytest.approx(energy, abs=1e-5), problem


def test_lennard_jones_table_up_to_60_atoms(data):
    for row in csv.DictReader((data / "lj_minima.csv").read_text().splitlines()):
        if int(row["n"]) <= 60:
            assert_reaches(tc.LennardJones(int(row["n"])), float(row["energy"]))


def test_a_large_cluster_is_carved_within_a_few_cycles():
    problem, energy = tc.LennardJones(309), -2007.218985
    result = tc.solve(problem, seed=1, target=energy + 1e-5, max_cycles=40, threads=1)
    assert reference_value(problem, result.solution) == pytest.approx(energy, abs=1e-5)


def test_morse_table(data):
    for row in csv.DictReader((data / "morse_minima.csv").read_text().splitlines()):
        assert_reaches(tc.Morse(int(row["n"]), rho=float(row["rho"])), float(row["energy"]))


@pytest.mark.parametrize(("n", "energy"), [(38, LJ38), (75, -397.492331)])
def test_narrow_funnels(n, energy):
    assert_reaches(tc.LennardJones(n), energy)


@pytest.mark.parametrize("kind", [tc.LennardJones, tc.Morse])
@pytest.mark.parametrize("method", [tc.solve, tc.multistart])
@pytest.mark.parametrize(("n", "energy"), [(1, 0), (2, -1), (3, -3), (4, -6)])
def test_tiny_clusters_end_by_themselves(kind, method, n, energy):
    result = method(kind(n), seed=0)
    assert result.value == pytest.approx(energy, abs=1e-8 * (n > 1))
    assert (result.stop_reason, result.solution.shape) == ("converged", (n, 3))


def test_annealing_ends_on_a_minimum():
    assert tc.anneal(tc.LennardJones(13), seed=0).value == pytest.approx(LJ13, abs=1e-6)


@pytest.mark.parametrize(
    "problem", [tc.LennardJones(47), tc.Morse(30, 1), tc.Morse(90, 3), tc.Morse(25, 40)], ids=repr
)
def test_every_archived_state_is_a_converged_minimum(problem):
    def flat(x):
        energy, gradient = problem.energy_and_gradient(x)
        return energy, gradient.ravel()

    archive = tc.solve(problem, seed=2, max_cycles=30).archive
    for value, solution in archive[:: max(len(archive) // 3, 1)]:
        options = {"ftol": 0, "gtol": 1e-8}
        lowest = minimize(flat, solution.ravel(), jac=True, method="L-BFGS-B", options=options).fun
        assert value - lowest < 1e-6


@pytest.mark.parametrize("moves", ["local", "sites", "full", "powell"])
def test_every_move_class_finds_the_icosahedron(moves):
    result = tc.solve(tc.LennardJones(13), seed=1, moves=moves, target=LJ13, max_cycles=300)
    assert result.value == pytest.approx(LJ13, abs=1e-6)


def test_deeper_quenches_end_lower():
    problem = tc.LennardJones(45)
    local, sites, full = (
        np.mean([tc.quench(problem, shaken_grid(45, seed), moves).value for seed in range(8)])
        for moves in ("local", "sites", "full")
    )
    assert full < sites < local


@pytest.mark.parametrize("start", DEGENERATE)
@pytest.mark.parametrize("problem", [tc.LennardJones(13), tc.Morse(13, 14)], ids=repr)
def test_degenerate_starts_become_clusters(problem, start):
    assert tc.quench(problem, DEGENERATE[start]).value < -25
    result = tc.solve(problem, initial=DEGENERATE[start], seed=0, max_cycles=1)
    assert result.value == pytest.approx(reference_value(problem, result.solution))
    assert result.value < -30


def test_a_warm_start_in_other_units_keeps_its_structure():
    problem = tc.LennardJones(38)
    best = tc.solve(problem, seed=1, target=LJ38, max_cycles=20_000).solution
    for scale in (1, 3.4, 0.34):
        assert tc.quench(problem, best * scale, "local").value == pytest.approx(LJ38, abs=1e-6)


def test_without_time_a_large_cluster_still_comes_back():
    result = tc.solve(tc.LennardJones(2000), seed=0, time_limit=0)
    assert result.value == pytest.approx(reference_value(tc.LennardJones(2000), result.solution))


def test_problems_pickle_and_are_immutable():
    problem = pickle.loads(pickle.dumps(tc.Morse(5, rho=9)))
    assert (problem.n, problem.rho, len(problem)) == (5, 9, 5)
    with pytest.raises(AttributeError, match="immutable"):
        problem.n = 6


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tc.LennardJones(0), "n must be at least 1"),
        (lambda: tc.LennardJones(2.5), "whole number"),
        (lambda: tc.LennardJones(10**9), "1 to 2000 atoms"),
        (lambda: tc.Morse(5, rho=-1), "rho"),
        (lambda: tc.Morse(5, rho=np.nan), "rho must be finite"),
        (lambda: tc.LennardJones(2).evaluate(np.zeros((3, 2))), r"shape \(2, 3\)"),
        (lambda: tc.LennardJones(2).evaluate([[0, 0, 0], [np.nan, 0, 0]]), "atom 1"),
        (lambda: tc.solve(tc.LennardJones(5), moves=4), "'full', 'sites'"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_command_writes_draws_and_resumes(tmp_path, capsys):
    xyz, png = str(tmp_path / "lj.xyz"), tmp_path / "lj.png"
    assert main(["cluster", "13", "--seed", "1", "--output", xyz, "--plot", str(png)]) == 0
    assert "-44.326801" in capsys.readouterr().out
    assert png.read_bytes().startswith(b"\x89PNG")
    assert main(["cluster", "13", "--initial", xyz, "--max-cycles", "0", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["value"] == pytest.approx(LJ13, abs=1e-6)
    assert main(["cluster", "14", "--initial", xyz]) == 2
    assert "(14, 3)" in capsys.readouterr().err


def test_command_chooses_the_potential(capsys):
    assert main(["cluster", "13", "--rho", "14", "--seed", "1"]) == 0
    assert "-37.258877" in capsys.readouterr().out
    assert main(["cluster", "13", "--rho", "14", "--potential", "lj"]) == 2


@pytest.mark.parametrize(("n", "bonds"), [(1, 0), (13, 42)])
def test_plot_draws_every_bond(n, bonds):
    problem = tc.LennardJones(n)
    ax = tc.plot.cluster(problem, tc.solve(problem, seed=1))
    ax.figure.canvas.draw()
    assert sum(len(sticks.get_segments()) for sticks in ax.collections[:-1]) == bonds
