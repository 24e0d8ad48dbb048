"""Crystals, against pymatgen's Ewald sum and matcher, enumeration and Madelung's constant."""

import csv
import itertools
import pickle

import numpy as np
import pytest
from pymatgen.core import Lattice, Structure
from pymatgen.core.ewald import EwaldSummation
from pymatgen.core.structure_matcher import StructureMatcher

import thermal_cycling as tc
from helpers.crystal_examples import HALF, fluorite, ice, layered_oxide, perovskite, rock_salt

FERRITE = {"Li+": 0.5, "Fe3+": 0.5}
OXYNITRIDE = {"Ba2+": 0.5, "La3+": 0.5}, {"Zr4+": 0.5, "Nb5+": 0.5}, {"O2-": 2 / 3, "N3-": 1 / 3}


def ewald(structure):
    return EwaldSummation(structure, acc_factor=14).total_energy


def some_ordering(problem, seed=0):
    return tc.multistart(problem, seed=seed, max_cycles=1, threads=1).solution


def formula(problem):
    return problem.structure(some_ordering(problem)).composition.get_el_amt_dict()


@pytest.mark.parametrize("seed", range(12))
def test_the_value_is_pymatgens_in_any_cell(seed):
    """Triclinic, of either hand, charged for odd seeds, and with skewed supercells."""
    rng = np.random.default_rng(seed)
    lattice = np.diag(rng.uniform(3, 7, 3) * rng.choice([-1, 1], 3)) + rng.normal(size=(3, 3)) / 2
    species = [FERRITE, {"Na+": 0.5}, {"O2-": 0.5, "F-": 0.5}, "Cl-" if seed % 2 == 0 else "S2-"]
    places = (
        np.array([[0, 0, 0], [0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5]]) + rng.random((4, 3)) / 8
    )
    cells = 0
    while cells not in (2, 4, 6, 8):
        cells = round(abs(np.linalg.det(matrix := rng.integers(-2, 3, (3, 3)))))
    problem = tc.Crystal(
        given := Structure(lattice, species, places), matrix, charged=seed % 2 == 1
    )
    result = tc.solve(problem, seed=seed, max_cycles=5, keep=3)
    assert len(problem) == 4 * cells
    assert problem.lattice == pytest.approx((given * matrix).lattice.matrix)
    for value, solution in result.archive:
        ordered = problem.structure(solution)
        assert ordered.composition.almost_equals((given * matrix).composition)
        assert value == pytest.approx(ewald(ordered), abs=1e-7 * len(problem))
        assert problem.evaluate(ordered) == pytest.approx(value, abs=1e-9)


def test_the_value_is_pymatgens_in_a_large_cell_without_symmetry():
    given, rng = rock_salt(FERRITE, "O2-") * (4, 4, 4), np.random.default_rng(0)
    places = given.frac_coords + rng.normal(size=(512, 3)) / 200
    problem = tc.Crystal(Structure(given.lattice, given.species_and_occu, places))
    ordering = some_ordering(problem)
    assert problem.evaluate(ordering) == pytest.approx(ewald(problem.structure(ordering)), abs=1e-5)


def test_a_thousand_ions_find_rock_salt_and_madelungs_constant():
    structure = Structure(Lattice.cubic(2.82), [{"Na+": 0.5, "Cl-": 0.5}], [[0, 0, 0]])
    value = tc.solve(tc.Crystal(structure, (10, 10, 10)), seed=1, max_cycles=500).value
    assert value / 500 == pytest.approx(-1.747564594633 * 14.3996454687 / 2.82, rel=1e-9)


def all_orderings(problem):
    """The shuffles of each sublattice, which the species on it give away."""
    first = some_ordering(problem)
    choices = []
    for home in np.unique(problem._homes):
        sites = np.flatnonzero(problem._homes == home)
        is_fixed = len(set(first[sites])) == 1
        shuffles = {tuple(first[sites])} if is_fixed else set(itertools.permutations(first[sites]))
        choices.append([(sites, shuffle) for shuffle in sorted(shuffles)])
    for chosen in itertools.product(*choices):
        solution = first.copy()
        for sites, shuffle in chosen:
            solution[sites] = shuffle
        yield solution


SMALL = {
    "ferrite": lambda: tc.Crystal(rock_salt(FERRITE, "O2-"), (1, 1, 2)),
    "oxynitride": lambda: tc.Crystal(perovskite(*OXYNITRIDE), [[1, 1, 0], [1, -1, 0], [0, 0, 1]]),
    "fluorite": lambda: tc.Crystal(fluorite({"Zr4+": 0.5, "Y3+": 0.5}, {"O2-": 0.875})),
}


