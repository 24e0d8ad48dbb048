"""A checkpoint of the ASE optimiser resumes its own problem, and refuses every other."""

import numpy as np
import pytest
from ase import Atoms
from ase.calculators.calculator import CalculationFailed
from ase.calculators.emt import EMT
from ase.calculators.lj import LennardJones
from ase.constraints import (
    FixAtoms,
    FixBondLength,
    FixCartesian,
    FixCom,
    FixedPlane,
    FixInternals,
    Hookean,
)

from thermal_cycling.ase import ThermalCycling


class Altered(EMT):
    """None of its attributes is among its `parameters`."""

    def __init__(self, factor=1.0, force_factor=1.0, noise=0.0, fails=(), seed=0, **parameters):
        super().__init__(**parameters)
        self.factor, self.force_factor, self.noise, self.fails = factor, force_factor, noise, fails
        self.rng, self.calls = np.random.default_rng(seed), 0

    def calculate(self, *arguments):
        self.calls += 1
        if self.calls in self.fails:
            raise CalculationFailed("no luck")
        super().calculate(*arguments)
        energy = self.factor * self.results["energy"] + self.rng.normal(0, self.noise)
        forces = self.factor * self.force_factor * self.results["forces"]
        forces += self.rng.normal(0, self.noise, forces.shape)
        self.results.update(energy=energy, free_energy=energy, forces=forces)


def block(constraint=None, lift=0.0):
    atoms = Atoms("Cu3Au3", 2.5 * np.argwhere(np.ones((3, 2, 1))), constraint=constraint)
    atoms.positions[:, 2] = [lift, 0.4, -0.3, 0.5, 0.2, -0.6]
    return atoms


@pytest.fixture
def optimiser(tmp_path):
    def make(calculator=None, atoms=None):
        atoms, path = block() if atoms is None else atoms, tmp_path / "run.ckpt"
        return ThermalCycling(atoms, None, calculator=calculator or EMT(), checkpoint=path, rng=1)

    return make


@pytest.mark.filterwarnings("ignore:a calculation failed")
@pytest.mark.parametrize("limits", [{"steps": 2}, {"steps": 0}, {"max_force_calls": 1}])
@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        ({}, {"factor": 1.002}, "has changed, by"),
        ({}, {"force_factor": 1.05}, "has changed, by 0 eV"),
        ({"factor": 1e-5}, {"factor": 2e-5}, "has changed, by"),
        ({"noise": 1e-4}, {"noise": 1e-4, "factor": 1.01}, "has changed, by"),
        ({"encut": 400}, {"encut": 500}, "encut has changed"),
        ({}, {"fails": range(99)}, "now fails"),
    ],
)
def test_another_calculator_is_refused(before, after, cause, limits, optimiser, tmp_path):
    fmax = 0.05 * before.get("factor", 1)
    optimiser(Altered(**before)).run(fmax, steps=3)
    stored, refused = (tmp_path / "run.ckpt").read_bytes(), optimiser(Altered(**after))
    with pytest.raises(ValueError, match=f"another problem: .*{cause}.*another path"):
        refused.run(fmax, **limits)
    assert (refused.minima, refused.nsteps) == ([], 0)
    np.testing.assert_array_equal(refused.atoms.positions, block().positions)
    assert (tmp_path / "run.ckpt").read_bytes() == stored


def test_a_parameter_of_a_potential_is_named(optimiser):
    optimiser(LennardJones(sigma=2.3, rc=9)).run(steps=1)
    with pytest.raises(ValueError, match="sigma has changed"):
        optimiser(LennardJones(sigma=2.3001, rc=9)).run(steps=1)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("before", "after"),
    [
        (lambda: block(Hookean(0, 1, k=5, rt=20)), lambda: block(Hookean(0, 1, k=5, rt=30))),
        (lambda: block(FixCartesian([0, 1])), lambda: block(FixCartesian([0, 1], [0, 0, 1]))),
        (lambda: block(FixBondLength(0, 1)), lambda: block(FixBondLength(0, 1), 0.2)),
        (lambda: block(FixedPlane(0, [0, 0, 1])), lambda: block(FixedPlane(0, [0, 0, 1]), 1)),
        (lambda: block(FixCom()), lambda: block(FixCom(), 1)),
        (
            lambda: block(FixInternals(bonds=[[None, [0, 1]]])),
            lambda: block(FixInternals(bonds=[[None, [0, 1]]]), 0.2),
        ),
    ],
)
def test_other_constraints_are_refused_and_the_same_ones_resume(before, after, optimiser):
    (first := optimiser(atoms=before())).run(steps=3)
    with pytest.raises(ValueError, match=r"another problem: .*constraint"):
        optimiser(atoms=after()).run(steps=1)
    assert optimiser(atoms=before()).run(steps=1)
    # A script may also begin from the best structure.
    assert optimiser(atoms=first.atoms.copy()).run(steps=1)


def test_fixed_atoms_may_be_listed_in_another_order(optimiser):
    optimiser(atoms=block(FixAtoms([0, 1]))).run(steps=1)
    assert optimiser(atoms=block(FixAtoms([1, 0]))).run(steps=1)


@pytest.mark.parametrize(("noise", "most_calls"), [(0, 4), (1e-4, 5), (3e-3, 20)])
def test_the_same_calculator_resumes_in_few_calls(noise, most_calls, optimiser):
    (first := optimiser(Altered(noise=noise, ncore=4, label="first"))).run(steps=6)
    for seed in range(1, 6):
        again = optimiser(calculator := Altered(noise=noise, seed=seed, ncore=8, label="later"))
        assert again.run(steps=0)
        assert len(again.minima) == len(first.minima)
        assert calculator.calls <= most_calls


def test_one_failure_does_not_keep_a_search_from_resuming(optimiser):
    optimiser(Altered()).run(steps=2)
    with pytest.warns(RuntimeWarning, match="no luck"):
        assert optimiser(Altered(fails=[1])).run(steps=1)


def test_minima_have_the_energies_of_the_calculator_as_it_rounds_now(optimiser):
    optimiser(Altered()).run(steps=12)
    again = optimiser(now := Altered(factor=1 + 1e-6))
    assert again.run(steps=1)
    assert len(again.minima) > 2
    for minimum in again.minima:
        energy = now.get_potential_energy(minimum.copy())
        assert minimum.get_potential_energy() == pytest.approx(energy, abs=1e-10)
