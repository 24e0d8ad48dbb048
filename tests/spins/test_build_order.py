"""Equal problems give equal results, in whatever order they were built.

Release 0.1.0 wrote the files in version1-labelled; never write them anew. The checkpoints are of
`tc.solve(problem, seed=1, searches=2, max_cycles=4)`.
"""

import datetime
import random
import shutil

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import thermal_cycling as tc
from conftest import TESTS
from helpers.families import loss
from helpers.labelled import COUPLINGS, FIELDS, NAMES, PROBLEMS, mixed
from helpers.stored_searches import check_opens_whole
from thermal_cycling.dimod import ThermalCyclingSampler

RELEASED = TESTS / "version1-labelled"
SIZE = 120
LABELS = {
    "numbers": lambda i: i,
    "negative": lambda i: -i,
    "strings": lambda i: f"x{i}",
    "tuples": lambda i: divmod(i, 11),
    "mixed": lambda i: mixed(f"v{i}"),
    "sets": lambda i: frozenset({f"a{i}", i}),
    "dates": lambda i: datetime.date(2000, 1, 1) + datetime.timedelta(i),
}


def edges(order, label=LABELS["strings"], repeats=1):
    """The same edges for every `order`, shuffled and turned round by it."""
    rng, shuffler = np.random.default_rng(0), random.Random(order)
    pairs = [(i, j) for i in range(SIZE) for j in range(i) if j == i - 1 or rng.random() < 0.08]
    pairs *= repeats
    listed = [(*shuffler.sample([label(i), label(j)], 2), rng.normal()) for i, j in pairs]
    return shuffler.sample(listed, len(listed))


def as_dict(listed):
    return {(u, v): weight for u, v, weight in listed}


def as_graph(listed):
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(listed)
    return graph


def by_label(problem, result):
    return dict(zip(problem.variables, result.solution.tolist(), strict=True))


def outcome(problem):
    result = tc.solve(problem, seed=1, max_cycles=1, threads=1)
    return result.value, by_label(problem, result), result.history.heated.tolist()


@pytest.mark.parametrize("kind", [tc.Ising, tc.QUBO, tc.MaxCut])
@pytest.mark.parametrize("label", LABELS.values(), ids=LABELS)
def test_dicts_and_graphs(kind, label):
    expected = outcome(kind(as_dict(edges(0, label))))
    assert outcome(kind(as_dict(edges(1, label)))) == expected
    assert outcome(kind(as_graph(edges(2, label)))) == expected


def test_repeated_edges():
    first, second = (tc.QUBO(as_graph(edges(order, repeats=4))) for order in (0, 1))
    assert outcome(first) == outcome(second)


def test_frames_and_sparse_matrices():
    rng = np.random.default_rng(0)
    matrix, names = rng.normal(size=(SIZE, SIZE)), [f"x{i}" for i in range(SIZE)]
    frame, order = pd.DataFrame(matrix, names, names), rng.permutation(SIZE)
    assert outcome(tc.QUBO(frame)) == outcome(tc.QUBO(frame.iloc[order, order]))
    rows, columns = np.divmod(rng.permutation(SIZE**2), SIZE)
    shuffled = scipy.sparse.coo_array((matrix[rows, columns], (rows, columns)))
    assert outcome(tc.QUBO(shuffled)) == outcome(tc.QUBO(matrix))


def test_solutions_and_fields_keep_the_order_of_appearance():
    fields = [FIELDS[name] for name in NAMES]
    graph = nx.empty_graph(NAMES)
    graph.add_weighted_edges_from((*pair, weight) for pair, weight in COUPLINGS.items())
    problem = tc.Ising(graph, fields)
    assert list(problem.variables) == NAMES
    result = tc.solve(problem, seed=1, max_cycles=2)
    assert result.value == reference_value(dict(zip(NAMES, result.solution, strict=True)))
    assert tc.solve(problem, initial=result.solution, max_cycles=0).value == result.value
    assert list(tc.QUBO({("z", "b"): 1, ("a", "z"): 1}).variables) == ["z", "b", "a"]


