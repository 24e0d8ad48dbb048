"""`keep=k` against the enumeration of small problems."""

import itertools
import json

import numpy as np
import pytest

import thermal_cycling as tc
from helpers.families import assert_same, each_family, loss, tour
from helpers.own_problems import Magnet
from thermal_cycling._cli import main


def bits(size, low=0):
    return np.array(list(itertools.product((low, 1), repeat=size)))


def qubo(rng):
    return tc.QUBO(rng.integers(-3, 4, (13, 13))), bits(13)


def ising_without_fields(rng):
    return tc.Ising(np.triu(rng.choice([-1, 1], (12, 12)), 1)), bits(12, -1)


def max_cut(rng):
    return tc.MaxCut(np.triu(rng.random((11, 11)) < 0.4, 1)), bits(11)[:1024]


def penalties(rng):
    groups = np.kron(np.eye(4), np.ones((3, 3)) - 2 * np.eye(3))
    return tc.QUBO(9 * groups + np.triu(rng.integers(-2, 3, (12, 12)), 1)), bits(12)


def glass(rng):
    every = bits(12)
    return tc.CoulombGlass(rng.normal(size=(3, 4))), every[every.sum(axis=1) == 6]


def closed_tour(rng):
    orders = [(0, *rest) for rest in itertools.permutations(range(1, 8)) if rest[0] < rest[-1]]
    return tc.TSP(rng.random((8, 2))), orders


def one_way_tour(rng):
    orders = [(0, *rest) for rest in itertools.permutations(range(1, 7))]
    return tc.TSP.from_matrix(rng.integers(1, 9, (7, 7))), orders


def assignment_with_twins(rng):
    kinds = np.ix_(*[[0, 0, 1, 2, 3]] * 2)
    problem = tc.QAP(rng.integers(9, size=(4, 4))[kinds], rng.integers(9, size=(7, 7)))
    return problem, list(itertools.permutations(range(7), 5))


def program(rng):
    weights, every = rng.integers(1, 9, 13), bits(13)
    rows = [(weights, None, 25), (np.arange(13) < 4, 1, 1)]
    is_feasible = (every @ weights <= 25) & (every[:, :4].sum(axis=1) == 1)
    return tc.BinaryProgram(-rng.integers(1, 9, 13), rows), every[is_feasible]


def own(rng):
    return Magnet(8, int(rng.integers(99)), 1.0), bits(8, -1)


KINDS = [qubo, ising_without_fields, max_cut, penalties, glass, closed_tour, one_way_tour]


@pytest.mark.parametrize("kind", [*KINDS, assignment_with_twins, program, own])
@pytest.mark.parametrize(("seed", "keep"), [(0, 1), (1, 7), (2, 40)])
@pytest.mark.parametrize("recipe", ["tuned", "paper"])
def test_the_archive_has_the_true_lowest_with_their_ties(kind, seed, keep, recipe):
    """The paper's recipe has no exact search, so there the walks must find them."""
    problem, solutions = kind(np.random.default_rng(seed))
    losses = sorted(loss(problem, problem.evaluate(np.array(each))) for each in solutions)
    archive = tc.solve(problem, seed=seed, keep=keep, recipe=recipe).archive
    assert [loss(problem, value) for value, _ in archive] == pytest.approx(losses[:keep])
    assert len({tuple(np.ravel(solution)) for _, solution in archive}) == keep


def test_only_feasible_solutions_are_kept_however_few():
    result = tc.solve(tc.BinaryProgram([3, 1, 2, 5], ([1, 1, 1, 1], 3, 3)), seed=1, keep=50)
    assert [value for value, _ in result.archive] == [6, 8, 9, 10]


def test_a_cluster_keeps_its_lowest_isomers():
    """The four minima of seven Lennard-Jones atoms (Hoare and Pal)."""
    archive = tc.solve(tc.LennardJones(7), seed=1, keep=4, max_cycles=2000, moves="local").archive
    expected = [-16.505384, -15.935043, -15.593211, -15.533060]
    assert [value for value, _ in archive] == pytest.approx(expected, abs=1e-5)


@each_family
def test_what_is_kept_depends_on_neither_threads_nor_invocations(family, tmp_path):
    options = {"seed": 1, "keep": 20, "archive_size": 3}
    whole = tc.solve(family(), max_cycles=60, threads=1, **options)
    for cycles in (25, 60):
        resumed = tc.solve(family(), max_cycles=cycles, checkpoint=tmp_path / "run", **options)
    assert_same(resumed, whole)


@pytest.mark.parametrize("keep", [0, 10_001, 1.5])
def test_a_faulty_count_is_refused(keep):
    with pytest.raises(ValueError, match="keep must be"):
        tc.solve(tour(), keep=keep)


def test_the_command_reports_what_it_keeps(tmp_path, capsys):
    (tmp_path / "a.mc").write_text("3 2\n1 2 1\n2 3 2\n")
    assert main(["solve", str(tmp_path / "a.mc"), "--keep", "3", "--json"]) == 0
    assert [each["value"] for each in json.loads(capsys.readouterr().out)["archive"]] == [3, 2, 1]
    assert main(["solve", str(tmp_path / "a.mc"), "--keep", "3"]) == 0
    assert "3, 2, 1" in capsys.readouterr().out