@pytest.mark.parametrize("name", SMALL)
def test_keep_gives_the_lowest_that_differ_other_than_by_symmetry(name):
    problem, distinct = SMALL[name](), []
    matcher = StructureMatcher(0.01, 0.01, 0.1, scale=False)
    for solution in sorted(all_orderings(problem), key=problem.evaluate):
        value, structure = problem.evaluate(solution), problem.structure(solution)
        tied = (other for energy, other in distinct if abs(energy - value) < 1e-6)
        if not any(matcher.fit(structure, other) for other in tied):
            distinct.append((value, structure))
    for keep in (3, 50):
        kept = tc.solve(problem, seed=1, keep=keep).archive
        assert [it[0] for it in kept] == pytest.approx([it[0] for it in distinct[:keep]])


@pytest.mark.parametrize("moves", [2, 3, 4])
@pytest.mark.parametrize("recipe", ["tuned", "paper"])
def test_each_recipe_and_move_class_finds_the_enumerated_optimum(recipe, moves):
    problem = SMALL["oxynitride"]()
    result = tc.solve(problem, seed=1, recipe=recipe, moves=moves)
    assert result.value == pytest.approx(min(map(problem.evaluate, all_orderings(problem))))


def test_a_large_supercell_is_no_worse_than_the_tiled_best_of_a_small_one():
    small, large = (tc.Crystal(layered_oxide(), it) for it in ((2, 2, 1), (12, 12, 2)))
    lowest = tc.solve(small, seed=1).value / len(small)
    assert tc.solve(large, seed=1, max_cycles=1500).value / len(large) < lowest + 1e-9


def test_protons_obey_the_ice_rules():
    problem = tc.Crystal(ice(), (2, 1, 1))
    result = tc.solve(problem, seed=1, max_cycles=50)
    structure = problem.structure(result.solution)
    protons = np.array([each.symbol == "H" for each in structure.species])
    distances = structure.distance_matrix
    assert result.feasible
    assert ((distances[~protons][:, protons] < 1.1).sum(axis=1) == 2).all()
    assert np.sort(distances[protons][:, protons], axis=1)[:, 1].min() > 1.5


def split_site(occupancy=0.5):
    """A cation and an anion 0.5 Å apart, which would fall onto each other."""
    species = [{"Na+": occupancy}, {"F-": occupancy}]
    return Structure(Lattice.cubic(4), species, [[0, 0, 0], [0.125, 0, 0]])


def test_close_sites_exclude_each_other_unless_the_user_allows_them():
    def closest(**options):
        problem = tc.Crystal(split_site(), 2, **options)
        structure = problem.structure(tc.solve(problem, seed=1).solution)
        return np.sort(structure.distance_matrix, axis=1)[:, 1].min()

    assert closest() > 3
    assert closest(min_distance=0.4) == pytest.approx(0.5)


def test_ions_that_cannot_be_kept_apart_are_reported():
    with pytest.warns(RuntimeWarning, match="4 pairs are closer"):
        result = tc.solve(problem := tc.Crystal(split_site(0.75), 2), seed=1)
    assert not result.feasible
    assert result.value == pytest.approx(ewald(problem.structure(result.solution)))


def test_charges_come_from_the_user_then_the_structure_then_a_reported_guess():
    def charges(cations, anions, given=None):
        problem = tc.Crystal(rock_salt(cations, anions), charges=given)
        return {each.symbol: each.oxi_state for each in problem.species[1:]}

    assert charges(FERRITE, "O2-") == {"Li": 1, "Fe": 3, "O": -2}
    given = {"Li": 0.5, "Fe3+": 1.5, "O": -1}
    assert charges(FERRITE, "O2-", given) == {"Li": 0.5, "Fe": 1.5, "O": -1}
    with pytest.warns(RuntimeWarning, match=r"guessed: Fe3\+, Li\+, O2-$"):
        assert charges({"Li": 0.5, "Fe": 0.5}, "O") == {"Li": 1, "Fe": 3, "O": -2}
    with pytest.warns(RuntimeWarning, match=r"guessed: Fe3\+$"):
        assert charges({"Li+": 0.5, "Fe0+": 0.5}, "O2-")["Fe"] == 3
    with pytest.warns(RuntimeWarning, match=r"guessed: Co2.333\+"):
        assert charges({"Li+": 0.25, "Co": 0.75}, "O2-")["Co"] == pytest.approx(7 / 3)
    for first, second in (("Au", "Cu"), ("Ge", "Si")):
        with pytest.raises(ValueError, match=f"no charges for {first}, {second}"):
            charges({first: 0.5, second: 0.5}, second)


