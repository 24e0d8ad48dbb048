import multiprocessing
import shutil
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path

import ase.io
import numpy as np
import pytest
from ase import Atoms
from ase.build import fcc111
from ase.calculators.calculator import CalculationFailed, Calculator, InputError
from ase.calculators.emt import EMT
from ase.calculators.mixing import SumCalculator
from ase.cluster import Icosahedron, Octahedron
from ase.constraints import FixAtoms, FixBondLength, FixInternals, Hookean
from ase.optimize import BFGS
from scipy.sparse.csgraph import connected_components

import thermal_cycling as tc
from conftest import TESTS
from helpers.stored_searches import read_plainly
from thermal_cycling.ase import ThermalCycling
from thermal_cycling.ase._calculation import for_a_worker

SPAWN = multiprocessing.get_context("spawn")


def block(symbols):
    atoms = Atoms(symbols, calculator=EMT())
    atoms.positions = 2.5 * np.argwhere(np.ones((3, 3, 2)))[: len(atoms)]
    return atoms


def relaxed_energy(atoms):
    atoms = atoms.copy()
    atoms.calc = EMT()
    BFGS(atoms, logfile=None).run(fmax=0.01)
    return atoms.get_potential_energy()


@cache
def icosahedron_energy():
    return relaxed_energy(Icosahedron("Cu", 2))


class LennardJones(Calculator):
    """ASE's own spends most of its time on a list of neighbours, and on comparing atoms."""

    implemented_properties = ("energy", "forces")

    def __init__(self, sigma=1.0):
        super().__init__()
        self.sigma = sigma

    def check_state(self, atoms):
        is_same = self.atoms is not None and np.array_equal(atoms.positions, self.atoms.positions)
        return [] if is_same else ["positions"]

    def calculate(self, atoms, *arguments):
        super().calculate(atoms, *arguments)
        ways = atoms.positions[:, None] - atoms.positions
        squares = np.sum(ways**2, axis=2) + np.diag(np.full(len(atoms), np.inf))
        sixths = (self.sigma**2 / squares) ** 3
        forces = np.einsum("ij,ijk->ik", 24 * (2 * sixths**2 - sixths) / squares, ways)
        self.results = {"energy": 2 * np.sum(sixths**2 - sixths), "forces": forces}


def test_finds_the_copper_icosahedron_and_records_minima(tmp_path):
    atoms, path = block("Cu13"), tmp_path / "minima.traj"
    with ThermalCycling(atoms, tmp_path / "log", str(path), rng=1) as optimiser:
        assert optimiser.run(fmax=0.02, steps=12)
    assert optimiser.nsteps == 12
    energy = atoms.get_potential_energy()
    assert energy == pytest.approx(icosahedron_energy(), abs=2e-3)
    minima = ase.io.read(path, ":")
    assert min(each.get_potential_energy() for each in minima) == pytest.approx(energy)
    assert all(np.linalg.norm(each.get_forces(), axis=1).max() <= 0.02 for each in minima)
    assert len((tmp_path / "log").read_text().splitlines()) == len(minima) + 1


def test_an_alloy_finds_its_best_ordering():
    atoms = Icosahedron("Ag", 2, latticeconstant=3.9)
    centred = atoms.copy()
    centred.symbols[0], atoms.symbols[5], atoms.calc = "Ni", "Ni", EMT()
    assert relaxed_energy(atoms) > relaxed_energy(centred) + 0.1
    goal, optimiser = relaxed_energy(centred) + 0.01, ThermalCycling(atoms, logfile=None, rng=1)
    assert any(atoms.get_potential_energy() < goal for _ in optimiser.irun(steps=30))
    assert atoms.symbols[5] == "Ni"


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
    tetrahedron = Atoms("Cu4", 1.7 * np.array([[0, 0, 0], [1, 1, 0], [1, 0, 1], [0, 1, 1]]))
    goal = pytest.approx(relaxed_energy(tetrahedron), abs=0.01)
    steps = ThermalCycling(atoms, logfile=None, rng=1).irun()
    assert any(is_converged and atoms.get_potential_energy() == goal for is_converged in steps)


