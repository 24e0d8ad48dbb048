import ase.io
import numpy as np
import pytest
from ase import Atoms
from ase.build import fcc111
from ase.calculators.emt import EMT
from ase.cluster import Icosahedron
from ase.constraints import FixAtoms, FixBondLength
from ase.optimize import BFGS

from thermal_cycling.ase import ThermalCycling


def block(symbols):
    atoms = Atoms(symbols, calculator=EMT())
    atoms.positions = 2.5 * np.argwhere(np.ones((3, 3, 2)))[: len(atoms)]
    return atoms


def relaxed_energy(atoms):
    atoms = atoms.copy()
    atoms.calc = EMT()
    BFGS(atoms, logfile=None).run(fmax=0.01)
    return atoms.get_potential_energy()


def test_finds_the_copper_icosahedron_and_records_minima(tmp_path):
    atoms, path = block("Cu13"), tmp_path / "minima.traj"
    with ThermalCycling(atoms, tmp_path / "log", str(path), rng=1) as optimiser:
        assert optimiser.run(fmax=0.02, steps=12)
    assert optimiser.nsteps == 12
    energy = atoms.get_potential_energy()
    assert energy == pytest.approx(relaxed_energy(Icosahedron("Cu", 2)), abs=2e-3)
    minima = ase.io.read(path, ":")
    assert min(each.get_potential_energy() for each in minima) == pytest.approx(energy)
    assert all(np.linalg.norm(each.get_forces(), axis=1).max() <= 0.02 for each in minima)
    assert len((tmp_path / "log").read_text().splitlines()) == len(minima) + 1


def test_an_alloy_finds_its_best_ordering():
    atoms = Icosahedron("Ag", 2, latticeconstant=3.9)
    centred = atoms.copy()
    centred.symbols[0], atoms.symbols[5], atoms.calc = "Ni", "Ni", EMT()
    assert relaxed_energy(atoms) > relaxed_energy(centred) + 0.1
    ThermalCycling(atoms, logfile=None, rng=1).run(steps=30)
    assert atoms.symbols[5] == "Ni"
    assert atoms.get_potential_energy() < relaxed_energy(centred) + 0.01


def test_adatoms_gather_on_a_fixed_periodic_slab():
    slab = fcc111("Cu", (4, 4, 1), vacuum=6)
    slab += Atoms("Cu2", slab.positions[[0, 10]] + [1.28, 0.74, 2])
    slab.set_constraint(FixAtoms(range(16)))
    before, slab.calc = slab.copy(), EMT()
    assert ThermalCycling(slab, logfile=None, rng=1).run(steps=6)
    np.testing.assert_array_equal(slab.positions[:16], before.positions[:16])
    np.testing.assert_array_equal([*slab.cell, slab.pbc], [*before.cell, before.pbc])
    assert slab.get_distance(16, 17, mic=True) < 2.8
    assert slab.get_potential_energy() < relaxed_energy(before) - 0.1


def test_a_fixed_bond_keeps_its_length():
    atoms = block("Cu5")
    atoms.positions[1, 2] = 3
    atoms.set_constraint(FixBondLength(0, 1))
    assert ThermalCycling(atoms, logfile=None, rng=0).run(steps=5)
    assert atoms.get_distance(0, 1) == pytest.approx(3)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("positions", [[[0, 0, 0]], [[0, 0, 0], [0, 0, 3]], np.zeros((3, 3))])
def test_one_two_and_overlapping_atoms_end_by_themselves(positions):
    atoms = Atoms(f"Cu{len(positions)}", positions, calculator=EMT())
    assert ThermalCycling(atoms, logfile=None, rng=0).run()
    distances = atoms.get_all_distances()[np.triu_indices(len(atoms), 1)]
    assert np.all((distances > 2) & (distances < 2.5))


def test_nothing_moves_without_steps_or_freedom():
    atoms = block("Cu4")
    before = atoms.get_positions()
    assert not ThermalCycling(atoms, logfile=None).run(steps=0)
    atoms.set_constraint(FixAtoms(range(4)))
    assert ThermalCycling(atoms, logfile=None).run(steps=5)
    np.testing.assert_array_equal(atoms.positions, before)


def test_an_exception_leaves_the_best_structure():
    atoms, energies = block("Cu6"), []

    def observe():
        energies.append(atoms.get_potential_energy())
        if len(energies) == 3:
            raise ZeroDivisionError

    optimiser = ThermalCycling(atoms, logfile=None, rng=0)
    optimiser.attach(observe)
    with pytest.raises(ZeroDivisionError):
        optimiser.run(steps=100)
    assert atoms.get_potential_energy() == pytest.approx(min(energies))


def test_bad_input_names_its_cause():
    with pytest.raises(ValueError, match="no calculator"):
        ThermalCycling(Atoms("Cu")).run()
    with pytest.raises(ValueError, match="fmax"):
        ThermalCycling(block("Cu2")).run(fmax=0)


@pytest.mark.parametrize("spacing", [7.0, 30.0])
def test_fragments_are_joined(spacing):
    atoms = Atoms("Cu4", np.arange(4)[:, None] * [spacing, 0, 0], calculator=EMT())
    assert ThermalCycling(atoms, logfile=None, rng=1).run()
    tetrahedron = Atoms("Cu4", 1.7 * np.array([[0, 0, 0], [1, 1, 0], [1, 0, 1], [0, 1, 1]]))
    assert atoms.get_potential_energy() == pytest.approx(relaxed_energy(tetrahedron), abs=0.01)


def test_converged_follows_the_forces():
    optimiser = ThermalCycling(block("Cu4"), logfile=None, rng=1)
    assert not optimiser.converged()
    optimiser.run(steps=2)
    assert optimiser.converged()
