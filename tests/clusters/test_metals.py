"""Sutton-Chen and Gupta metals, and Lennard-Jones mixtures."""

import csv
import itertools
import json
import pickle

import ase.build
import ase.io
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

import thermal_cycling as tc
from helpers.cluster_starts import DEGENERATE, shaken_grid
from thermal_cycling._cli import main
from thermal_cycling._problems.clusters.gupta_parameters import ALLOYS, METALS

COPPER = {"p": 10.96, "q": 2.278, "A": 0.0855, "xi": 1.224, "r0": 2.556}
GOLD = {"p": 10.229, "q": 4.036, "A": 0.2061, "xi": 1.79, "r0": 2.884}
BETWEEN = {"p": 11.05, "q": 3.0475, "A": 0.1539, "xi": 1.5605, "r0": 2.556}
COPPER_GOLD = {"Cu": COPPER, "Au": GOLD, ("Cu", "Au"): BETWEEN}
# From the Cambridge Cluster Database.
CU6AU32, CU19AU19 = -130.799948, -122.991484

counts = st.lists(st.integers(0, 12), min_size=1, max_size=4).filter(sum)
seeds = st.integers(0, 2**32)


def distances(positions):
    return cdist(positions, positions) + np.diag(np.full(len(positions), np.inf))


def gupta(symbols, positions):
    def entry(a, b):
        return list((COPPER_GOLD[a] if a == b else BETWEEN).values())

    p, q, a, xi, r0 = np.array([[entry(a, b) for b in symbols] for a in symbols]).T
    x = distances(positions) / r0 - 1
    return np.sum(a * np.exp(-p * x)) - np.sqrt((xi**2 * np.exp(-2 * q * x)).sum(axis=1)).sum()


def assert_follows(problem, formula, positions):
    energy, gradient = problem.energy_and_gradient(positions)
    assert energy == pytest.approx(formula(positions), rel=1e-11, abs=1e-11)
    step = 1e-6 * np.random.default_rng(0).normal(size=positions.shape)
    change = (formula(positions + step) - formula(positions - step)) / 2
    assert np.sum(gradient * step) == pytest.approx(change, rel=1e-5, abs=1e-13 * (9 + abs(energy)))


@given(st.integers(1, 40), st.integers(3, 12), st.integers(1, 19), st.floats(5, 300), seeds)
def test_sutton_chen_follows_its_formula(n, q, excess, c, seed):
    def formula(positions):
        r = distances(positions)
        return np.sum(r ** -(q + excess)) / 2 - c * np.sqrt(np.sum(r**-q, axis=1)).sum()

    assert_follows(tc.SuttonChen(n, p=q + excess, q=q, c=c), formula, 0.7 * shaken_grid(n, seed))


@given(counts, seeds)
def test_gupta_follows_its_formula(counts, seed):
    parts = list(zip(itertools.cycle(["Au", "Cu"]), counts))
    problem = tc.Gupta("".join(f"{symbol}{count}" for symbol, count in parts), COPPER_GOLD)
    symbols = [symbol for symbol, count in parts for _ in range(count)]
    assert list(problem.symbols) == symbols
    assert_follows(problem, lambda x: gupta(symbols, x), 2.4 * shaken_grid(problem.n, seed))


@given(counts, seeds, st.booleans())
def test_a_mixture_follows_its_formula(counts, seed, by_pairs):
    sigma, epsilon = np.random.default_rng(seed).uniform(0.8, 1.3, (2, len(counts)))
    sizes, depths = np.add.outer(sigma, sigma) / 2, np.sqrt(np.outer(epsilon, epsilon))
    if by_pairs:
        sigma, epsilon = sizes, depths = sizes**2, depths + np.eye(len(counts))
    species = np.repeat(range(len(counts)), counts)

    def formula(positions):
        x = sizes[np.ix_(species, species)] / distances(positions)
        return 2 * np.sum(depths[np.ix_(species, species)] * (x**12 - x**6))

    problem = tc.LennardJonesMixture(counts, sigma=sigma, epsilon=epsilon)
    assert_follows(problem, formula, 1.2 * shaken_grid(problem.n, seed))


def assert_reaches(problem, energy, digits=1e-5):
    result = tc.solve(problem, seed=1, target=energy + digits, max_cycles=20_000, threads=1)
    assert result.value == pytest.approx(energy, abs=digits), problem


def small_rows(path):
    return [row for row in csv.DictReader(path.read_text().splitlines()) if int(row["n"]) <= 38]


def test_the_published_tables_up_to_38_atoms(data):
    for row in small_rows(data / "sutton_chen_minima.csv"):
        n, p, q, c, energy = map(float, row.values())
        assert_reaches(tc.SuttonChen(n, p=p, q=q, c=c), energy, 2e-4)
    for row in small_rows(data / "gupta_minima.csv"):
        assert_reaches(tc.Gupta(row["metal"] + row["n"]), float(row["energy"]))
    for row in small_rows(data / "binary_lj_minima.csv"):
        n, first, sigma, energy = map(float, row.values())
        assert_reaches(tc.LennardJonesMixture([first, n - first], sigma=[1, sigma]), energy)