def test_converged_follows_the_forces():
    optimiser = ThermalCycling(block("Cu4"), logfile=None, rng=1)
    assert not optimiser.converged()
    optimiser.run(steps=2)
    assert optimiser.converged()


class Counted(EMT):
    """Fails in the calculations whose numbers `fails` accepts."""

    def __init__(self, fails=lambda number: False, error=CalculationFailed):
        super().__init__()
        self.fails, self.error, self.calls = fails, error, 0

    def calculate(self, *arguments, **keywords):
        self.calls += 1
        if self.fails(self.calls):
            raise self.error("no luck")
        super().calculate(*arguments, **keywords)


def quiet(atoms, calculator=None, **options):
    return ThermalCycling(atoms, None, calculator=calculator or EMT(), **{"rng": 1} | options)


def energies(optimiser):
    return [each.get_potential_energy() for each in optimiser.minima]


def test_copper_finds_its_truncated_octahedron_from_the_formula():
    goal = relaxed_energy(Octahedron("Cu", 4, cutoff=1)) + 0.01
    optimiser = quiet("Cu38")
    assert any(energies(optimiser)[0] < goal for _ in optimiser.irun(max_force_calls=1000))


@pytest.mark.parametrize("pbc", [False, True])
def test_atoms_without_positions_begin_in_the_middle_of_their_cell(pbc):
    atoms = Atoms("Cu13", cell=[16, 16, 16], pbc=pbc)
    assert quiet(atoms).run(steps=4)
    assert atoms.get_potential_energy() < icosahedron_energy() + 0.01
    assert np.abs(atoms.positions - 8).max() < 3


def test_a_molecule_from_its_formula_is_whole():
    assert quiet(atoms := Atoms("C2H2O")).run(steps=3)
    assert connected_components(atoms.get_all_distances() < 2.2)[0] == 1


def test_failed_calculations_reject_their_points_and_count():
    optimiser = quiet(block("Cu13"), calculator := Counted(lambda number: number % 7 == 1))
    with pytest.warns(RuntimeWarning, match="calculation failed.*no luck"):
        assert optimiser.run(max_force_calls=150)
    assert 149 <= optimiser.force_calls == calculator.calls <= 150
    assert energies(optimiser)[0] < icosahedron_energy() + 0.01


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("after", "error", "calls"),
    [
        (0, CalculationFailed, 5),
        (40, CalculationFailed, 70),
        (9, InputError, 10),
        (9, KeyError, 10),
    ],
)
def test_lasting_failures_and_faults_of_the_set_up_raise(after, error, calls):
    optimiser = quiet(block("Cu6"), calculator := Counted(lambda number: number > after, error))
    with pytest.raises(error, match="no luck"):
        optimiser.run(steps=100)
    assert calculator.calls == calls


def test_fixed_internals_hold():
    atoms = block("Cu6")
    atoms.set_constraint(FixInternals(bonds=[[2.5, [0, 1]]], angles_deg=[[90, [1, 0, 2]]]))
    optimiser = quiet(atoms)
    assert optimiser.run(steps=15)
    assert optimiser.nsteps == 15
    assert (atoms.get_distance(0, 1), atoms.get_angle(1, 0, 2)) == pytest.approx(
        (2.5, 90), abs=1e-3
    )


def test_the_energy_is_the_one_that_the_forces_belong_to():
    class Smeared(EMT):
        def calculate(self, *arguments, **keywords):
            super().calculate(*arguments, **keywords)
            self.results["energy"] = -self.results["free_energy"]

    optimiser = quiet(block("Cu13"), Smeared())
    assert optimiser.run(steps=5)
    lowest = optimiser.minima[0].get_potential_energy(force_consistent=True)
    assert lowest == pytest.approx(icosahedron_energy(), abs=0.01)


def test_observers_keep_their_interval_and_their_calculator(tmp_path):
    atoms, seen = block("Cu7Au7"), []
    optimiser = quiet(atoms, calculator := Counted(), trajectory=tmp_path / "own.traj")
    optimiser.attach(lambda: seen.append((optimiser.nsteps, optimiser.converged())), 3)
    optimiser.attach(lambda: seen.append("fourth"), -4)
    optimiser.attach(lambda: atoms.calc.calls)
    with ase.io.Trajectory(tmp_path / "attached.traj", "w", atoms) as attached:
        optimiser.attach(attached, 5)
        optimiser.run(steps=12)
    assert seen == [(3, True), "fourth", (6, True), (9, True), (12, True)]
    assert atoms.calc is calculator
    assert calculator.calls == optimiser.force_calls
    for name in ("own.traj", "attached.traj"):
        np.testing.assert_array_equal(ase.io.read(tmp_path / name).positions, atoms.positions)


