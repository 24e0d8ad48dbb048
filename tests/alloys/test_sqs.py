"""Quasirandom structures, against the formula on pymatgen's neighbours and against enumeration."""

import json
import shlex
from collections import Counter
from itertools import combinations, permutations
from pathlib import Path

import ase.io
import numpy as np
import pytest
from monty.json import MontyDecoder, MontyEncoder
from pymatgen.core import Lattice, Species, Structure
from pymatgen.core.structure_matcher import StructureMatcher

import thermal_cycling as tc
from helpers.crystal_examples import cif, fcc, fluorite, ice, perovskite
from thermal_cycling._cli import main
from thermal_cycling.pymatgen import SQSTransformation

pytestmark = pytest.mark.filterwarnings("ignore:the (other )?counts are")

THIRDS = dict.fromkeys(["Co", "Cr", "Ni"], 1 / 3)
BINARY = fcc({"Cu": 0.5, "Au": 0.5})
BCC = Structure(Lattice.cubic(3.2), [{"Mo": 0.5, "W": 0.3, "V": 0.2}] * 2, [[0] * 3, [0.5] * 3])
HCP = Structure(
    Lattice.hexagonal(3.2, 5.0),
    [{"Mg": 0.75, "Y": 0.25}] * 2,
    [[1 / 3, 2 / 3, 0.25], [2 / 3, 1 / 3, 0.75]],
)


def by_formula(structure, shells=3):
    """Of a structure that has only the disordered sites."""
    names = np.array([str(it) for it in structure.species])
    first, second, _, distances = structure.get_neighbor_list(9.0)
    value = 0.0
    for shell, radius in enumerate(np.unique(distances.round(4))[:shells], 1):
        own = np.abs(distances - radius) < 1e-3
        for a in set(names):
            seen = names[second[own & (names[first] == a)]]
            value += (
                sum(abs(1 - (seen == b).mean() / (names == b).mean()) for b in set(names)) / shell
            )
    return value


def sites_of(problem, solution, elements):
    """Those with these `elements`, with neon in the vacancies."""
    names = np.array([it.symbol if it else "Ne" for it in problem.species])[solution]
    chosen = np.isin(names, elements)
    return Structure(problem.lattice, names[chosen].tolist(), problem.positions[chosen])


def any_solution(problem, seed=1):
    return tc.anneal(problem, seed=seed, max_cycles=1, time_limit=0).solution


@pytest.mark.parametrize(
    ("structure", "supercell", "shells", "elements"),
    [
        (fcc(THIRDS), (3, 1, 2), 3, "Co Cr Ni"),
        (BINARY, 1, 4, "Cu Au"),
        (BCC, [[2, 1, 0], [-1, 2, 0], [0, 0, 3]], 5, "Mo W V"),
        (HCP, (2, 3, 2), 3, "Mg Y"),
        (perovskite("Sr", {"Ti": 0.5, "Zr": 0.25, "Hf": 0.25}, "O"), (4, 3, 2), 3, "Ti Zr Hf"),
        (perovskite("Sr", "Ti", {"O": 0.75, "N": 0.125}), 2, 2, "O N Ne"),
    ],
)
def test_the_value_is_the_formula(structure, supercell, shells, elements):
    problem = tc.SQS(structure, supercell, shells)
    for solution in (any_solution(problem), tc.solve(problem, seed=1, max_cycles=3).solution):
        expected = by_formula(sites_of(problem, solution, elements.split()), shells)
        assert problem.evaluate(solution) == pytest.approx(expected, abs=1e-12)
        assert problem.evaluate(problem.structure(solution)) == problem.evaluate(solution)
        assert sum(it.value for it in problem.order(solution)) == pytest.approx(expected, abs=1e-12)


def test_a_rattled_lattice_has_the_shells_of_the_ideal_one():
    ideal, rattled = fcc(THIRDS) * (3, 2, 2), fcc(THIRDS) * (3, 2, 2)
    rattled.perturb(0.06, seed=1)
    solution = any_solution(tc.SQS(ideal))
    assert tc.SQS(rattled).evaluate(solution) == pytest.approx(tc.SQS(ideal).evaluate(solution))
    rattled.perturb(0.8, seed=1)
    with pytest.raises(ValueError, match="form no 3 shells"):
        tc.SQS(rattled)


