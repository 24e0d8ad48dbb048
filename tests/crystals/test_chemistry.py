"""Charges and counts against the textbook, doping, and the spacing of like ions."""

import itertools
import re
import runpy
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from pymatgen.core import Lattice, Structure
from pymatgen.core.ewald import EwaldSummation

import thermal_cycling as tc
from conftest import ROOT
from helpers.crystal_examples import fluorite, perovskite, rock_salt
from thermal_cycling._problems.crystals.shapes import shapes_of
from thermal_cycling._problems.crystals.symmetry import primitive_of

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def best(problem, **options):
    return problem.structure(tc.solve(problem, seed=1, threads=1, **options).solution)


def ions(problem):
    return {str(it): count for it, count in best(problem, max_cycles=1).composition.items()}


def garnet(metals, tetrahedral, octahedral):
    species = ["La", metals, "O", {"Li": tetrahedral}, {"Li": octahedral}]
    places = [
        [0.125, 0, 0.25],
        [0] * 3,
        [0.282, 0.1, 0.196],
        [0.375, 0, 0.25],
        [0.096, 0.688, 0.578],
    ]
    labels = ["La", "M", "O", "Li1", "Li2"]
    return Structure.from_spacegroup("Ia-3d", Lattice.cubic(12.9), species, places, labels=labels)


@pytest.mark.parametrize("octahedral", [0.36, 0.385, 0.41])
def test_lithium_closes_a_small_gap_and_no_valence_does(octahedral):
    problem = tc.Crystal(garnet({"Zr": 0.75, "Ta": 0.25}, 0.625, octahedral))
    assert ions(problem) == {"Li+": 52, "La3+": 24, "Zr4+": 12, "Ta5+": 4, "O2-": 96}


def test_a_wide_gap_is_refused_with_the_missing_charge():
    with pytest.raises(ValueError, match=r"Zr4\+.*net charge of -20, as if it lacked 20 Li\+"):
        tc.Crystal(garnet("Zr", 0.5, 0.25))


@pytest.mark.parametrize(
    ("structure", "expected"),
    [
        (perovskite({"La": 0.56, "Li": 0.34}, "Ti", "O"), "La3+ Li+ Ti4+ O2-"),
        (perovskite({"La": 0.05, "Sr": 0.95}, "Ti", "O"), "La3+ Sr2+ Ti3.95+ O2-"),
        (perovskite("Sr", "Ti", {"O": 0.98}), "Sr2+ Ti3.88+ O2-"),
        (perovskite("Ba", "Ti", {"O": 0.95, "H": 0.05}), "Ba2+ Ti3.85+ O2- H-"),
        (perovskite("La", {"Ni": 0.5, "Mn": 0.5}, "O"), "La3+ Ni2+ Mn4+ O2-"),
        (perovskite("Cs", {"Ge": 0.5, "Pb": 0.5}, "I"), "Cs+ Ge2+ Pb2+ I-"),
        (rock_salt({"Li": 0.49, "Co": 0.5}, "O"), "Li+ Co3.02+ O2-"),
        (perovskite({"La": 0.5, "Ba": 0.5}, "Co", {"O": 0.95}), "La3+ Ba2+ Co3.20+ O2-"),
        (perovskite({"Pr": 0.5, "Sr": 0.5}, "Co", "O"), "Pr3+ Sr2+ Co3.50+ O2-"),
        (perovskite({"Bi": 0.5, "Sr": 0.5}, "Fe", "O"), "Bi3+ Sr2+ Fe3.50+ O2-"),
        (
            rock_salt({"Li": 0.35, "Ni": 0.17, "Mn": 0.17, "Co": 0.16}, "O"),
            "Li+ Ni2.88+ Mn4+ Co3+ O2-",
        ),
        (rock_salt({"Na": 0.6, "Ni": 0.2, "Bi": 0.2}, "O"), "Na+ Ni2+ Bi5+ O2-"),
        (rock_salt({"Fe": 1 / 3, "Ti": 1 / 3}, "O"), "Fe2+ Ti4+ O2-"),
        (fluorite({"Ge": 0.25, "P": 0.75}, {"Li": 0.375, "Mg": 0.625}), "Ge4- P3- Li+ Mg2+"),
    ],
)
def test_the_charges_are_the_textbooks(structure, expected):
    assert set(ions(tc.Crystal(structure, (5, 5, 4)))) == set(expected.split())


