"""Both recipes on spins: every setting has its effect."""

import numpy as np
import pytest

import thermal_cycling as tc
from helpers.spin_references import (
    all_states,
    glass_energies,
    inverse_distances,
    lattice_points,
    least_change,
    quadratic_form,
)

each_recipe = pytest.mark.parametrize("recipe", ["paper", "tuned"])
BARE = {"recipe": "paper", "archive_size": 1, "sensible_regions": False, "combining": False}


def couplings(size, density, seed=1):
    rng = np.random.default_rng(seed)
    return np.triu(rng.normal(size=(size, size)) * (rng.random((size, size)) < density), 1)


def torus(side):
    rng, sites = np.random.default_rng(1), np.arange(side**2).reshape(side, side)
    pairs = [zip(sites.flat, np.roll(sites, 1, axis).flat, strict=True) for axis in (0, 1)]
    return tc.Ising({pair: rng.normal() for bonds in pairs for pair in bonds})


def glass():
    return tc.CoulombGlass.random((10, 10, 10), disorder=1, seed=1)


def run(problem, **options):
    return tc.solve(problem, **{"seed": 1, "threads": 1, **options})


def one_stage(temperature, heating_length, cycles=40):
    return tc.schedules.explicit(
        [temperature], heating_length=heating_length, cycles_per_temperature=cycles
    )


@pytest.mark.parametrize("density", [0.25, 1])
@pytest.mark.parametrize("seed", range(4))
def test_the_paper_matches_enumeration(seed, density):
    matrix = couplings(14, density, seed) + np.diag(np.random.default_rng(seed).normal(size=14))
    result = run(tc.QUBO(matrix), recipe="paper", max_cycles=200)
    assert result.value == pytest.approx(quadratic_form(all_states(14), matrix).min())


@pytest.mark.parametrize("mu", [None, 0.2])
@pytest.mark.parametrize("seed", range(4))
def test_the_paper_matches_enumeration_on_a_glass(seed, mu):
    problem = tc.CoulombGlass.random((4, 4), seed=seed, boundary="open", chemical_potential=mu)
    states = all_states(16)
    states = states if mu else states[states.sum(1) == 8]
    interaction = inverse_distances(lattice_points((4, 4)))
    energies = glass_energies(states, problem.potentials, interaction, 0.5, mu or 0)
    assert run(problem, recipe="paper", max_cycles=200).value == pytest.approx(energies.min())


@pytest.mark.parametrize("density", [0.15, 1])
def test_every_cycle_of_the_paper_quenches_four_sites(density):
    matrix = couplings(18, density)
    states = 2 * all_states(17) - 1
    for moves, is_always_stable in [(None, True), (1, False)]:
        options = BARE | {"moves": moves, "schedule": one_stage(1e9, 9)}
        quenched = run(tc.Ising(matrix), **options).history.quenched
        # The last spin is held up, since a state and its mirror image are degenerate.
        energies = quadratic_form(states, matrix[:17, :17]) + states @ matrix[:17, 17]
        stable = []
        for value in np.unique(quenched.round(9)):
            spins = np.append(states[np.abs(energies - value).argmin()], 1)
            stable.append(least_change(spins, matrix + matrix.T, np.zeros(18), 4) > -1e-9)
        assert all(stable) == is_always_stable


@pytest.mark.parametrize("flips", [1, 2, 7])
def test_the_papers_heating_ends_after_its_accepted_moves(flips):
    """Among free spins in a unit field, each flip changes the energy by 2."""
    problem = tc.Ising({}, fields=dict.fromkeys(range(500), 1.0))
    history = run(problem, schedule=one_stage(5, flips), **BARE).history
    lifted = (history.heated[1:] + 500) / 2
    assert lifted.max() == np.median(lifted) == flips and np.all((lifted - flips) % 2 == 0)


