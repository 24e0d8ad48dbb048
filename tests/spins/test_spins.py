import csv
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import thermal_cycling as tc
from helpers.spin_references import all_states, least_change, quadratic_form

seeds = st.integers(0, 2**32)
METHODS = [tc.solve, tc.anneal, tc.multistart]


@st.composite
def matrices(draw, sizes):
    size, rng = draw(sizes), np.random.default_rng(draw(seeds))
    kinds = [
        rng.normal(size=(size, size)),
        rng.choice([-1.0, 1.0], (size, size)),
        rng.integers(0, 100, (size, size)).astype(float),
        rng.normal(size=(size, size)) * 10.0 ** rng.integers(-2, 3, (size, size)),
    ]
    density = draw(st.sampled_from([0.04, 0.1, 0.3, 1]))
    return kinds[draw(st.integers(0, 3))] * (rng.random((size, size)) < density)


def symmetric(matrix):
    return matrix + matrix.T - 2 * np.diag(matrix.diagonal())


@given(matrices(st.integers(0, 14)), seeds, st.booleans())
def test_optima_match_enumeration(matrix, seed, maximize):
    bits = all_states(len(matrix))
    spins, fields = 2 * bits - 1, np.random.default_rng(seed).normal(size=len(matrix))
    best, upper = np.max if maximize else np.min, np.triu(matrix, 1)
    cases = [
        (tc.QUBO(matrix, offset=3, maximize=maximize), best(quadratic_form(bits, matrix)) + 3),
        (
            tc.Ising(matrix, fields, offset=-2, maximize=maximize),
            best(quadratic_form(spins, matrix) + spins @ fields) - 2,
        ),
        (tc.MaxCut(upper), ((upper.sum() - quadratic_form(spins, upper)) / 2).max()),
    ]
    for problem, optimum in cases:
        result = tc.solve(problem, seed=seed, threads=1)
        assert result.value == pytest.approx(optimum, abs=1e-8)
        assert result.history.best[-1:] == pytest.approx(optimum, abs=1e-8)


def test_optimum_of_twenty_spins():
    matrix = np.random.default_rng(1).normal(size=(20, 20))
    optimum = quadratic_form(2 * all_states(20) - 1, matrix).min()
    assert tc.solve(tc.Ising(matrix), seed=1).value == pytest.approx(optimum)


@pytest.mark.parametrize("moves", [1, 2, 3, 4])
@given(matrix=matrices(st.integers(20, 32)), seed=seeds, strength=st.sampled_from([0, 1]))
def test_quench_leaves_no_improving_change(moves, matrix, seed, strength):
    rng = np.random.default_rng(seed)
    fields, start = strength * rng.normal(size=len(matrix)), rng.choice([-1, 1], len(matrix))
    spins = tc.quench(tc.Ising(matrix, fields), start, moves=moves).solution
    assert least_change(spins, symmetric(matrix), fields, moves) > -1e-8


@pytest.mark.parametrize("seed", range(10))
def test_quench_of_dense_couplings_leaves_no_improving_change(seed):
    # Fields hold most spins of a large dense problem, so the free ones can be enumerated.
    rng = np.random.default_rng(seed)
    matrix, fields = np.triu(rng.normal(size=(400, 400)), 1), np.full(400, -1e4)
    fields[:30] = -matrix[:30, 30:].sum(1)
    spins = tc.quench(tc.Ising(matrix, fields), rng.choice([-1, 1], 400), moves=4).solution
    assert (spins[30:] == 1).all()
    assert least_change(spins[:30], symmetric(matrix[:30, :30]), np.zeros(30), 4) > -1e-8


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("size", "density"), [(300, 0.004), (300, 0.03), (420, 1)])
def test_running_energies_match_a_reference_sum_whatever_the_threads(method, size, density):
    rng = np.random.default_rng(size)
    matrix = rng.normal(size=(size, size)) * (rng.random((size, size)) < density)
    problem = tc.QUBO(matrix)
    first, second = (method(problem, seed=2, max_cycles=5, threads=n) for n in (1, 2))
    assert np.array_equal(first.solution, second.solution)
    assert first.history.best[-1] == pytest.approx(quadratic_form(first.solution, matrix))


@pytest.mark.parametrize("size", [200, 500])
def test_finds_a_planted_state_of_dense_couplings(size):
    rng = np.random.default_rng(size)
    planted = rng.choice([-1, 1], size)
    matrix = -rng.random((size, size)) * np.outer(planted, planted)
    assert abs(tc.solve(tc.Ising(matrix), seed=1).solution @ planted) == size


