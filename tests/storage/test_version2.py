"""Files of format version 2, which every later release must read. Never write them anew.

A family's checkpoint is that of `tc.solve(problem, seed=1, searches=2, keep=3, max_cycles=13)`.
Its problem is made without a random generator, whose streams may change; `scattered` stands in.
"""

import shutil

import numpy as np
import pytest
from ase.calculators.emt import EMT
from scipy.optimize import rosen

import thermal_cycling as tc
from conftest import TESTS
from helpers import crystal_examples
from helpers.expansions import recorded
from helpers.own_problems import Ring
from helpers.stored_problems import CONSTRAINED, METALS, PROBLEMS, check_continued, scattered
from helpers.stored_searches import check_opens_whole, read_plainly
from thermal_cycling.ase import ThermalCycling

FOLDER = TESTS / "version2"
FAMILIES = {
    **PROBLEMS,
    **CONSTRAINED,
    **METALS,
    "lennard-jones": lambda: tc.LennardJones(38),
    "morse": lambda: tc.Morse(30, rho=10),
    "crystal": lambda: tc.Crystal(crystal_examples.layered_oxide(), (2, 2, 1)),
    "polynomial": lambda: tc.QUBO(
        {(at, (3 * at + 1) % 30, at * at % 30): it for at, it in enumerate(scattered(30))}
    ),
    "quasirandom": lambda: tc.SQS(crystal_examples.fcc({"Cu": 0.5, "Au": 0.25}), 2, triplets=1),
    "expansion": lambda: tc.ClusterExpansion(recorded("hydride"), 3, {"Au": 9}),
    "mixed": lambda: tc.MixedIntegerProgram(
        scattered(12), (scattered(5, 12), None, 2), np.arange(12) % 2, (-1, 2)
    ),
    "own": lambda: Ring(9),
}
LONG_HEATING = {
    "recipe": "paper",
    "seed": 1,
    "schedule": tc.schedules.explicit([1], heating_length=3_000_000),
    "archive_size": 1,
    "max_cycles": 2,
}


@pytest.mark.parametrize("name", FAMILIES)
def test_a_checkpoint_is_read_and_continued(name, tmp_path):
    check_continued(FAMILIES[name](), FOLDER / f"{name}.ckpt", tmp_path)


def test_a_paused_heating_is_finished(tmp_path):
    problem, path = PROBLEMS["tour"](), shutil.copy(FOLDER / "paused.ckpt", tmp_path)
    assert read_plainly(path)["searches"][0]["snapshots"]
    check_opens_whole(problem, path, tmp_path)
    stored = tc.load(path)
    result = tc.solve(problem, checkpoint=path, **LONG_HEATING)
    assert (stored.cycles, result.cycles, result.history.temperature[-1]) == (1, 2, 1)
    assert result.value <= stored.value


def test_a_batch_is_read_and_not_solved_again(tmp_path):
    problem = tc.QUBO(scattered(10, 10))
    folder = shutil.copytree(FOLDER / "batch", tmp_path / "batch")
    (result,) = tc.solve_many([problem], max_cycles=2, checkpoint=folder)
    assert result.elapsed == tc.load(FOLDER / "batch" / "000000.result").elapsed
    assert result.value == problem.evaluate(result.solution) == -5.890625


def test_a_checkpoint_of_minimize_is_read_and_continued(tmp_path):
    path = shutil.copy(FOLDER / "rosen.ckpt", tmp_path)
    notes = read_plainly(path)["notes"]
    spent = tc.minimize(rosen, [-1, 2, 0], maxfun=150, checkpoint=path)
    assert [spent.nfev, [spent.x.tolist(), spent.fun]] == [notes["calls"], notes["best"]]
    longer = tc.minimize(rosen, [-1, 2, 0], maxfun=3000, checkpoint=path)
    np.testing.assert_allclose(longer.x, 1, atol=1e-5)


def test_a_checkpoint_of_atoms_is_read_and_continued(tmp_path):
    path = shutil.copy(FOLDER / "ase.ckpt", tmp_path)
    energies = read_plainly(path)["notes"]["minima"]["values"]
    optimiser = ThermalCycling("Cu5Au5", None, calculator=EMT(), checkpoint=path)
    assert optimiser.run(steps=0) and optimiser.nsteps == 4
    assert [it.get_potential_energy() for it in optimiser.minima] == pytest.approx(energies)
    assert optimiser.run(steps=2) and optimiser.nsteps == 6
