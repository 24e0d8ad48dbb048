import csv
import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import thermal_cycling as tc
from helpers.spin_references import (
    all_states,
    glass_energies,
    inverse_distances,
    lattice_points,
    least_change,
)
from thermal_cycling._cli import main

seeds = st.integers(0, 2**32)
small_shapes = st.sampled_from([(1,), (2,), (13,), (3, 4), (1, 5, 2), (2, 2, 3), (2, 7)])


@st.composite
def glasses(draw, shapes=small_shapes):
    """A glass, with the interaction matrix that NumPy finds for it."""
    shape, rng = draw(shapes), np.random.default_rng(draw(seeds))
    points = lattice_points(shape)
    box = np.array(shape, float) if draw(st.booleans()) else None
    potentials = draw(st.sampled_from([0, 0.5, 1, 3])) * rng.uniform(-1, 1, shape)
    if draw(st.booleans()):
        content = {"particles": int(rng.binomial(len(points), rng.uniform(0.2, 0.8)))}
    else:
        content = {"filling": rng.random(), "chemical_potential": rng.normal(0, 0.5)}
    if draw(st.booleans()):
        glass = tc.CoulombGlass(
            potentials, boundary="open" if box is None else "minimum_image", **content
        )
    else:
        points += rng.uniform(-0.45, 0.45, points.shape)
        glass = tc.CoulombGlass.from_positions(points, potentials.ravel(), box=box, **content)
    return glass, inverse_distances(points, box)


def reference_value(glass, interaction, states):
    mu = glass.chemical_potential or 0.0
    return glass_energies(states, glass.potentials, interaction, glass.filling, mu)


def random_state(glass, seed):
    count = len(glass) // 2 if glass.particles is None else glass.particles
    return np.random.default_rng(seed).permutation(np.arange(len(glass)) < count).astype(int)


def least_glass_change(glass, interaction, state, moves):
    levels = glass.potentials.ravel() - (glass.chemical_potential or 0.0)
    fields = (levels + (0.5 - glass.filling) * interaction.sum(1)) / 2
    spins = 2 * state.ravel() - 1
    return least_change(spins, interaction / 4, fields, moves, glass.particles is not None)


@given(glasses(), seeds)
def test_ground_state_matches_enumeration(case, seed):
    glass, interaction = case
    states = all_states(len(glass))
    if glass.particles is not None:
        states = states[states.sum(1) == glass.particles]
    result = tc.solve(glass, seed=seed, threads=1)
    assert result.value == pytest.approx(
        reference_value(glass, interaction, states).min(), abs=1e-9
    )
    assert result.solution.shape == glass.potentials.shape


@pytest.mark.parametrize("seed", range(3))
def test_ground_state_of_twenty_sites(seed):
    glass = tc.CoulombGlass.random((4, 5), disorder=1, seed=seed)
    states = all_states(20)
    energies = reference_value(
        glass, inverse_distances(lattice_points((4, 5)), (4, 5)), states[states.sum(1) == 10]
    )
    assert tc.solve(glass, seed=seed).value == pytest.approx(energies.min(), abs=1e-9)


@given(glasses(st.sampled_from([(30,), (6, 7), (3, 4, 4), (3, 3)])), seeds, st.integers(1, 4))
def test_quench_leaves_no_improving_change(case, seed, moves):
    glass, interaction = case
    start = random_state(glass, seed)
    result = tc.quench(glass, start, moves=moves)
    assert result.value <= glass.evaluate(start)
    assert least_glass_change(glass, interaction, result.solution, moves) > -1e-9