def test_an_ordered_alloy_has_the_textbooks_parameters():
    problem = tc.SQS(fcc({"Cu": 0.75, "Au": 0.25}), 2, triplets=1, quadruplets=1)
    cell = Structure.from_spacegroup(
        "Pm-3m", Lattice.cubic(3.6), ["Au", "Cu"], [[0] * 3, [0, 0.5, 0.5]]
    )
    *pairs, triplets, quadruplets = problem.order(cell * 2)
    assert [it.alphas["Au", "Cu"] for it in pairs] == pytest.approx([-1 / 3, 1, -1 / 3])
    assert [it.distances[0] for it in pairs] == pytest.approx(3.6 * np.sqrt([0.5, 1, 1.5]))
    # Each tetrahedron has one Au, and so have three of its four faces.
    assert triplets.alphas["Au", "Cu", "Cu"] == pytest.approx(1 - (3 / 4) / (3 * 9 / 64))
    assert triplets.alphas["Cu", "Cu", "Cu"] == pytest.approx(1 - (1 / 4) / (27 / 64))
    assert quadruplets.alphas["Au", "Cu", "Cu", "Cu"] == pytest.approx(1 - 1 / (4 * 27 / 256))


def test_a_triplet_tells_its_apex_from_its_base():
    problem = tc.SQS(BCC, (5, 3, 3), 1, triplets=2)
    solution = any_solution(problem)
    structure, found = problem.structure(solution), Counter()
    for site, near in zip(structure, structure.get_all_neighbors(2.8), strict=True):
        for a, b in combinations(near, 2):
            if np.linalg.norm(a.coords - b.coords) < 3.3:
                found[site.specie.symbol, *sorted([a.specie.symbol, b.specie.symbol])] += 1
    (_, triplets), share = problem.order(solution), structure.composition.get_atomic_fraction
    for (apex, a, b), alpha in triplets.alphas.items():
        expected = found.total() * share(apex) * share(a) * share(b) * (1 + (a != b))
        assert alpha == pytest.approx(1 - found[apex, *sorted([a, b])] / expected)
    assert len(triplets.alphas) == 18
    assert problem.evaluate(solution) == pytest.approx(
        sum(it.value for it in problem.order(solution))
    )


def test_each_sublattice_has_its_shells_and_they_share_the_near_ones():
    problem = tc.SQS(perovskite({"La": 0.5, "Sr": 0.5}, {"Co": 0.25, "Fe": 0.75}, "O"), 4)
    start = any_solution(problem)
    for elements in (["La", "Sr"], ["Co", "Fe"]):
        own = [
            it.value for it in problem.order(start) if set(it.sublattices) == {"/".join(elements)}
        ]
        assert sum(own) == pytest.approx(by_formula(sites_of(problem, start, elements)))
    across = [it for it in problem.order(start) if len(set(it.sublattices)) == 2]
    assert [it.distances[0] for it in across] == pytest.approx(3.95 * np.sqrt([0.75, 2.75]))
    result = tc.solve(problem, seed=1)
    assert (result.value, result.bound) == (0, 0)
    neighbours = problem.structure(result.solution).get_all_neighbors(3.5)
    around = zip(problem.structure(result.solution).species, neighbours, strict=True)
    cobalt = [
        it.specie.symbol == "Co"
        for own, near in around
        if own.symbol == "La"
        for it in near
        if it.nn_distance > 3
    ]
    assert np.mean(cobalt) == 0.25


@pytest.mark.parametrize(
    ("structure", "supercell"), [(fcc({"Cu": 0.5, "Au": 0.25}), (1, 1, 2)), (HCP, (2, 2, 1))]
)
def test_a_small_cell_lists_its_lowest_values(structure, supercell):
    problem = tc.SQS(structure, supercell, triplets=1)
    every = np.unique(
        np.round([problem.evaluate(it) for it in set(permutations(any_solution(problem)))], 10)
    )
    result = tc.solve(problem, seed=1, keep=20)
    found = np.unique(np.round([it.value for it in result.archive], 10))
    assert found == pytest.approx(every[: len(found)]) and len(found) > 2
    assert result.bound == result.value