def test_minima_are_the_known_isomers_each_once():
    # Seven Lennard-Jones atoms have four minima.
    potential = LennardJones(sigma=3.4)
    optimiser = quiet("Ar7", potential, keep=10)
    optimiser.run(fmax=0.005, steps=200)
    assert energies(optimiser) == pytest.approx([-16.5054, -15.9350, -15.5932, -15.5331], abs=1e-3)


def test_irun_takes_the_path_of_run_and_can_be_left():
    whole, stepwise, lowest = quiet(block("Cu9")), quiet(block("Cu9")), []
    whole.run(steps=6)
    for is_converged in stepwise.irun(steps=100):
        assert is_converged
        lowest.append(stepwise.atoms.get_potential_energy())
        if stepwise.nsteps == 6:
            break
    assert lowest == sorted(lowest, reverse=True)
    assert len(lowest) == 6
    assert energies(stepwise) == pytest.approx(energies(whole))


@pytest.mark.parametrize("method", ["run", "irun"])
@pytest.mark.parametrize("arguments", [(10,), (10.0,), (np.int64(10),), (10, 3), (1,), (1.5,)])
def test_an_fmax_that_cannot_be_meant_is_refused(method, arguments):
    optimiser = quiet(block("Cu2"))
    with pytest.raises(ValueError, match=r"first argument is fmax.*steps=\d"):
        getattr(optimiser, method)(*arguments)
    assert not optimiser.converged()


def test_a_loose_fmax_is_taken():
    assert quiet(atoms := block("Cu4")).run(1.0, steps=1)
    assert np.linalg.norm(atoms.get_forces(), axis=1).max() <= 1


def test_invocations_take_the_path_of_one_run(tmp_path):
    files = {"checkpoint": tmp_path / "run.ckpt", "trajectory": tmp_path / "run.traj"}
    whole = quiet(block("Cu5Au5"))
    whole.run(steps=9, searches=2)
    for seed in (1, None, 7):
        resumed = quiet(block("Cu5Au5"), rng=seed, **files)
        resumed.run(steps=3, searches=2)
    assert resumed.nsteps == 9
    assert len(ase.io.read(files["trajectory"], ":")) > 5
    assert tc.load(files["checkpoint"]).value == pytest.approx(energies(resumed)[0], abs=0.01)
    alone, again = quiet(block("Cu5Au5")), quiet(block("Cu5Au5"), checkpoint=tmp_path / "one.ckpt")
    alone.run(steps=9)
    for _ in range(3):
        again.run(steps=3)
    assert energies(again) == pytest.approx(energies(alone))
    # Each resumption checks three stored structures, and each end returns to the best.
    assert again.force_calls <= alone.force_calls + 9


def test_a_checkpoint_of_another_run_is_noticed(tmp_path):
    class Shifted(EMT):
        shift = 0

        def calculate(self, *arguments, **keywords):
            super().calculate(*arguments, **keywords)
            self.results["free_energy"] += self.shift

    quiet("Cu5", Shifted(), checkpoint=(path := tmp_path / "run.ckpt")).run(steps=2)
    for formula, calculator in (("Cu4Au", Shifted()), ("Cu5", EMT())):
        with pytest.raises(ValueError, match="another problem"):
            quiet(formula, calculator, checkpoint=path).run(steps=1)
    with pytest.raises(ValueError, match=r"fmax=0\.05, not 0\.01"):
        quiet("Cu5", Shifted(), checkpoint=path).run(0.01, steps=1)
    Shifted.shift = 1
    with pytest.raises(ValueError, match="has changed, by 1 eV"):
        quiet("Cu5", Shifted(), checkpoint=path).run(steps=1)


