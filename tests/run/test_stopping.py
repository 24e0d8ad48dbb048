"""What "converged", "unconfirmed", "target" and `hits` mean."""

import itertools
import json
import shutil

import numpy as np
import pytest
from ase.calculators.lj import LennardJones
from scipy import sparse

import thermal_cycling as tc
from conftest import TESTS
from helpers.families import assert_same, each_family, glass
from helpers.stored_problems import scattered
from thermal_cycling._cli import main
from thermal_cycling.ase import ThermalCycling


def cube(side, seed):
    sites = np.arange(side**3).reshape(side, side, side)
    ends = np.tile(sites.ravel(), 3), np.ravel([np.roll(sites, 1, axis) for axis in range(3)])
    return sparse.coo_array((np.random.default_rng(seed).normal(size=3 * side**3), ends))


class Recorded(tc.Problem):
    """Every new start falls into the next of the given valleys, which no move can leave."""

    def __init__(self, valleys):
        self.valleys, self.starts = valleys, 0

    def random_solution(self, rng):
        self.starts += 1
        return [self.starts, 0]

    def evaluate(self, place):
        return self.valleys(place[0]) + place[1]

    def random_move(self, place, rng):
        return [place[0], int(rng.integers(3))]


def test_passes_that_agree_converge_and_those_from_the_best_state_do_not_count():
    result = tc.solve(Recorded(lambda _: 5), seed=1, keep=100)
    assert (result.value, result.stop_reason, result.bound) == (5, "converged", None)
    assert result.hits == len({solution[0] for _, solution in result.archive}) >= 4


@pytest.mark.parametrize("valleys", [lambda start: start, lambda start: -start])
def test_a_value_that_never_comes_again_is_unconfirmed(valleys):
    result = tc.solve(Recorded(valleys), seed=1)
    assert (result.stop_reason, result.hits) == ("unconfirmed", 1)


def test_passes_that_agree_on_an_infeasible_state_confirm_nothing():
    problem = tc.BinaryProgram({(0, 1): 1}, (np.full(60, 2) + np.arange(60) % 2 * 2, 61, 61))
    with pytest.warns(RuntimeWarning, match="no feasible solution was found"):
        result = tc.solve(problem, seed=1)
    assert (result.stop_reason, result.bound) == ("unconfirmed", None)


def test_a_single_pass_is_unconfirmed():
    result = tc.solve(glass(), seed=1, restarts=False)
    assert (result.stop_reason, result.hits) == ("unconfirmed", 1)


@each_family
def test_a_run_without_limits_depends_on_neither_threads_nor_invocations(family, tmp_path):
    whole = tc.solve(family(), seed=3, threads=1)
    options = {"seed": 3, "threads": 2, "checkpoint": tmp_path / "run"}
    tc.solve(family(), callback=lambda snapshot: snapshot.cycles > whole.cycles / 3, **options)
    assert_same(tc.solve(family(), **options), whole)
    assert_same(tc.load(tmp_path / "run"), whole)


@pytest.mark.parametrize(
    ("sample", "lowest"),
    [(9000, -874.6112), (9002, -868.5815), (9010, -863.5511), (9015, -857.8913), (9028, -857.7801)],
)
def test_a_spin_glass_does_not_converge_in_its_widest_valley(sample, lowest):
    """Half of all long heatings of these samples end above the lowest value of far longer runs."""
    for seed in (1, 2):
        result = tc.solve(tc.Ising(cube(8, sample)), seed=seed)
        assert (result.stop_reason, result.value) == ("converged", pytest.approx(lowest, abs=1e-4))


def potts(side, seed):
    once = sparse.kron(sparse.eye_array(side**3), np.ones((1, 3)))
    return tc.BinaryProgram(sparse.kron(cube(side, seed), np.eye(3)), (once, 1, 1))


def test_a_heating_prefers_no_member_of_a_group():
    """The three states of a Potts glass are alike, so each must come out equally often."""
    problem = potts(4, 0)
    hot = tc.schedules.explicit([3.0], heating_length=2000, cycles_per_temperature=1)
    results = (tc.solve(problem, seed=seed, schedule=hot, max_cycles=2) for seed in range(150))
    shares = np.mean([result.solution.reshape(-1, 3) for result in results], axis=(0, 1))
    assert shares == pytest.approx([1 / 3] * 3, abs=0.02)


class ThreeSpin(tc.Problem):
    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.terms = [(rng.normal(), *rng.permutation(14)[:3].tolist()) for _ in range(45)]

    def random_solution(self, rng):
        return rng.choice([-1, 1], 14).tolist()

    def evaluate(self, spins):
        return sum(weight * spins[a] * spins[b] * spins[c] for weight, a, b, c in self.terms)

    def random_move(self, spins, rng):
        spins[int(rng.random() * 14)] *= -1
        return spins