@pytest.mark.parametrize("seed", range(6))
def test_four_site_quench_of_a_larger_lattice_against_all_pairs_of_hops(seed):
    shape = [(5, 5, 4), (10, 10)][seed % 2]
    glass = tc.CoulombGlass.random(shape, disorder=1 + seed // 2, seed=seed)
    state = tc.quench(glass, random_state(glass, seed), moves=4).solution.ravel()
    v = inverse_distances(lattice_points(shape), shape)
    levels = glass.potentials.ravel() + v @ (state - 0.5)
    i, j = np.nonzero(np.outer(state, 1 - state))
    hops = levels[j] - levels[i] - v[i, j]
    dipoles = v[j] - v[i]
    both = hops[:, None] + hops + dipoles[:, j] - dipoles[:, i]
    assert both[(i[:, None] != i) & (j[:, None] != j)].min() > -1e-9


@pytest.mark.parametrize("method", [tc.solve, tc.anneal, tc.multistart])
@given(case=glasses(st.sampled_from([(40,), (9, 8), (5, 4, 6)])), seed=seeds)
def test_running_energies_match_a_reference_sum_and_particles_are_kept(method, case, seed):
    glass, interaction = case
    result = method(glass, seed=seed, max_cycles=40, threads=1)
    assert result.history.best[-1] == pytest.approx(result.value, abs=1e-9)
    for value, state in result.archive:
        assert value == pytest.approx(reference_value(glass, interaction, state.ravel()), abs=1e-9)
        assert glass.particles in (None, state.sum())
    assert len({state.tobytes() for _, state in result.archive}) == len(result.archive)


@pytest.mark.parametrize("mu", [None, 0.1])
def test_a_lattice_larger_than_a_patch_ends_stable_whatever_the_threads(mu):
    glass = tc.CoulombGlass.random((12, 12, 12), seed=3, chemical_potential=mu)
    first, second = (tc.solve(glass, seed=1, max_cycles=1500, threads=n) for n in (1, 2))
    assert np.array_equal(first.solution, second.solution)
    assert first.value < tc.multistart(glass, seed=1, max_cycles=8).value
    state = first.solution.ravel()
    interaction = inverse_distances(lattice_points((12, 12, 12)), (12, 12, 12))
    assert first.history.best[-1] == pytest.approx(
        reference_value(glass, interaction, state), abs=1e-8
    )
    assert least_glass_change(glass, interaction, state, 2) > -1e-9


@given(glasses(), seeds)
def test_single_particle_energies_give_the_cost_of_adding_a_particle(case, seed):
    glass, interaction = case
    state = random_state(glass, seed)
    unit = np.eye(len(glass))
    added, removed = (
        glass_energies(states, glass.potentials, interaction, glass.filling)
        for states in (np.maximum(state, unit), np.minimum(state, 1 - unit))
    )
    assert glass.single_particle_energies(state).ravel() == pytest.approx(added - removed, abs=1e-9)


@pytest.mark.parametrize(
    ("shape", "madelung"),
    [
        ((2,), 2 * np.log(2)),
        ((14,), 2 * np.log(2)),
        ((2, 2), 1.6155426267128247),
        ((6, 20), 1.6155426267128247),
        ((4, 4, 4), 1.7475645946331822),
        ((2, 6, 8), 1.7475645946331822),
    ],
)
def test_ewald_gives_the_madelung_constant(shape, madelung):
    rock_salt = np.indices(shape).sum(0) % 2
    expected = pytest.approx(-madelung / 8 * rock_salt.size, rel=1e-11)
    lattice = tc.CoulombGlass(np.zeros(shape), boundary="ewald")
    sites = tc.CoulombGlass.from_positions(lattice_points(shape) - 7.3, box=shape, boundary="ewald")
    assert lattice.evaluate(rock_salt) == expected
    assert sites.evaluate(rock_salt.ravel()) == expected
    assert tc.solve(lattice, seed=1).value == expected


@pytest.mark.parametrize(("dimensions", "constant"), [(2, -3.900264920), (3, -2.837297479)])
def test_ewald_gives_the_energy_of_a_wigner_crystal(dimensions, constant):
    glass = tc.CoulombGlass(np.zeros((3,) * dimensions), 0, chemical_potential=0, boundary="ewald")
    assert glass.evaluate(np.ones(len(glass))) == pytest.approx(len(glass) * constant / 2)


@pytest.mark.parametrize("content", [{"particles": 5}, {"filling": 0.3, "chemical_potential": 0.1}])
def test_ewald_ground_state_matches_enumeration(content):
    glass = tc.CoulombGlass.random((2, 5), seed=2, boundary="ewald", **content)
    allowed = [state for state in all_states(10) if glass.particles in (None, state.sum())]
    result = tc.solve(glass, seed=1)
    assert result.value == pytest.approx(min(map(glass.evaluate, allowed)))
    assert result.history.best[-1] == pytest.approx(result.value)


def test_reference_samples_reach_their_best_known_energies(data):
    for row in csv.DictReader((data / "coulomb_glass.csv").read_text().splitlines()):
        shape, best = (int(row["size"]),) * 3, float(row["best_known"])
        glass = tc.CoulombGlass.random(
            shape, disorder=float(row["disorder"]), seed=int(row["seed"])
        )
        result = tc.solve(glass, seed=1, max_cycles=200_000, target=best + 1e-6, threads=1)
        assert result.value == pytest.approx(best, abs=1e-7)


@pytest.mark.parametrize("method", [tc.solve, tc.anneal, tc.multistart])
@pytest.mark.parametrize("filling", [0, 1])
def test_an_empty_or_full_lattice_has_one_state(method, filling):
    glass = tc.CoulombGlass.random((3, 3), seed=1, filling=filling)
    result = method(glass, time_limit=100)
    assert (result.solution == filling).all()
    assert result.value == pytest.approx(filling * glass.potentials.sum())
    assert tc.quench(glass, result.solution).value == result.value


def test_no_sites():
    for glass in (tc.CoulombGlass([]), tc.CoulombGlass.from_positions(np.zeros((0, 3)))):
        result = tc.solve(glass)
        assert (result.value, result.solution.size) == (0, 0)


@pytest.mark.parametrize("scale", [2.0**-40, 1e-12, 1e12])
def test_rescaling_changes_nothing(scale):
    rng = np.random.default_rng(5)
    points, potentials = 4 * rng.random((60, 3)), rng.normal(size=60)
    plain, scaled = (
        tc.solve(tc.CoulombGlass.from_positions(points / f, potentials * f), seed=1, max_cycles=300)
        for f in (1, scale)
    )
    assert np.array_equal(plain.solution, scaled.solution)
    assert scaled.value / scale == pytest.approx(plain.value)


def test_a_lattice_without_disorder_orders_as_rock_salt():
    glass = tc.CoulombGlass.random((10, 10, 10), disorder=0, seed=1)
    rock_salt = glass.evaluate(np.indices((10, 10, 10)).sum(axis=0) % 2)
    result = tc.solve(glass, seed=1, max_cycles=300, target=rock_salt + 1e-6)
    assert result.value == pytest.approx(rock_salt)


def test_overwhelming_disorder_fills_the_lowest_sites():
    glass = tc.CoulombGlass.random((6, 6, 6), disorder=1e12, seed=1)
    lowest = glass.potentials < np.median(glass.potentials)
    assert np.array_equal(tc.solve(glass, seed=1).solution, lowest)


def test_pickles_and_is_immutable():
    glass = tc.CoulombGlass.random((4, 6), seed=1, boundary="open")
    copy = pickle.loads(pickle.dumps(glass))
    assert tc.solve(copy, seed=1).value == tc.solve(glass, seed=1).value
    with pytest.raises(AttributeError, match="immutable"):
        glass.filling = 0.25
    with pytest.raises(ValueError, match="read-only"):
        glass.potentials[0] = 0


SQUARE = tc.CoulombGlass(np.zeros((2, 2)))


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (lambda: tc.CoulombGlass([0, np.nan]), r"potentials .* entry \[1\] is NaN"),
        (lambda: tc.CoulombGlass(np.zeros((2,) * 4)), "one, two or three dimensions"),
        (lambda: tc.CoulombGlass(np.zeros(4), 1.5), "filling must lie between 0 and 1"),
        (lambda: tc.CoulombGlass(np.zeros(5)), r"2\.5 particles.*particles=2"),
        (lambda: tc.CoulombGlass(np.zeros(4), particles=5), "particles must be at most 4"),
        (lambda: tc.CoulombGlass([0, 0], particles=1, chemical_potential=0), "goes with neither"),
        (lambda: tc.CoulombGlass([0, 0], boundary="mirror"), "boundary must be"),
        (lambda: tc.CoulombGlass.random((10**4,) * 3), "more than the limit"),
        (lambda: tc.CoulombGlass.from_positions([0, 1, 2, 1]), "sites 1 and 3 coincide"),
        (lambda: tc.CoulombGlass.from_positions([0.1, 3.1], box=3), "sites 0 and 1 coincide"),
        (lambda: tc.CoulombGlass.from_positions([0, 1], boundary="ewald"), "needs a box"),
        (lambda: tc.CoulombGlass.from_positions([0, 1], [0]), "need as many potentials"),
        (lambda: SQUARE.evaluate([1, 1, 1, 0]), "must hold 2 particles, not 3"),
        (lambda: SQUARE.evaluate([1, -1, 1, -1]), "only 0 and 1"),
        (lambda: tc.solve(SQUARE, moves=5), "moves must be at most 4"),
    ],
)
def test_bad_input_names_the_cause(action, cause):
    with pytest.raises(ValueError, match=cause):
        action()