@pytest.mark.parametrize(
    ("shares", "cubes", "is_zero"),
    [
        (THIRDS, 3, True),
        (dict.fromkeys(["Co", "Cr", "Fe", "Mn", "Ni"], 0.2), 5, True),
        ({"Fe": 0.7, "Cr": 0.2, "Ni": 0.1}, 4, False),
    ],
)
def test_a_large_cell_reaches_the_bound_of_whole_numbers(shares, cubes, is_zero):
    problem = tc.SQS(fcc(shares), cubes)
    result = tc.solve(problem, seed=1)
    assert (result.bound, result.value == 0) == (result.value, is_zero)
    assert by_formula(problem.structure(result.solution)) == pytest.approx(result.value, abs=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_a_proof_by_that_bound_holds_in_small_cells(seed):
    rng = np.random.default_rng(seed)
    matrix = np.diag([2, 2, 3]) + np.tril(rng.integers(2, size=(3, 3)), -1)
    count, cell = int(rng.integers(2, 7)), [BINARY, BCC][seed % 2].get_primitive_structure()
    cell[0] = {"Cu": 1 - count / 12, "Au": count / 12}
    problem = tc.SQS(cell, matrix, 1 + seed % 3)
    every = [
        problem.evaluate(np.where(np.isin(range(12), it), 1, 2))
        for it in combinations(range(12), count)
    ]
    # The paper's recipe has no exact search, so only the bound can prove.
    for start in range(4):
        result = tc.multistart(problem, seed=start, time_limit=0.01)
        assert result.bound in (None, pytest.approx(min(every)))
    assert tc.solve(problem, seed=1).value == pytest.approx(min(every))


def test_counts_guests_and_charges():
    with pytest.warns(match="Co from 10.67 to 1"):
        assert sorted(tc.SQS(fcc(THIRDS), 2)._counts[0, 1:]) == [10, 11, 11]
    doped = tc.SQS(fcc({"Ni": 1}), 2, substitute={"Ni": {"Cr": 6}}, counts={"Ni": 24})
    assert doped.structure(any_solution(doped)).composition.as_dict() == {"Ni": 24, "Cr": 6}
    poorer = tc.SQS(BINARY, 2, counts={"Au": 8})
    assert poorer.structure(any_solution(poorer)).composition.as_dict() == {"Cu": 24, "Au": 8}
    zirconia = tc.SQS(fluorite({"Zr4+": 0.84, "Y3+": 0.16}, {"O2-": 0.96}), 2)
    assert zirconia.structure(any_solution(zirconia)).charge == 0


@pytest.mark.parametrize(
    "pair",
    [
        ("H", "D"),
        (Species("Fe", 2), Species("Fe", 3)),
        (Species("Fe", 0, spin=2), Species("Fe", 0, spin=-2)),
    ],
)
def test_isotopes_charges_and_spins_are_species(pair):
    problem = tc.SQS(fcc(dict.fromkeys(pair, 0.5)), 2)
    solution = any_solution(problem)
    assert problem.evaluate(problem.structure(solution)) == problem.evaluate(solution) > 0
    assert len(problem.order(solution)[0].alphas) == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"structure": fcc({"Cu": 1})}, "nothing to make random"),
        ({"structure": ice()}, "exclude each other"),
        ({"structure": fcc(THIRDS), "supercell": 1}, "the supercell .* fits"),
        ({"shells": 0}, "shells must be at least 1"),
        ({"triplets": 11}, "at most 10"),
        (
            {"structure": fcc(dict.fromkeys("HBCNOFPS", 1 / 8)), "quadruplets": 4},
            "fewer shells",
        ),
        ({"supercell": 30}, "more than the limit"),
    ],
)
def test_what_cannot_be_made_random_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        tc.SQS(**{"structure": BINARY, "supercell": 2, **arguments})


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("alloy.cif").write_text(cif(("Cu", 0, 0.5), ("Au", 0, 0.5)))

    def run(options):
        status = main(shlex.split(f"crystal alloy.cif --seed 1 {options}"))
        return status, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("name", ["best.cif", "POSCAR", "best.xyz"])