@pytest.mark.parametrize("seed", range(8))
def test_a_small_rough_problem_of_ones_own_gets_its_optimum(seed):
    problem, every = ThreeSpin(seed), np.array(list(itertools.product((-1, 1), repeat=14)))
    assert tc.solve(problem, seed=1).value == pytest.approx(problem.evaluate(every.T).min())


def test_a_released_run_that_converged_too_soon_goes_on(tmp_path):
    """The file is that of `tc.solve(problem)` in format version 1. Never write it anew."""
    weights = np.abs(scattered(12) * 16).round() + 1
    penalty = np.outer(weights, weights) - 2 * (weights.sum() // 2) * np.diag(weights)
    matrix = np.diag(scattered(2, 12)[1] * 64) + 1000 * penalty
    every = np.array(list(itertools.product((0, 1), repeat=12)))
    lowest = ((every @ matrix) * every).sum(axis=1).min()
    path = shutil.copy(TESTS / "version1-converged" / "qubo.ckpt", tmp_path)
    stored = tc.load(path)
    assert (stored.stop_reason, stored.hits, stored.bound) == ("converged", 0, None)
    assert stored.value > lowest == tc.solve(tc.QUBO(matrix), checkpoint=path).bound


def test_minimize_tells_whether_its_value_is_confirmed():
    def waves(x):
        return np.sum(x**2 + 10 * (1 - np.cos(2 * np.pi * x)))

    found = tc.minimize(waves, bounds=[(-4, 6)] * 2, rng=1)
    assert (found.stop_reason, found.fun) == ("converged", pytest.approx(0, abs=1e-8))
    noise = np.random.default_rng(0)
    noisy = tc.minimize(lambda x: waves(x) + noise.random(), bounds=[(-4, 6)] * 2, rng=1)
    assert (noisy.stop_reason, noisy.success) == ("unconfirmed", True)


def test_the_ase_optimiser_tells_whether_its_minimum_is_confirmed():
    calculator = LennardJones(sigma=3.4, rc=40)
    optimiser = ThermalCycling("Ar7", calculator=calculator, logfile=None, rng=1)
    optimiser.run(fmax=0.01)
    assert optimiser.stop_reason == "converged"
    assert optimiser.atoms.get_potential_energy() == pytest.approx(-16.505384, abs=1e-3)
    optimiser.run(steps=1)
    assert optimiser.stop_reason is None


@pytest.mark.parametrize(
    ("arguments", "words", "is_proved"),
    [
        ("--size 2", "proved optimal", True),
        ("--size 4", "4 independent passes agree, so it is likely optimal", False),
        ("--size 6 --max-cycles 9", "neither proved nor confirmed", False),
    ],
)
def test_the_report_says_how_sure_it_is(arguments, words, is_proved, capsys):
    command = ["glass", "--seed", "1", *arguments.split()]
    assert main([*command, "--json"]) == main(command) == 0
    first, report = capsys.readouterr().out.split("\n", 1)
    facts = json.loads(first)
    assert words in report and "last gain    in cycle" in report
    assert facts["bound"] == (facts["value"] if is_proved else None)


class Ones(tc.Problem):
    def __init__(self, zero):
        self.zero = zero

    def random_solution(self, rng):
        return rng.integers(2, size=50).tolist()

    def evaluate(self, bits):
        return self.zero + sum(bits)

    def random_move(self, bits, rng):
        bits[int(rng.random() * 50)] ^= 1
        return bits


def ones_as_qubo(zero):
    couplings = np.triu(np.random.default_rng(0).integers(3, size=(50, 50)), 1)
    return tc.QUBO(np.diag(np.r_[-abs(zero), np.ones(49)]) + couplings, offset=zero + abs(zero))


def ones_as_program(zero):
    return tc.BinaryProgram(np.r_[zero, np.ones(49)], (np.eye(50)[0], 1, 1))


def ring_of_long_legs(zero):
    """Every leg off one hidden ring of 50 is longer by 1."""
    order = np.random.default_rng(0).permutation(50)
    extra = np.ones((50, 50))
    extra[order, np.roll(order, 1)] = extra[np.roll(order, 1), order] = 0
    return tc.TSP.from_matrix(zero / 50 + extra)


@pytest.mark.parametrize("kind", [Ones, ones_as_qubo, ones_as_program, ring_of_long_legs])
@pytest.mark.parametrize("zero", [10**13, 4 * 10**14, -4 * 10**14])
def test_large_whole_values_keep_their_gains_of_one(kind, zero):
    assert tc.solve(kind(zero), seed=1).value == zero
    aimed = tc.solve(kind(zero), seed=1, target=zero, max_cycles=10**5)
    assert (aimed.stop_reason, aimed.value) == ("target", zero)
    assert tc.solve(kind(zero), seed=1, target=zero - 1, max_cycles=50).stop_reason == "max_cycles"