@pytest.mark.parametrize("temperature", [0.7, 2])
def test_the_papers_heating_is_at_one_temperature(temperature):
    """A long one leaves free spins with their thermal mean."""
    problem = tc.Ising({}, fields=dict.fromkeys(range(500), 1.0))
    history = run(problem, schedule=one_stage(temperature, 3000), **BARE).history
    assert history.heated[1:].mean() / 500 == pytest.approx(-np.tanh(1 / temperature), abs=0.02)


@each_recipe
@pytest.mark.parametrize("make", [glass, lambda: torus(30)], ids=["glass", "torus"])
@pytest.mark.parametrize("switch", ["restarts", "sensible_regions", "combining"])
def test_each_switch_changes_the_run(switch, make, recipe):
    schedule = tc.schedules.explicit([0.5, 0.2], heating_length=40, cycles_per_temperature=2)
    options = {"recipe": recipe, "schedule": schedule, "archive_size": 2, "max_cycles": 30}
    usual, changed = (
        run(make(), moves=1 + (make is glass), **options, **{switch: on}) for on in (True, False)
    )
    assert not np.array_equal(usual.history.quenched, changed.history.quenched)


def test_transcription_lowers_what_the_quench_leaves():
    options = BARE | {"moves": 1, "schedule": one_stage(1, 200)}
    combined, alone = (run(torus(30), **options | {"combining": c}) for c in (True, False))
    assert np.all(np.diff(combined.history.quenched) <= 1e-9)
    assert np.any(np.diff(alone.history.quenched) > 1)


def test_the_papers_sensible_regions_spare_what_all_states_share():
    """Half of the spins are free in a field, and so alike in all minima."""
    bonds = {(i, j): weight for (i, j), weight in np.ndenumerate(couplings(200, 0.03)) if weight}
    problem = tc.Ising(bonds, fields=dict.fromkeys(range(200, 400), 1000.0))
    options = BARE | {"archive_size": 4, "moves": 1, "schedule": one_stage(1e9, 20, cycles=5)}

    def lift(regions):
        history = run(problem, **options | {"sensible_regions": regions}).history
        return (history.heated - history.quenched)[history.temperature > 0]

    assert lift(True).max() < 1000 < lift(False).min()


@each_recipe
@pytest.mark.parametrize(
    "make", [glass, lambda: tc.Ising(couplings(400, 1))], ids=["glass", "dense"]
)
def test_the_heat_follows_the_temperature(make, recipe):
    def heat(temperature):
        options = {"recipe": recipe, "archive_size": 1, "schedule": one_stage(temperature, 30, 10)}
        history = run(make(), moves=2, **options).history
        return np.mean(history.heated[1:] - history.best[:-1])

    assert heat(0) <= 1e-6 and heat(1000) > 2 * heat(0.05) >= -1e-6


def test_the_tuned_heating_holds_a_users_temperature():
    """Weakly coupled spins in a unit field end with their thermal mean."""
    problem = tc.Ising(couplings(400, 1) * 1e-4, fields=np.ones(400))
    history = run(problem, schedule=one_stage(2, 3000), archive_size=1).history
    assert history.heated[1:].mean() / 400 == pytest.approx(-np.tanh(1 / 2), abs=0.03)


@pytest.mark.parametrize("make", [glass, lambda: torus(30)], ids=["glass", "torus"])
def test_a_heating_of_several_time_slices_gives_one_result(make, tmp_path):
    """The run is stopped after its first quench."""
    options = BARE | {"moves": 2, "schedule": one_stage(0.1, 250_000, cycles=1), "max_cycles": 2}
    expected, path = run(make(), **options), tmp_path / "run"
    run(make(), checkpoint=path, checkpoint_interval=0, callback=lambda s: s.cycles > 0, **options)
    resumed = run(make(), checkpoint=path, **options)
    np.testing.assert_equal(resumed.history.heated, expected.history.heated)
    np.testing.assert_equal(resumed.solution, expected.solution)