def test_a_strip_of_a_spin_glass_matches_the_transfer_matrix():
    width, length, rng = 8, 80, np.random.default_rng(4)
    across, along = rng.normal(size=(2, length, width))
    rings = 2 * all_states(width) - 1
    lowest, couplings = np.zeros(2**width), {}
    for x in range(length):
        if x:
            lowest = (lowest + (rings * along[x]) @ rings.T).min(1)
        lowest += (rings * np.roll(rings, -1, 1)) @ across[x]
        for y in range(width):
            couplings[(x, y), (x, (y + 1) % width)] = across[x, y]
            if x:
                couplings[(x - 1, y), (x, y)] = along[x, y]
    result = tc.solve(tc.Ising(couplings), seed=1, max_cycles=8)
    assert result.value == pytest.approx(lowest.min())


def test_a_huge_sparse_problem_stays_sparse():
    size = 200_000
    weights = np.random.default_rng(1).normal(size=size - 1)
    chain = tc.Ising(scipy.sparse.diags(weights, 1))
    result = tc.solve(chain, seed=1, max_cycles=2, threads=1)
    assert result.value == pytest.approx(-np.abs(weights).sum())


def test_a_large_random_graph_is_annealed_to_its_planted_cut():
    size, rng = 30_000, np.random.default_rng(1)
    sides = rng.integers(2, size=size)
    ends = rng.integers(size, size=(2, 20 * size))
    rows, columns = np.sort(ends[:, sides[ends[0]] != sides[ends[1]]], axis=0)
    weights = rng.uniform(0.5, 1.5, len(rows))
    problem = tc.MaxCut(scipy.sparse.coo_array((weights, (rows, columns)), (size, size)))
    one, two = (tc.solve(problem, seed=1, max_cycles=2, threads=threads) for threads in (1, 2))
    assert one.value == pytest.approx(weights.sum())
    assert np.array_equal(one.solution, two.solution)


def test_a_large_random_graph_gains_from_longer_heatings_and_ends_stable():
    size, rng = 45_000, np.random.default_rng(1)
    rows, columns = rng.integers(size, size=(2, 5 * size))
    upper = scipy.sparse.coo_array((rng.normal(size=5 * size), (rows, columns)), (size, size))
    upper = scipy.sparse.triu(upper + upper.T, 1).tocoo()
    results = [tc.solve(tc.Ising(upper), seed=1, max_cycles=cycles) for cycles in (1, 2, 4)]
    assert results[0].value > results[1].value > results[2].value
    spins = results[2].solution
    costs = -2 * spins * ((upper + upper.T) @ spins)
    bonds = 4 * upper.data * spins[upper.row] * spins[upper.col]
    assert min(costs.min(), (costs[upper.row] + costs[upper.col] + bonds).min()) > -1e-9


def test_proven_optima_are_reached(data):
    for row in csv.DictReader((data / "best_known.csv").read_text().splitlines()):
        if row["format"] in ("maxcut", "biqmac", "qbsolv") and row["proven"] == "yes":
            problem = tc.read(data / row["file"], maximize=row["sense"] == "max")
            best = float(row["best_known"])
            result = tc.solve(problem, seed=1, max_cycles=40, target=best, threads=1)
            assert result.value == best, row["file"]


def test_all_forms_of_input_mean_the_same():
    rng = np.random.default_rng(3)
    upper = np.triu(rng.integers(-4, 5, (7, 7)), 1)
    pairs = {(i, j): upper[i, j] for i, j in zip(*np.nonzero(upper), strict=True)}
    graph = nx.Graph()
    graph.add_weighted_edges_from((j, i, weight) for (i, j), weight in reversed(pairs.items()))
    frame = pd.DataFrame(upper, index=list("abcdefg"), columns=list("abcdefg")).iloc[:, ::-1]
    forms = [upper.tolist(), np.asfortranarray(upper.T, np.int8), pairs, graph, frame]
    forms += [kind(upper) for kind in (scipy.sparse.csr_array, scipy.sparse.dok_matrix)]
    for bits in rng.integers(0, 2, (5, 7)):
        cut = (upper * (bits[:, None] != bits)).sum()
        for form in forms:
            assert tc.QUBO(form).evaluate(bits) == bits @ upper @ bits
            assert tc.Ising(form).evaluate(2 * bits - 1) == quadratic_form(2 * bits - 1, upper)
            assert tc.MaxCut(form).evaluate(bits) == cut
        assert tc.MaxCut(upper + upper.T).evaluate(bits) == cut
        assert tc.MaxCut(nx.to_scipy_sparse_array(graph, range(7))).evaluate(bits) == cut


def test_labels_are_kept():
    problem = tc.Ising({("a", "b"): 1, ("b", "a"): 1, ("b", (1, 2)): -1}, {"a": 1, "alone": -2})
    result = tc.solve(problem, seed=1)
    labelled = dict(zip(problem.variables, result.solution, strict=True))
    assert labelled == {"a": -1, "b": 1, (1, 2): 1, "alone": 1}
    assert result.value == problem.evaluate(labelled) == -6
    assert tc.solve(pickle.loads(pickle.dumps(problem)), initial=labelled).value == -6
    assert list(tc.QUBO({(3, 1): 1}).variables) == [0, 1, 2, 3]
    assert list(tc.QUBO({(10**12, 1): 1}).variables) == [1, 10**12]