def reference_value(spins):
    bonds = sum(weight * spins[u] * spins[v] for (u, v), weight in COUPLINGS.items())
    return bonds + sum(field * spins[name] for name, field in FIELDS.items())


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_released_checkpoint_resumes_with_its_labels(name, tmp_path):
    problem, path = PROBLEMS[name](), shutil.copy(RELEASED / f"{name}.ckpt", tmp_path)
    check_opens_whole(problem, path, tmp_path, same_order=False)
    stored = tc.load(path)
    again = tc.solve(problem, searches=2, max_cycles=4, checkpoint=path)
    assert again.value == stored.value
    assert np.array_equal(again.solution, stored.solution)
    for cycles in (6, 8):
        longer = tc.solve(problem, searches=2, max_cycles=cycles, checkpoint=path)
        assert longer.cycles == cycles
        assert loss(problem, longer.value) <= loss(problem, stored.value)


def test_a_released_checkpoint_is_not_taken_for_another_order(tmp_path):
    problem = tc.Ising(dict(reversed(COUPLINGS.items())), FIELDS)
    with pytest.raises(ValueError, match="another problem"):
        tc.solve(problem, searches=2, checkpoint=shutil.copy(RELEASED / "ising.ckpt", tmp_path))


def test_a_released_batch_keeps_its_labels(tmp_path):
    problem, folder = PROBLEMS["ising"](), shutil.copytree(RELEASED / "batch", tmp_path / "batch")
    (result,) = tc.solve_many([problem], max_cycles=2, checkpoint=folder)
    assert result.elapsed == tc.load(RELEASED / "batch" / "000000.result").elapsed
    assert result.value == reference_value(by_label(problem, result))


def test_checkpoints_serve_every_order(tmp_path):
    first, second = (tc.Ising(as_dict(edges(order))) for order in (0, 1))
    tc.solve(first, seed=1, max_cycles=1, checkpoint=tmp_path / "run")
    resumed = tc.solve(second, max_cycles=2, checkpoint=tmp_path / "run")
    assert by_label(second, resumed) == by_label(first, tc.solve(first, seed=1, max_cycles=2))

    (saved,) = tc.solve_many([first], max_cycles=2, checkpoint=tmp_path / "batch")
    (read,) = tc.solve_many([second], max_cycles=2, checkpoint=tmp_path / "batch")
    assert read.elapsed == saved.elapsed
    for before, after in zip([saved, *saved.archive], [read, *read.archive], strict=True):
        assert by_label(first, before) == by_label(second, after)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("label", ["numbers", "strings", "mixed"])
@pytest.mark.parametrize("warm", [False, True])
def test_dimod_models(vartype, label, warm):
    def reads(order):
        bqm = dimod.BQM({}, as_dict(edges(order, LABELS[label])), 0, vartype)
        bqm.add_linear_from((LABELS[label](i), i % 7 / 10) for i in range(SIZE))
        states = dict.fromkeys(bqm.variables, 1) if warm else None
        found = ThermalCyclingSampler().sample(
            bqm, seed=1, num_reads=3, max_cycles=0, initial_states=states
        )
        return [dict(sample) for sample in found.samples(sorted_by=None)]

    assert reads(0) == reads(1)


@pytest.mark.parametrize("states", [None, {"a": 1, "b": -1}])
@pytest.mark.parametrize("generator", ["none", "tile", "random", "other", None])
def test_the_generator_is_checked_as_dimod_checks_it(generator, states):
    def verdict(sampler):
        options = {"initial_states": states, "initial_states_generator": generator}
        try:
            return len(sampler.sample_ising({}, {("b", "a"): 1}, num_reads=2, **options))
        except ValueError as error:
            return str(error)

    assert verdict(ThermalCyclingSampler()) == verdict(dimod.IdentitySampler())