@pytest.mark.parametrize(
    ("structure", "expected"),
    [
        (
            rock_salt({"Li": 0.5, "Ni": 0.3, "Mn": 0.1, "Co": 0.1}, "O"),
            "Co3+, Li+, Mn4+, Ni2.667+, O2-",
        ),
        (rock_salt({"Li0+": 0.25, "Co0+": 0.5}, "O0+"), "Co3.5+, Li+, O2-"),
        (perovskite({"La": 0.7, "Sr": 0.3}, "Mn", "O"), "La3+, Sr2+, Mn3.3+, O2-"),
        (perovskite("Sr", "Fe", {"O": 0.9}), "Sr2+, Fe3.4+, O2-"),
        (perovskite("Ba", "Ta", {"O": 2 / 3, "N": 1 / 3}), "Ba2+, Ta5+, N3-, O2-"),
        (fluorite({"Ce": 0.8, "Gd": 0.2}, {"O": 0.95}), "Ce4+, Gd3+, O2-"),
    ],
)
def test_the_guess_is_the_textbooks(structure, expected):
    with pytest.warns(RuntimeWarning) as told:
        tc.Crystal(structure, (5, 2, 1))
    assert any(str(each.message).endswith(f"guessed: {expected}") for each in told)


def test_occupancies_are_rounded_to_the_nearest_neutral_composition():
    zirconia = fluorite({"Zr4+": 0.85, "Y3+": 0.15}, {"O2-": 0.9625})
    # Rounded one by one, 27.2, 4.8 and 61.6 would leave a charge.
    with pytest.warns(RuntimeWarning, match="neutral composition: Y from 4.80 to 4"):
        assert formula(tc.Crystal(zirconia, 2)) == {"Zr": 28, "Y": 4, "O": 62}


def test_a_cell_without_a_close_composition_names_one_that_fits():
    zirconia = fluorite({"Zr4+": 0.85, "Y3+": 0.15}, {"O2-": 0.9625})
    with pytest.raises(ValueError, match=r"0\.60 Y.* the supercell \d \d \d fits") as caught:
        tc.Crystal(zirconia)
    supercell = list(map(int, str(caught.value).partition(" fits")[0].split()[-3:]))
    with pytest.warns(RuntimeWarning, match="neutral composition"):
        problem = tc.Crystal(zirconia, supercell)
    assert problem.structure(some_ordering(problem)).charge == 0


def test_a_charged_cell_is_refused_unless_the_user_asks_for_it():
    given, options = rock_salt(FERRITE, "O2-"), {"supercell": (2, 1, 1), "counts": {"Li": 6}}
    with pytest.raises(ValueError, match=r"net charge of -4\b.*charged=True"):
        tc.Crystal(given, **options)
    with pytest.warns(RuntimeWarning, match="Fe from 4.00 to 2"):
        problem = tc.Crystal(given, **options, charged=True)
    assert formula(problem) == {"Li": 6, "Fe": 2, "O": 8}
    result = tc.solve(problem, seed=1)
    assert result.value == pytest.approx(ewald(problem.structure(result.solution)))


@pytest.mark.filterwarnings("ignore:the other counts")
def test_other_species_give_way_to_the_users_counts_only_where_room_is_short():
    def with_lithium(count):
        cathode = rock_salt({"Li+": 0.5, "Ni2+": 0.25, "Mn4+": 0.25}, "O2-")
        return formula(tc.Crystal(cathode, 2, counts={"Li": count}, charged=True))

    with pytest.warns(RuntimeWarning, match="leave 6 vacancies"):
        assert with_lithium(10) == {"Li": 10, "Ni": 8, "Mn": 8, "O": 32}
    assert with_lithium(20) == {"Li": 20, "Ni": 6, "Mn": 6, "O": 32}