def test_the_first_checkpoint_of_atoms_is_continued(tmp_path):
    """It is that of this optimiser after 4 steps, in format version 1. Never write it anew."""
    path = shutil.copy(TESTS / "version1-functions" / "ase.ckpt", tmp_path)
    stored, optimiser = tc.load(path), quiet("Cu5Au5", checkpoint=path)
    assert optimiser.run(steps=2)
    assert optimiser.nsteps == 6
    assert energies(optimiser)[0] <= stored.value


def test_the_first_checkpoint_of_atoms_opens_whole(tmp_path):
    """A run without steps must report and save again all that it has read."""
    path = shutil.copy(TESTS / "version1-functions" / "ase.ckpt", tmp_path)
    before, optimiser = read_plainly(path), quiet("Cu5Au5", checkpoint=path)
    assert optimiser.run(steps=0)
    notes, after = before["notes"], read_plainly(path)
    assert optimiser.nsteps == notes["steps"]
    assert optimiser.force_calls > notes["force_calls"]
    for minimum, stored in zip(optimiser.minima, notes["minima"], strict=True):
        energy, positions, forces, _ = stored
        assert minimum.get_potential_energy() == pytest.approx(energy)
        assert minimum.positions.tolist() == positions
        np.testing.assert_allclose(minimum.get_forces(), forces, atol=1e-9)
    (old_search,), (new_search,) = before["searches"], after["searches"]
    for name in ("archive", "elite", "champions"):
        assert [new_search["states"][place] for place in new_search[name]] == old_search[name]
    assert new_search["history"] == old_search["history"]


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, partial(ProcessPoolExecutor, mp_context=SPAWN)]
)
def test_workers_calculate_on_their_own_copies(pool, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    optimiser = quiet(block("Cu13"), trajectory=tmp_path / "run.traj")
    with pool(2) as executor:
        assert optimiser.run(steps=8, searches=2, executor=executor)
    assert optimiser.nsteps >= 8
    assert optimiser.force_calls > 40
    assert not list(tmp_path.glob("worker-*"))
    assert energies(optimiser)[0] < icosahedron_energy() + 0.01
    for frame in ase.io.read(tmp_path / "run.traj", ":"):
        assert EMT().get_potential_energy(frame) == pytest.approx(frame.get_potential_energy())


class Rank:
    """One of two threads that pose as MPI ranks."""

    size = 2

    def __init__(self, rank, barrier, box):
        self.rank, self.barrier, self.box = rank, barrier.wait, box

    def broadcast(self, array, root):
        if self.rank == root:
            self.box[:] = [array]
        self.barrier()
        if self.rank != root:
            array[:] = self.box[0]
        self.barrier()


def test_mpi_ranks_share_their_seed_their_clock_and_the_checkpoint(tmp_path):
    barrier, box = threading.Barrier(2, timeout=60), []

    def script(rank):
        options = {"rng": None, "comm": Rank(rank, barrier, box), "checkpoint": tmp_path / "ckpt"}
        optimiser = quiet("Cu6", **options)
        optimiser.run(steps=3, searches=2)
        optimiser.run(time_limit=0.1, searches=2)
        return optimiser.seed, optimiser.force_calls, optimiser.atoms.positions.tolist()

    with ThreadPoolExecutor(2) as ranks:
        first, second = ranks.map(script, range(2))
    assert first == second


def test_the_atoms_are_written_with_the_results_of_the_best(tmp_path):
    optimiser = quiet(atoms := block("Cu9"))
    for _ in optimiser.irun(steps=6):
        assert atoms.calc.results.get("energy") in (None, energies(optimiser)[0])
    ase.io.write(tmp_path / "best.xyz", atoms)
    written = ase.io.read(tmp_path / "best.xyz").get_potential_energy()
    assert written == pytest.approx(energies(optimiser)[0])


def test_a_spring_counts_once():
    atoms = block("Cu6")
    atoms.set_constraint(Hookean(0, 1, k=5, rt=1.5))
    assert (optimiser := quiet(atoms)).run(steps=3)
    assert energies(optimiser)[0] == pytest.approx(atoms.get_potential_energy())
    assert np.abs(optimiser.minima[0].get_forces()).max() < 0.05


def test_a_program_that_leaves_out_forces_runs_once_a_point():
    class ForcesOnRequest(Counted):
        def calculate(self, atoms, properties, changes):
            super().calculate(atoms, properties, changes)
            if "forces" not in properties:
                del self.results["forces"]

    (optimiser := quiet(block("Cu6"), calculator := ForcesOnRequest())).run(steps=2)
    assert calculator.calls == optimiser.force_calls


@pytest.mark.parametrize(
    "spoil",
    [
        lambda calculator: calculator.results.pop("forces"),
        lambda calculator: calculator.results.pop("free_energy"),
        lambda calculator: calculator.results.update(free_energy=np.nan),
        lambda calculator: calculator.results["forces"].fill(np.nan),
        lambda calculator: setattr(calculator, "converged", False),
    ],
)
def test_a_spoilt_result_is_a_failure(spoil):
    class Spoiling(Counted):
        def calculate(self, *arguments):
            super().calculate(*arguments)
            self.converged = True
            if self.calls in (4, 5):
                self.results["free_energy"] = -1000
                spoil(self)

    optimiser = quiet(block("Cu6"), Spoiling())
    with pytest.warns(RuntimeWarning, match="calculation failed"):
        assert optimiser.run(steps=2)
    assert optimiser.minima[0].get_potential_energy(force_consistent=True) > 0


def test_an_error_does_not_wait_for_the_other_searches():
    optimiser = quiet(block("Cu6"), calculator := Counted(lambda number: number == 4, KeyError))
    with pytest.raises(KeyError):
        optimiser.run(steps=100, searches=4)
    assert calculator.calls == 4


def test_wrapped_calculators_of_a_worker_get_its_folder():
    atoms = Atoms("Cu", calculator=SumCalculator([EMT(directory="run"), EMT(directory="run")]))
    first, second = (for_a_worker(atoms).atoms.calc.mixer.calcs for _ in range(2))
    assert Path(first[0].directory).parent == Path("run")
    assert first[0].directory == first[1].directory != second[0].directory


def test_model_atoms_in_reduced_units_form_their_icosahedron():
    (optimiser := quiet("Ar13", LennardJones())).run(steps=10)
    assert energies(optimiser)[0] == pytest.approx(-44.3268, abs=1e-2)


def test_invocations_shorter_than_a_step_advance(tmp_path):
    (whole := quiet(block("Cu9"))).run(steps=2)
    for _ in range(whole.force_calls):
        (brief := quiet(block("Cu9"), checkpoint=tmp_path / "run.ckpt")).run(max_force_calls=5)
        if brief.nsteps == 2:
            break
    assert energies(brief) == pytest.approx(energies(whole))


def test_brief_invocations_neither_repeat_nor_lose_a_calculation(tmp_path):
    class Recording(EMT):
        def calculate(self, atoms, *arguments):
            # Checks and returns to the best put the atoms where they have been, and are left out.
            if atoms.moved_by_search:
                self.seen.append(atoms.positions.tolist())
            super().calculate(atoms, *arguments)

    class Watched(Atoms):
        def set_positions(self, positions, apply_constraint=True):
            self.moved_by_search = apply_constraint
            super().set_positions(positions, apply_constraint)

    Recording.seen = whole = []
    quiet(Watched(block("Cu3Au2")), Recording()).run(max_force_calls=61)
    Recording.seen = brief = []
    for _ in range(10):
        optimiser = quiet(Watched(block("Cu3Au2")), Recording(), checkpoint=tmp_path / "run.ckpt")
        optimiser.run(max_force_calls=7)
    assert len(whole) == 60
    assert brief == whole


def test_workers_keep_to_the_limit_of_a_run_that_resumes_within_a_step(tmp_path):
    def few_steps():
        assert optimiser.nsteps < 100

    quiet(block("Cu4"), checkpoint=tmp_path / "run.ckpt").run(max_force_calls=5)
    (optimiser := quiet(block("Cu4"), checkpoint=tmp_path / "run.ckpt")).attach(few_steps)
    with ThreadPoolExecutor(1) as executor:
        assert optimiser.run(steps=2, executor=executor)


def test_an_observer_may_raise_stop_iteration():
    (optimiser := quiet(block("Cu4"))).attach(iter([1, 2]).__next__)
    with pytest.raises(StopIteration):
        optimiser.run(steps=9)
    assert optimiser.nsteps == 3