def test_density_of_states_is_normalised_and_split_at_the_fermi_level():
    glass = tc.CoulombGlass.random((6, 6, 6), seed=1)
    ax = tc.plot.density_of_states(glass, tc.solve(glass, seed=1), bins=40)
    for bars, side in zip(ax.containers, (-1, 1), strict=True):
        assert sum(bar.get_height() * bar.get_width() for bar in bars) == pytest.approx(0.5)
        assert all(side * bar.get_center()[0] > 0 for bar in bars if bar.get_height())


def test_command_line(capsys, tmp_path):
    state, picture = str(tmp_path / "state.txt"), tmp_path / "gap.png"
    command = ["glass", "--size", "4", "--disorder", "3", "--sample", "7", "--json"]
    assert main([*command, "-o", state, "--plot", str(picture)]) == 0
    report = json.loads(capsys.readouterr().out)
    glass = tc.CoulombGlass.random((4, 4, 4), disorder=3, seed=7)
    assert report["value"] == pytest.approx(glass.evaluate(report["solution"]))
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert main([*command, "--initial", state, "--max-cycles", "0"]) == 0
    assert json.loads(capsys.readouterr().out)["value"] == pytest.approx(report["value"])
    assert main(["glass", "--size", "3"]) == 2
    assert "13.5 particles" in capsys.readouterr().err