@pytest.mark.parametrize(("formula", "energy"), [("Cu6Au32", CU6AU32), ("Au19Cu19", CU19AU19)])
def test_the_built_in_copper_and_gold_give_the_published_minima(formula, energy):
    assert_reaches(tc.Gupta(formula), energy)


@pytest.mark.parametrize("metal", METALS)
def test_a_built_in_metal_has_about_the_bond_of_its_crystal(metal):
    bulk = ase.build.bulk(metal).repeat(2).get_all_distances(mic=True)
    nearest = np.median(distances(tc.solve(tc.Gupta(metal + "13"), seed=0).solution).min(axis=1))
    assert 0.88 < nearest / bulk[bulk > 0].min() < 1


@pytest.mark.parametrize("alloy", ALLOYS)
def test_no_order_on_the_same_places_is_lower(alloy):
    problem = tc.Gupta(alloy.replace("-", "3") + "5")
    result = tc.solve(problem, seed=0, max_cycles=100)
    for first in itertools.combinations(range(8), 3):
        order = [*first, *(atom for atom in range(8) if atom not in first)]
        assert tc.quench(problem, result.solution[order], "local").value > result.value - 1e-6


PROBLEMS = [
    tc.SuttonChen(13, p=9, q=6, c=39.432),
    tc.Gupta("Cd13"),
    tc.Gupta("Cu6Au7"),
    tc.LennardJonesMixture([4, 4, 5], sigma=[1, 1.2, 1.5], epsilon=[1, 2, 0.5]),
]


@pytest.mark.parametrize("problem", PROBLEMS, ids=repr)
@pytest.mark.parametrize(
    "minima",
    [
        lambda problem: tc.solve(problem, seed=1, max_cycles=40, keep=5).archive,
        lambda problem: tc.solve(problem, seed=1, max_cycles=2, recipe="paper").archive,
        lambda problem: tc.anneal(problem, seed=1, max_cycles=200).archive[:1],
        lambda problem: tc.multistart(problem, seed=1, max_cycles=3).archive,
    ],
)
def test_every_method_ends_on_converged_minima(problem, minima):
    def flat(x):
        energy, gradient = problem.energy_and_gradient(x)
        return energy, gradient.ravel()

    for value, solution in minima(problem):
        lowest = minimize(flat, solution.ravel(), jac=True, method="L-BFGS-B", tol=1e-14).fun
        assert lowest == pytest.approx(value, rel=1e-7)


@pytest.mark.parametrize("start", DEGENERATE)
@pytest.mark.parametrize("problem", PROBLEMS, ids=repr)
def test_degenerate_starts_become_clusters(problem, start):
    best = tc.solve(problem, seed=0, max_cycles=20).value
    assert tc.quench(problem, DEGENERATE[start]).value < 0.8 * best


@pytest.mark.parametrize("formula", ["Cu", "Cu2", "CuAu", "CuAu2", "Cu0Au4"])
def test_tiny_clusters_end_by_themselves(formula):
    result = tc.solve(problem := tc.Gupta(formula), seed=0)
    assert result.stop_reason == "converged"
    assert result.value == pytest.approx(gupta(problem.symbols, result.solution), abs=1e-12)


def test_a_warm_start_in_other_units_keeps_its_order():
    best = tc.solve(problem := tc.Gupta("Cu9Au10"), seed=1, max_cycles=50)
    for scale in (0.1, 1.89):
        assert tc.quench(problem, scale * best.solution, "local").value == pytest.approx(best.value)


def test_a_given_temperature_heats_and_never_reshapes():
    cold = tc.schedules.Schedule(temperatures=[1e-5] * 5)
    settings = {"archive_size": 1, "restarts": False, "max_cycles": 30}
    history = tc.solve(tc.Gupta("Ni30"), seed=0, schedule=cold, **settings).history
    rises = history.heated[1:] - history.best[:-1]
    assert len(rises) > 20
    assert np.abs(rises).max() < 0.01


def test_the_units_do_not_matter():
    in_si = tc.LennardJonesMixture([13], sigma=3.4e-10, epsilon=1.65e-21)
    assert tc.solve(in_si, seed=0).value / 1.65e-21 == pytest.approx(-44.326801)


def test_one_large_atom_gets_into_the_middle():
    problem = tc.LennardJonesMixture([1, 20], sigma=[2.5, 1], epsilon=[20, 1])
    result = tc.solve(problem, seed=0, max_cycles=50)
    assert distances(result.solution)[0, 1:].max() < 2.1


