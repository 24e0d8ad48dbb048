"""Cluster expansions, against icet's predictions and against enumeration."""

import json
import pickle
import runpy
import sys
from itertools import combinations, product

import ase.io
import numpy as np
import pytest
from ase import Atoms
from ase.build import bulk, fcc111

import thermal_cycling as tc
from conftest import ROOT
from helpers.expansions import RECORDED, decorated, record, recorded, records, with_icet
from thermal_cycling._cli import main
from thermal_cycling.io._crystals.structures import Caption, read_structure, write_structure

AG, PD = 47, 46


@pytest.fixture
def icet():
    return pytest.importorskip("icet", reason="icet comes with the tools of the benchmarks")


@pytest.mark.parametrize("name", RECORDED)
def test_the_value_is_what_icet_predicted(name):
    for arrays, predicted in records()[name]["predictions"]:
        atoms = Atoms(**arrays, pbc=True)
        problem = tc.ClusterExpansion(recorded(name), atoms)
        assert problem.evaluate(atoms.numbers) == pytest.approx(predicted, abs=1e-10)
        assert problem.atoms(atoms.numbers).positions == pytest.approx(atoms.positions)
        parent = np.array(records()[name]["primitive"]["cell"])
        other = tc.ClusterExpansion(recorded(name), np.rint(atoms.cell @ np.linalg.inv(parent)))
        assert other.evaluate(atoms) == pytest.approx(predicted, abs=1e-10)
        assert other.evaluate(problem.structure(atoms.numbers)) == pytest.approx(predicted)


@pytest.mark.parametrize("supercell", [(2, 2, 3), [[0, 2, 0], [2, 0, 0], [0, 1, 3]]])
def test_a_cif_file_is_read_back_though_it_turns_the_cell(supercell, tmp_path):
    problem, path = tc.ClusterExpansion(recorded("hydride"), supercell), tmp_path / "best.cif"
    solution = tc.anneal(problem, seed=1, time_limit=0).solution
    write_structure(path, problem.structure(solution), Caption("prediction", 0.0))
    assert problem.evaluate(read_structure(path, problem.lattice)) == problem.evaluate(solution)


def test_a_small_cell_lists_its_lowest_values():
    fixed = tc.ClusterExpansion(recorded("binary"), (2, 2, 3), {"Pd": 5})
    states = [np.where(np.isin(range(12), it), PD, AG) for it in combinations(range(12), 5)]
    mixed = tc.ClusterExpansion(recorded("hydride"), (1, 2, 3), {"Au": 2})
    metals = [np.where(np.isin(range(6), it), 79, PD) for it in combinations(range(6), 2)]
    first = int(records()["hydride"]["species"][0][0][0] == 0)
    both = [
        np.column_stack(it[:: 1 - 2 * first]).ravel()
        for it in product(metals, product((0, 1), repeat=6))
    ]
    for problem, every in ((fixed, states), (mixed, both)):
        result = tc.solve(problem, seed=1, keep=8)
        values = np.unique(np.round([problem.evaluate(it) for it in every], 10))
        found = np.unique(np.round([it.value for it in result.archive], 10))
        assert len(found) > 3 and found == pytest.approx(values[: len(found)])
        assert result.bound == result.value


def pairs_only(first, second):
    model = recorded("binary")
    model.parameters[:] = 0
    model.parameters[2:4] = first, second
    return model


@pytest.mark.parametrize("counts", [None, {"Pd": 256}])
def test_a_large_cell_ends_in_one_domain(counts):
    # Layers along a cube's edge have a third of their nearest pairs alike, and all the next.
    result = tc.solve(tc.ClusterExpansion(pairs_only(3, -1), 8, counts), seed=1, max_cycles=40)
    assert result.value == pytest.approx(3 * (1 - 2) / 3 - 1)


def test_counts_that_no_small_cell_holds_give_that_domain_with_defects():
    problem = tc.ClusterExpansion(pairs_only(3, -1), 10, {"Pd": 499})
    # One wrong atom turns 8 unlike and 4 like nearest pairs of 6,000, and 6 of 3,000 next.
    assert tc.solve(problem, seed=1, max_cycles=30).value == pytest.approx(
        -2 + 24 / 6000 + 12 / 3000
    )


@pytest.mark.parametrize(
    ("name", "counts", "expected"),
    [
        ("ternary", {"Ti": 4, "Zr": 10}, {"Ti": 4, "Zr": 10, "Hf": 2}),
        ("ternary", {"Hf": 16}, {"Hf": 16}),
        ("hydride", {"X": 5, "Au": 0}, {"Pd": 8, "H": 3, "X": 5}),
        ("oxide", {"O": 8, "Ni": 1}, {"Mg": 7, "Ni": 1, "O": 8}),
    ],
)
def test_the_counts_are_kept(name, counts, expected):
    problem = pickle.loads(pickle.dumps(tc.ClusterExpansion(recorded(name), 2, counts)))
    for method in (tc.solve, tc.anneal):
        solution = method(problem, seed=1, max_cycles=9).solution
        assert problem.atoms(solution).symbols.formula.count() == expected


def moved(atoms, shift):
    atoms.positions[-1] += shift
    return atoms


PARENT = bulk("Ag", a=4.0)