def test_two_plausible_assignments_are_both_named():
    structure = perovskite("La", {"Co": 0.5, "Mn": 0.5}, "O")
    with pytest.raises(ValueError, match=r"\(Co3\+, Mn3\+\) or \(Co2\+, Mn4\+\)"):
        tc.Crystal(structure, 2)
    assert ions(tc.Crystal(structure, 2, {"Co": 2}))["Mn4+"] == 4


def test_whole_and_neutral_counts_keep_a_lone_vacancy():
    structure = perovskite({"La3+": 0.59, "Sr2+": 0.4}, {"Mn3+": 0.57, "Mn4+": 0.43}, "O2-")
    expected = {"La3+": 59, "Sr2+": 40, "Mn3+": 57, "Mn4+": 43, "O2-": 300}
    assert ions(tc.Crystal(structure, (5, 5, 4))) == expected


def test_whole_valences_balance_guests_and_vacancies_and_are_ordered():
    parent = perovskite("La3+", "Mn3+", "O2-")
    options = {"substitute": {"La": {"Sr": 3}}, "counts": {"O": 11}}
    with pytest.raises(ValueError, match=r"net charge of -1;.*--charges Mn=3/4"):
        tc.Crystal(parent, (2, 2, 1), **options)
    problem = tc.Crystal(parent, (2, 2, 1), {"Mn": [3, 4]}, **options)
    assert ions(problem) == {"La3+": 1, "Sr2+": 3, "Mn3+": 3, "Mn4+": 1, "O2-": 11}

    def energy(lanthanum, hole, vacancy):
        trial = parent * (2, 2, 1)
        for at in set(range(4)) - {lanthanum}:
            trial[at] = "Sr2+"
        trial[4 + hole] = "Mn4+"
        return EwaldSummation(trial.remove_sites([8 + vacancy])).total_energy

    lowest = min(itertools.starmap(energy, itertools.product([0], range(4), range(12))))
    assert tc.solve(problem, seed=1).value == pytest.approx(lowest)


def test_a_guest_that_the_crystal_already_has_is_counted_apart():
    parent = Structure.from_spacegroup(
        "R-3m",
        Lattice.hexagonal(2.88, 14.2),
        ["Li", "Ni", "O"],
        [[0] * 3, [0, 0, 0.5], [0, 0, 0.26]],
    )
    problem = tc.Crystal(parent, (2, 2, 1), {"Ni": [2, 3]}, substitute={"Li": {"Ni2+": 1}})
    assert ions(problem) == {"Li+": 11, "Ni2+": 2, "Ni3+": 11, "O2-": 24}


@pytest.mark.parametrize(
    ("substitute", "expected"),
    [
        ({"Sr": {"Ti": 1}, "Ti": {"Sr": 1}}, {"Sr2+": 8, "Ti4+": 8, "O2-": 24}),
        ({"Sr": {"La": 8}, "O": {"N": 8}}, {"La3+": 8, "Ti4+": 8, "N3-": 8, "O2-": 16}),
        ({"Ti": {"Nb": 4, "Fe": 4, "Mn": 0}}, {"Sr2+": 8, "Nb5+": 4, "Fe3+": 4, "O2-": 24}),
    ],
    ids=["antisites", "a whole host", "two guests"],
)
def test_each_guest_replaces_one_ion_of_its_host(substitute, expected):
    assert ions(tc.Crystal(perovskite("Sr", "Ti", "O"), 2, substitute=substitute)) == expected


def test_guests_add_to_their_like_on_a_shared_site():
    parent = perovskite({"Sr": 0.5, "La": 0.5}, "Mn", "O")
    problem = tc.Crystal(parent, 2, {"Mn": [3, 4]}, substitute={"La": {"Sr": 1}})
    assert ions(problem) == {"La3+": 3, "Sr2+": 5, "Mn3+": 3, "Mn4+": 5, "O2-": 24}


def test_the_example_draws_a_hull_below_its_ends(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["lithium_hull.py", str(tmp_path / "hull.png")])
    runpy.run_path(str(ROOT / "examples" / "lithium_hull.py"), run_name="__main__")
    plt.close("all")
    x, energies = np.array(re.findall(r"x = (\S+): (\S+)", capsys.readouterr().out), float).T
    assert (x[0], x[-1], energies[0], energies[-1]) == (0, 1, 0, 0) and energies.min() < 0
    assert (np.diff(np.diff(energies) / np.diff(x)) > -0.05).all()
    assert (tmp_path / "hull.png").exists()