def test_the_command_writes_what_it_reports(run, name):
    status, text = run(f"--sqs --supercell 3 1 1 --output {name} --keep 3 --json --plot order.png")
    facts = json.loads(text)
    assert status == 0 and not facts["is_perfect"] and Path("order.png").exists()
    assert sum(facts[f"shell_{it}"]["order"] for it in (1, 2, 3)) == pytest.approx(
        facts["value"], abs=1e-5
    )
    rows = [it.split(",") for it in Path(f"{Path(name).stem}-energies.csv").read_text().split()]
    assert rows[0] == ["rank", "short_range_order", "file"] and len(rows) == 4
    for _, value, file in rows[1:]:
        structure = Structure.from_ase_atoms(ase.io.read(file))
        assert by_formula(structure) == pytest.approx(float(value), abs=1e-6)
    again = json.loads(run(f"--sqs --supercell 3 1 1 --initial {name} --max-cycles 1 --json")[1])
    assert again["value"] == pytest.approx(facts["value"])


def test_the_report_and_the_plot_say_when_no_order_is_left(run):
    report = run("--sqs --supercell 2 --triplets 1")[1].splitlines()
    assert report[1].split() == ["is", "perfect", "yes"]
    assert [it.split()[0] for it in report[2:6]] == ["shell"] * 3 + ["triplets"]
    problem = tc.SQS(BINARY, 2)
    assert "no order is left" in tc.plot.short_range_order(problem, tc.solve(problem)).get_title()
    view = tc.plot.short_range_order(problem, start := any_solution(problem))
    drawn = sorted(y for it in view.collections for _, y in it.get_offsets())
    assert drawn == sorted(it for shell in problem.order(start) for it in shell.alphas.values())
    assert tc.plot.crystal(problem, start).get_title().startswith("Au16 Cu16")


def test_the_shapes_give_the_smallest_cell_without_order(run):
    # Zunger's structure of eight atoms has none in its first two shells, but all smaller do.
    facts = json.loads(run("--sqs --max-atoms 20 --shells 2 --json --output best.cif")[1])
    assert (facts["value"], facts["sites"], facts["bound"]) == (0, 8, 0)
    assert by_formula(Structure.from_file("best.cif"), 2) == 0
    assert json.loads(run("--sqs --max-atoms 8 --shells 2 --keep 2 --json")[1])["bound"] == 0
    assert "nothing to make random" in run("--sqs --max-atoms 16 --counts Au=4")[1]


@pytest.mark.parametrize(
    "options", ["--shells 2", "--sqs --charges Cu=1", "--sqs --min-distance 0"]
)
def test_options_of_the_other_kind_are_refused(run, options):
    status, text = run(options)
    assert status == 2 and "--sqs" in text


def test_the_transformation_scales_edges_or_atoms():
    given = SQSTransformation([2, 2, 2], {2: 3})
    restored = json.loads(json.dumps(given, cls=MontyEncoder), cls=MontyDecoder)
    assert type(restored) is SQSTransformation
    found = restored.apply_transformation(BINARY)
    assert (found.composition.formula, by_formula(found)) == ("Cu16 Au16", 0)
    small = SQSTransformation(2, {2: 2}).apply_transformation(BINARY)
    assert (len(small), by_formula(small, 2)) == (8, 0)
    ranked = SQSTransformation(2, {2: 3}, best_only=False).apply_transformation(BINARY, 5)
    values = [by_formula(it["structure"]) for it in ranked]
    assert [it["objective_function"] for it in ranked] == pytest.approx(values) == sorted(values)
    matcher = StructureMatcher(0.01, 0.01, 0.1, scale=False)
    assert len(matcher.group_structures([it["structure"] for it in ranked])) == 5
    ties = SQSTransformation(2, {2: 3}).apply_transformation(BINARY, 5)
    assert len(ties) == np.isclose(values, values[0]).sum() < 5
    assert (
        SQSTransformation(70, search_time=0).apply_transformation(BINARY).composition["Au"] == 140
    )
