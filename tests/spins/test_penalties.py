"""QUBOs whose penalties hide constraints, against enumeration and exact algorithms."""

import itertools

import dimod
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import thermal_cycling as tc
from thermal_cycling.dimod import ThermalCyclingSampler


def penalised(matrix, rows, rng):
    """xᵀ matrix x + Σ strength (a·x - total)² over `rows`, with the variables shuffled."""
    matrix, offset = matrix.astype(float), 0.0
    for a, total, strength in rows:
        matrix += strength * (np.outer(a, a) - 2 * total * np.diag(a))
        offset += strength * total**2
    order = rng.permutation(len(matrix))
    return matrix[np.ix_(order, order)], offset


def permutation_rows(size, strength):
    lines = np.r_[np.kron(np.eye(size), np.ones(size)), np.kron(np.ones(size), np.eye(size))]
    return [(line, 1, strength) for line in lines]


def padded(matrix):
    """With idle variables, since no structure is sought where all states can be tried."""
    return np.pad(matrix, (0, 14))


def as_ising(matrix, offset):
    fields = (matrix.sum(0) + matrix.sum(1)) / 4
    return tc.Ising(matrix / 4, fields, offset=offset + matrix.sum() / 4)


@given(st.integers(0, 2**32), st.sampled_from([0.3, 1.0, 4.0, 50.0]), st.integers(0, 3))
def test_the_value_is_the_models_own_however_weak_the_penalty(seed, strength, kind):
    rng, size = np.random.default_rng(seed), 9 if kind == 0 else 12
    matrix = rng.normal(size=(size, size)) * (rng.random((size, size)) < 0.3)
    rows = [
        permutation_rows(3, strength),
        [(np.arange(12) // 4 == group, 1, strength) for group in range(3)],
        [(np.ones(12), 5, strength)],
        [(np.r_[rng.integers(-3, 7, 9), 1, 2, 4], 9, strength)],
    ][kind]
    if kind == 3:
        matrix[9:], matrix[:, 9:] = 0, 0
    matrix, offset = penalised(matrix, [(a * 1.0, *rest) for a, *rest in rows], rng)
    every = np.array(list(itertools.product((0, 1), repeat=size)))
    lowest = np.einsum("ki,ij,kj->k", every, matrix, every).min() + offset
    for problem in (tc.QUBO(padded(matrix), offset=offset), as_ising(padded(matrix), offset)):
        result = tc.solve(problem, seed=seed, max_cycles=60, threads=1)
        assert result.value == pytest.approx(lowest, abs=1e-9)
        assert result.history.best[-1] == pytest.approx(lowest, abs=1e-9)


@pytest.mark.parametrize("form", [lambda q, c: tc.QUBO(q, offset=c), as_ising])
def test_a_tour_round_a_circle_is_found(form):
    rng = np.random.default_rng(0)
    cities = np.exp(2j * np.pi * np.sort(rng.random(18)))
    distances = np.abs(cities[:, None] - cities)
    legs = np.kron(distances, np.roll(np.eye(18), 1, axis=1))
    problem = form(*penalised(legs, permutation_rows(18, 2.0), rng))
    shortest = np.abs(cities - np.roll(cities, 1)).sum()
    result = tc.solve(problem, seed=1, target=shortest + 1e-6, max_cycles=3000)
    assert result.value == pytest.approx(shortest)


@pytest.mark.parametrize("seed", range(4))
def test_every_tour_gets_the_moves_of_a_permutation(seed):
    """Single flips end a quarter or more above the shortest."""
    rng = np.random.default_rng(seed)
    cities = 100 * (rng.random(25) + 1j * rng.random(25))
    distances = np.round(np.abs(cities[:, None] - cities))
    legs = np.kron(distances, np.roll(np.eye(25), 1, axis=1))
    matrix, offset = penalised(legs, permutation_rows(25, distances.max()), rng)
    shortest = tc.solve(tc.TSP.from_matrix(distances), seed=1).value
    result = tc.solve(tc.QUBO(matrix, offset=offset), seed=1, max_cycles=30)
    assert result.value < 1.1 * shortest


def best_load(weights, values, capacity):
    best = np.zeros(capacity + 1)
    for weight, value in zip(weights, values, strict=True):
        best[weight:] = np.maximum(best[weight:], best[: len(best) - weight] + value)
    return best[-1]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("items", [20, 60])
def test_dimods_knapsack_is_solved_without_any_limit(seed, items):
    weights, values = np.random.default_rng(seed).integers(10, 30, (2, items))
    capacity = int(0.6 * weights.sum())
    bqm, _ = dimod.cqm_to_bqm(dimod.generators.knapsack(values, weights, capacity))
    energy = ThermalCyclingSampler().sample(bqm, seed=seed).first.energy
    assert energy == pytest.approx(-best_load(weights, values, capacity))


def test_a_warm_start_with_idle_slack_is_bettered_and_a_move_class_takes_the_model_as_it_is():
    row = np.r_[np.arange(3, 23), 1, 2, 4, 8, 16.0]
    matrix, offset = penalised(
        np.diag(-1.0 * (np.arange(25) < 20)), [(row, 31, 9)], np.random.default_rng(0)
    )
    problem, start = tc.QUBO(matrix, offset=offset), np.zeros(25)
    assert tc.solve(problem, initial=start, max_cycles=0).value <= 0 < problem.evaluate(start)
    assert tc.solve(problem, initial=start, max_cycles=0, moves=1).value > 0


def test_an_item_without_value_is_no_slack_of_its_second_row():
    first, second = np.array([[5, 1, 3, 5, 4, 4, 5], [1, 4, 1, 3, 3, 3, 3]])
    rows = [(np.r_[first, 1, 2, 4, 0, 0, 0], 7, 50), (np.r_[second, 0, 0, 0, 1, 2, 4], 7, 50)]
    values = np.diag(np.r_[10, 0, 17, 0, 5, 2, 1, np.zeros(6)])
    for seed in range(6):
        matrix, offset = penalised(-values, rows, np.random.default_rng(seed))
        problem = tc.QUBO(padded(matrix), offset=offset)
        assert tc.solve(problem, seed=1, max_cycles=30).value == -22