@pytest.mark.parametrize(
    ("name", "supercell", "counts", "message"),
    [
        ("binary", 2, {"Au": 1}, "has no 'Au', but Pd, Ag"),
        ("binary", 2, {"Pd": 9}, "8 sites for Pd/Ag, not 9"),
        ("binary", 2, {"Pd": 3, "Ag": 3}, "8 sites for Pd/Ag, not 6"),
        ("binary", 2, {"Pd": 0.5}, "whole number"),
        ("ternary", 2, {"Ti": 3}, "all of Ti/Zr/Hf, or all but one"),
        ("oxide", 2, {"O": 7}, "8 sites can hold only O"),
        ("binary", 1000, None, "more than the limit"),
        ("binary", bulk("Ag", a=4.3) * 2, None, "no supercell"),
        ("binary", (PARENT * 2)[1:], None, "7 atoms for 8 sites"),
        ("binary", moved(PARENT * 2, 0.3), None, "atom 8 is on no site"),
        ("binary", moved(PARENT * 2, -PARENT.cell[0]), None, "on the same site"),
    ],
)
def test_what_does_not_fit_is_refused(name, supercell, counts, message):
    with pytest.raises(ValueError, match=message):
        tc.ClusterExpansion(recorded(name), supercell, counts)


def test_a_wrong_solution_or_model_is_refused():
    problem = tc.ClusterExpansion(recorded("binary"), (1, 1, 3), {"Pd": 1})
    for solution, message in [
        ([PD, PD, AG], "counts of Pd/Ag"),
        ([PD, AG, 1], "site 2 takes"),
        ([PD], "3 sites"),
        (PARENT * (3, 1, 1), "not this supercell"),
    ]:
        with pytest.raises(ValueError, match=message):
            problem.evaluate(solution)
    with pytest.raises(ValueError, match="at least 2"):
        tc.solve(problem, moves=1)
    with pytest.raises(ValueError, match="finite"):
        tc.ClusterExpansion(recorded("binary", np.nan), 2)
    with pytest.raises(TypeError, match="icet's ClusterExpansion"):
        tc.ClusterExpansion(PARENT, 2)


@pytest.mark.parametrize("name", RECORDED)
def test_the_records_are_icets(icet, name):
    assert json.loads(json.dumps(record(name))) == records()[name]


@pytest.mark.parametrize(
    "model",
    [
        (bulk("Fe", "bcc", a=2.9, cubic=True), [5.5, 4.2, 3.0], ["Fe", "Cr", "Ni", "Co", "Mn"]),
        (bulk("ZnS", "wurtzite", a=3.8), [4.6, 4.0], [["Zn", "Cd", "Hg"], ["S", "Se"]] * 2),
        (
            bulk("Ag", a=4.0),
            [7, 5.5, 4.1, 4.1],
            ["Ag", "Au"],
            lambda it: it.prune_orbit_list([2, 7]),
        ),
        (
            fcc111("Au", (1, 1, 5), 4.1, 8, periodic=True),
            [3.8],
            ["Au", "Ag"],
            lambda it: it.merge_orbits({1: [2], 4: [5, 6]}),
        ),
    ],
    ids=["five elements", "two sublattices", "pruned", "merged"],
)
def test_any_model_has_icets_values(icet, model):
    model = with_icet(*model)
    for matrix in (np.eye(3, dtype=int), [[3, 1, 0], [0, 3, 0], [0, 0, 2]]):
        atoms = decorated(model.get_cluster_space_copy(), matrix, 1)
        problem = tc.ClusterExpansion(model, atoms)
        assert problem.evaluate(atoms.numbers) == pytest.approx(model.predict(atoms))
        result = tc.solve(problem, seed=1, max_cycles=5)
        assert result.value == pytest.approx(model.predict(problem.atoms(result.solution)))


@pytest.mark.parametrize("palladium", [2, 3])
def test_the_ground_state_is_that_of_icets_integer_program(icet, palladium):
    from icet.tools.ground_state_finder import GroundStateFinder

    model, atoms = with_icet(PARENT, [4.1, 3.0], ["Ag", "Pd"]), PARENT * 3
    exact = GroundStateFinder(model, atoms).get_ground_state({"Pd": palladium})
    result = tc.solve(tc.ClusterExpansion(model, atoms, {"Pd": palladium}), seed=1)
    assert result.value == pytest.approx(model.predict(exact))


def test_the_command_reads_icets_file(icet, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (model := with_icet(*RECORDED["binary"])).write("alloy.ce")
    command = ["crystal", "alloy.ce", "--supercell", "3", "--counts", "Pd=9", "--json"]
    assert main([*command, "--output", "best.xyz", "--keep", "2", "--max-cycles", "20"]) == 0
    value = json.loads(capsys.readouterr().out)["value"]
    assert model.predict(ase.io.read("best.xyz")) == pytest.approx(value)
    assert main([*command, "--initial", "best.xyz", "--max-cycles", "1"]) == 0
    assert json.loads(capsys.readouterr().out)["value"] <= value + 1e-12
    (tmp_path / "alloy.ce").write_text("none")
    assert main(command) != 0 and "no cluster expansion" in capsys.readouterr().err


def test_the_example_finds_the_hull(icet, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["alloy_hull.py", str(tmp_path / "hull.png")])
    runpy.run_path(str(ROOT / "examples" / "alloy_hull.py"), run_name="__main__")
    assert {"0.000", "0.250", "0.500", "0.750", "1.000"} <= {
        it[4:9] for it in capsys.readouterr().out.splitlines()
    }
    assert (tmp_path / "hull.png").exists()