def test_like_sites_are_counted_apart_by_their_labels():
    species, places = [{"Li+": 0.5}, {"Li+": 0.5}, "F-"], [[0, 0, 0], HALF, [0.5, 0, 0]]
    given = Structure(Lattice.cubic(4), species, places, labels=["Li1", "Li2", "F1"])
    solution = some_ordering(tc.Crystal(given, 2, counts={"Li1": 2, "Li2": 6}))
    assert (solution.reshape(3, 8) > 0).sum(axis=1).tolist() == [2, 6, 8]


def test_a_rounded_mean_valence_gives_way_so_that_the_cell_is_neutral():
    with pytest.warns(RuntimeWarning, match=r"Li from 11.20 to 11|set to Co3.312\+"):
        problem = tc.Crystal(rock_salt({"Li+": 0.35, "Co3.3+": 0.5}, "O2-"), 2)
    assert formula(problem)["Li"] == 11
    assert problem.structure(some_ordering(problem)).charge == pytest.approx(0, abs=1e-9)


def test_species_of_one_charge_are_reported():
    with pytest.warns(RuntimeWarning, match=r"cannot tell apart Mg2\+ and Ni2\+"):
        problem = tc.Crystal(rock_salt({"Mg2+": 0.5, "Ni2+": 0.5}, "O2-"), (2, 1, 1))
    values = [value for value, _ in tc.solve(problem, seed=1, keep=4).archive]
    assert values == pytest.approx([ewald(rock_salt("Mg2+", "O2-") * (2, 1, 1))] * 4)


def test_an_ordered_crystal_is_its_own_solution():
    structure = rock_salt("Mg2+", "O2-")
    assert tc.solve(tc.Crystal(structure)).value == pytest.approx(ewald(structure))


def test_a_structure_serves_as_a_warm_start_and_keeps_its_site_properties():
    given = rock_salt(FERRITE, "O2-")
    given.add_site_property("magmom", [2.0 * (len(site.species) - 1) for site in given])
    problem = pickle.loads(pickle.dumps(tc.Crystal(given, (2, 2, 1))))
    best = tc.solve(problem, seed=1)
    ordered = problem.structure(best.solution)
    assert [site.magmom for site in ordered] == [2.0 * (it.symbol != "O") for it in ordered.species]
    warm = tc.solve(problem, seed=2, initial=ordered, max_cycles=1)
    assert warm.value == pytest.approx(best.value)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"supercell": (2, 2)}, "three numbers or a 3 x 3 matrix"),
        ({"supercell": (0, 1, 1)}, "at least once"),
        ({"supercell": (1.5, 1, 1)}, "whole numbers"),
        ({"supercell": np.ones((3, 3))}, "one plane"),
        ({"supercell": 1000}, "more than the limit of 500,000"),
        ({"supercell": 30}, "disordered sites, more than the limit of 50,000"),
        ({"charges": {"Lii": 1}}, "nothing is called 'Lii'"),
        ({"charges": {"Li": np.nan}}, "charge of Li"),
        ({"counts": {"Li": 5}}, "do not fit"),
        ({"counts": {"Li": 1.5}}, "count of Li"),
        ({"charges": {"Fe": []}}, "empty list"),
        ({"substitute": {"Zn": {"Ag": 1}}}, "nothing is called 'Zn'"),
        ({"substitute": {"Fe": "Al"}}, "must map hosts to guests"),
        ({"substitute": {"Fe": {"Qq": 1}}}, "'Qq' is no element"),
        ({"substitute": {"Fe": {"Al": 3}}}, "has 2 Fe, not 3"),
        ({"min_distance": -1}, "min_distance"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        tc.Crystal(rock_salt(FERRITE, "O2-"), **options)


def test_bad_solutions_are_named():
    problem = SMALL["ferrite"]()
    good = some_ordering(problem)
    shifted = problem.structure(good).translate_sites([0], np.divide(HALF, 3))
    for solution, message in [
        (good[1:], "each of the 16 sites"),
        (good + 1, "no species 4"),
        (np.roll(good, 8), "must hold"),
        (shifted, "a site of their own"),
        (problem.structure(good) * 2, "not this supercell"),
    ]:
        with pytest.raises(ValueError, match=message):
            problem.evaluate(solution)


@pytest.mark.parametrize("row", range(6))
def test_the_reference_energies_are_reached(data, row):
    with (data / "crystals.csv").open() as file:
        known = list(csv.DictReader(file))[row]
    problem = tc.read(data / known["file"], supercell=[int(known[axis]) for axis in "abc"])
    target = float(known["energy_eV"]) + 1e-4
    assert tc.solve(problem, seed=1, target=target, max_cycles=20_000).value <= target