def closest_lithium(structure):
    own = [at for at, it in enumerate(structure.species) if it.symbol == "Li"]
    return np.sort(structure.distance_matrix[np.ix_(own, own)], axis=1)[:, 1].min()


def test_like_ions_keep_apart_even_if_they_must_change_their_kind_of_site():
    crowded = garnet({"Zr": 0.75, "Ta": 0.25}, 5 / 6, 1 / 3)
    assert closest_lithium(best(tc.Crystal(crowded, min_distance=0.9), max_cycles=50)) < 1.7
    with pytest.warns(RuntimeWarning) as told:
        problem = tc.Crystal(crowded)
    assert any("may move between Li1, Li2" in str(it.message) for it in told)
    assert closest_lithium(best(problem, max_cycles=200)) > 1.8


def test_like_ions_come_as_near_as_their_number_requires():
    species, places = (
        [{"Li+": 0.75}, {"Li+": 0.75}, {"O2-": 0.75}],
        [[0] * 3, [0.28, 0, 0], [0.5] * 3],
    )
    problem = tc.Crystal(Structure(Lattice.cubic(5), species, places), (2, 2, 1))
    assert tc.solve(problem, seed=1).feasible


def test_a_total_lets_an_ion_choose_its_kind_of_site():
    species = [{"Li+": 0.25}, {"Li+": 0.75}, "F-"]
    places, labels = [[0.5, 0, 0], [0.5] * 3, [0] * 3], ["Li1", "Li2", "F"]
    given = Structure(Lattice.cubic(4), species, places, labels=labels)

    def lowest(counts):
        return tc.solve(tc.Crystal(given, (2, 2, 1), counts=counts), seed=1).value

    splits = [lowest({"Li1": first, "Li2": 4 - first}) for first in range(5)]
    assert lowest({"Li": 4}) == pytest.approx(min(splits))
    assert lowest(None) == pytest.approx(splits[1]) and splits[1] > min(splits) + 0.1


@pytest.mark.parametrize(
    ("lattice", "counts"),
    [(np.eye(3), [1, 3, 3, 9, 5, 13, 7, 24]), (1 - np.eye(3), [1, 2, 3, 7, 5, 10, 7, 20])],
    ids=["simple cubic", "fcc"],
)
def test_there_are_as_many_shapes_as_hart_and_forcade_count(lattice, counts):
    primitive = primitive_of(3.0 * lattice, np.zeros((1, 3)), np.zeros(1, int))
    rotations = np.array([it.rotation for it in primitive.operations])
    assert [len(shapes_of(cells, primitive.lattice, rotations)) for cells in range(1, 9)] == counts


TEXTBOOK = (
    "H+ Li+ Na+ K+ Mg2+ Ca2+ Sr2+ Ba2+ Zn2+ Pb2+ Mn2+ Co2+ B3+ Al3+ Ga3+ In3+ Fe3+ Sc3+ Y3+ La3+ "
    "Ce3+ Pr3+ Nd3+ Sm3+ Er3+ Si4+ Ge4+ Sn4+ Ti4+ Zr4+ Hf4+ P5+ V5+ Nb5+ Ta5+ Sb5+ Bi5+ Mo6+ W6+ "
    "Te6+ N3- O2- S2- Se2- F- Cl- Br- I-"
)
# A phosphide, two hexathiohypodiphosphates, three salts of vanadium and a cluster of molybdenum.
OTHERS = {
    "240": "P3-",
    "l2w": "P4+",
    "ob9": "P4+",
    "2t8": "V3+",
    "lrh": "V3.25+",
    "yav": "V2+",
    "na5": "Mo5+",
}


def test_refined_electrolytes_are_neutral_with_their_textbook_charges(data):
    refused = {}
    for path in (data / "electrolytes").glob("*.cif"):
        try:
            problem = tc.read(path)
        except ValueError as cause:
            if (named := re.search(r"supercell ([\d ]+) fits", str(cause))) is None:
                refused[path.stem] = str(cause)
                continue
            problem = tc.read(path, supercell=list(map(int, named[1].split())))
        structure = best(problem, max_cycles=1)
        assert structure.charge == pytest.approx(0, abs=1e-9)
        assert set(map(str, structure.composition)) <= {*TEXTBOOK.split(), OTHERS.get(path.stem)}
    assert "only 0.64 Å apart" in refused.pop("ckw")
    assert len(refused) == 5 and all("net charge" in it for it in refused.values())