def test_repeated_edges_add_up_and_loops_are_never_cut():
    graph = nx.MultiGraph([(0, 1), (1, 0), (0, 1), (1, 2), (0, 2), (2, 2)])
    graph.add_node(3)
    result = tc.solve(tc.MaxCut(graph), seed=1)
    assert (result.value, len(result.solution)) == (4, 4)
    repeated = scipy.sparse.coo_array(([2, -5, 1], ([0, 0, 1], [1, 1, 0])), shape=(2, 2))
    assert tc.solve(tc.QUBO(repeated)).value == -2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("problem", "value"),
    [
        (tc.Ising({}, offset=1.5), 1.5),
        (tc.QUBO([]), 0),
        (tc.MaxCut(nx.Graph()), 0),
        (tc.MaxCut(np.zeros((0, 0))), 0),
        (tc.Ising([[2]], [3]), -1),
        (tc.QUBO([[-2]]), -2),
        (tc.MaxCut([[0]]), 0),
        (tc.Ising(np.zeros((30, 30))), 0),
        (tc.Ising({}, [1, -2, 0]), -3),
        (tc.QUBO({(0, 0): -1e12, (1, 1): -1, (2, 2): -2, (1, 2): 4}), -1e12 - 2),
    ],
    ids=repr,
)
def test_degenerate_problems(method, problem, value):
    result = method(problem, seed=1)
    is_single_try = method is tc.anneal and len(problem) > 0
    assert result.value == value
    assert result.stop_reason == ("unconfirmed" if is_single_try else "converged")
    assert tc.quench(problem, result.solution).value == value


@pytest.mark.parametrize("scale", [1e-200, 1e-12, 3, 1e12, 1e200])
@pytest.mark.parametrize("whole", [True, False])
def test_rescaling_changes_nothing(scale, whole):
    rng = np.random.default_rng(2)
    matrix = rng.normal(0, 2, (400, 400)) * (rng.random((400, 400)) < 0.008)
    matrix = matrix.round() if whole else matrix
    plain, scaled = (tc.solve(tc.Ising(f * matrix), seed=1, max_cycles=4) for f in (1, scale))
    # Rounding may decide which of several equal states comes first, but not the path.
    for column in ("heated", "quenched"):
        assert scaled.history[column] / scale == pytest.approx(plain.history[column], rel=1e-9)


def test_a_target_is_met_in_the_problems_own_sense():
    result = tc.solve(tc.MaxCut(nx.petersen_graph()), target=12, time_limit=60)
    assert (result.value, result.stop_reason) == (12, "target")


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (lambda: tc.QUBO([[0, np.nan], [0, 0]]), r"entry \[0, 1\] is NaN"),
        (lambda: tc.QUBO({("a", "b"): np.inf}), r"\('a', 'b'\) of matrix must be finite"),
        (lambda: tc.QUBO(scipy.sparse.csr_array([[0, np.nan], [0, 0]])), r"\(0, 1\) .* finite"),
        (lambda: tc.QUBO(np.zeros((2, 3))), "must be a square matrix"),
        (lambda: tc.QUBO([[1j]]), "real numbers"),
        (lambda: tc.QUBO(np.full((9, 9), 1e308)), "overflows"),
        (lambda: tc.Ising({0: 1.0}), "must be tuples of variables"),
        (lambda: tc.Ising(np.zeros((2, 2)), [1, 2, 3]), "fields must be 2 numbers"),
        (lambda: tc.Ising({("a", "b"): 1}, [1, 2]), "dict by label"),
        (lambda: tc.Ising(np.zeros((2, 2)), {5: 1}), "not a variable"),
        (lambda: tc.Ising([[0]], offset=np.nan), "offset must be finite"),
        (lambda: tc.MaxCut([[0, 1], [2, 0]]), "symmetric or triangular"),
        (lambda: tc.Ising([[0]]).evaluate([0]), "only -1 and 1"),
        (lambda: tc.solve(tc.QUBO([[0]]), initial=[0, 1]), "must have shape"),
        (lambda: tc.solve(tc.QUBO([[0]]), moves="full"), "moves must be 1, 2, 3 or 4"),
    ],
)
def test_bad_input_names_the_cause(action, cause):
    with pytest.raises(ValueError, match=cause):
        action()


@pytest.mark.parametrize("penalty", [1e9, 1e12])
def test_one_huge_entry_does_not_hide_the_others(penalty):
    rng = np.random.default_rng(0)
    for _ in range(300):
        size = int(rng.integers(4, 13))
        present = rng.random((size, size)) < rng.random()
        matrix = np.triu(rng.normal(size=(size, size)) * present).round(1)
        matrix[0, -1] = penalty
        states = (np.arange(2**size)[:, None] >> np.arange(size)) & 1
        lowest = ((states @ matrix) * states).sum(axis=1).min()
        assert tc.solve(tc.QUBO(matrix), seed=1, threads=1).value == pytest.approx(lowest, abs=1e-6)