@pytest.mark.parametrize("key", [("Au", "Cu"), frozenset(["Au", "Cu"]), "Cu-Au", "AuCu"])
def test_a_pair_has_several_spellings(key):
    parameters = {"Cu": COPPER, ("Au", "Au"): GOLD, key: BETWEEN, "Xx": None}
    problem = pickle.loads(pickle.dumps(tc.Gupta("Cu₂ Au", parameters)))
    assert problem._fingerprint() == tc.Gupta("Cu2Au1")._fingerprint()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tc.Gupta("cu38"), "no formula"),
        (lambda: tc.Gupta("Cu1.5"), "no formula"),
        (lambda: tc.Gupta("Cu0"), "1 to 2000 atoms"),
        (lambda: tc.Gupta("Cu" + "9" * 15), "1 to 2000 atoms"),
        (lambda: tc.Gupta("Cu5Zn5"), "no built-in parameters for Cu-Zn"),
        (lambda: tc.Gupta("CuAu", {"Cu": COPPER, "Au": GOLD}), "no entry for the pair Cu-Au"),
        (lambda: tc.Gupta("CuAu", COPPER_GOLD | {"Au-Cu": GOLD}), "two different entries"),
        (lambda: tc.Gupta("Cu5", COPPER), "must be an element"),
        (lambda: tc.Gupta("Cu5", {"Cu": {"p": 1}}), "must be p, q, A, xi and r0"),
        (lambda: tc.Gupta("Cu5", {"Cu": COPPER | {"A": -1}}), "A must lie"),
        (lambda: tc.Gupta("Cu5", {"Cu": COPPER | {"A": 1e-6}}), "no bond near r0"),
        (lambda: tc.Gupta("Cu5", {"Cu": COPPER | {"q": 8}}), "pair off"),
        (lambda: tc.Gupta("Cu5", {"Cu": COPPER | {"p": np.nan}}), "p of Cu must be finite"),
        (lambda: tc.SuttonChen(5, p=6, q=12, c=1), "q < p"),
        (lambda: tc.SuttonChen(5, p=9.5, q=6, c=1), "whole number"),
        (lambda: tc.SuttonChen(5, p=9, q=6, c=0), "c must lie"),
        (lambda: tc.SuttonChen(10**12, p=9, q=6, c=1), "1 to 2000 atoms"),
        (lambda: tc.LennardJonesMixture([], sigma=1), "1 to 2000 atoms"),
        (lambda: tc.LennardJonesMixture([3, -1], sigma=1), "at least 0"),
        (lambda: tc.LennardJonesMixture([3, 3], sigma=[1, 2, 3]), "2 of them"),
        (lambda: tc.LennardJonesMixture([3, 3], sigma=[1, np.nan]), "positive"),
        (lambda: tc.LennardJonesMixture([3, 3], sigma=[[1, 2], [1, 1]]), "symmetric"),
        (lambda: tc.LennardJonesMixture([3, 3], sigma=[1, 9]), "may differ 4 times"),
        (lambda: tc.LennardJonesMixture([1] * 33, sigma=1), "32 species"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_a_saved_result_is_written_and_drawn_with_its_elements(tmp_path):
    tc.solve(problem := tc.Gupta("Cu3Au4Cu"), seed=0).save(tmp_path / "result")
    tc.io.write_xyz(tmp_path / "alloy.xyz", result := tc.load(tmp_path / "result"))
    atoms = ase.io.read(tmp_path / "alloy.xyz")
    assert str(atoms.symbols) == "Cu3Au4Cu"
    assert gupta(atoms.symbols, atoms.positions) == pytest.approx(atoms.get_potential_energy())
    legend = tc.plot.cluster(problem, result).get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["Cu", "Au"]


def test_command_takes_a_start_in_any_order_and_parameters_from_a_file(tmp_path, capsys):
    xyz, file = str(tmp_path / "alloy.xyz"), tmp_path / "parameters.json"
    file.write_text(json.dumps({"Cu": COPPER, "Au": GOLD, "Cu-Au": BETWEEN}))
    assert main(["cluster", "Cu6Au7", "--seed", "1", "--output", xyz]) == 0
    atoms = ase.io.read(xyz)
    capsys.readouterr()
    resume = ["--initial", xyz, "--max-cycles", "0", "--moves", "local", "--json"]
    assert main(["cluster", "Au7Cu6", "--parameters", str(file), *resume]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["formula"], report["potential"]) == ("Au7Cu6", "gupta")
    assert report["value"] == pytest.approx(atoms.get_potential_energy())
    assert main(["cluster", "Au6Cu7", *resume]) == 2
    assert "holds 'Au7Cu6', not 'Au6Cu7'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "status", "shown"),
    [
        ("13 --sutton-chen 12 6 144.41", 0, "-10968.508"),
        ("6,7 --sigma 1,1 --epsilon 2", 0, "-88.65360"),
        ("6,7", 2, "needs --sigma"),
        ("Cu13 --rho 6", 2, "a formula does not go with --rho"),
        ("13 --potential gupta", 2, "needs a formula"),
        ("13 --potential sutton-chen", 2, "needs --sutton-chen"),
        ("1.5", 2, "ATOMS must be like"),
    ],
)
def test_command_chooses_the_potential(words, status, shown, capsys):
    assert main(["cluster", *words.split(), "--seed", "1"]) == status
    assert shown in "".join(capsys.readouterr())
