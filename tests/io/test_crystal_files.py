"""CIF files as programs write them, and the structures that pymatgen and ASE read back."""

import csv
import json
import shlex
import warnings
from pathlib import Path

import ase.io
import numpy as np
import pytest
from matplotlib.figure import Figure
from pymatgen.core import Lattice, Structure
from pymatgen.core.ewald import EwaldSummation
from pymatgen.core.structure_matcher import StructureMatcher
from pymatgen.io.ase import AseAtomsAdaptor
from pymatgen.io.cif import CifWriter
from scipy.spatial.distance import pdist

import thermal_cycling as tc
from helpers.crystal_examples import LITHIUM_FERRITE, cif, layered_oxide, rock_salt
from thermal_cycling._cli import main
from thermal_cycling._cli.run import METHODS

CHARGES = {"Li": 1, "Fe": 3, "O": -2}
TYPES = "loop_\n_atom_type_symbol\n_atom_type_oxidation_number\n"
OPERATIONS = "loop_\n_symmetry_equiv_pos_as_xyz\nx,y,z\n"
LABELLED = ("LiM1", 0, 0.5), ("FeM1", 0, 0.5), ("O1", 0.5, 1)

ATOMS = ("Li+", 0, 0.5), ("Fe3+", 0, 0.5), ("O2-", 0.5, 1)
FORMULA, STATES = "_chemical_formula_sum ", f"{TYPES}Li 1\nFe 3\nO -2\n"
GROUP = "_symmetry_space_group_name_H-M 'F m -3 m'\n"
MAGNETIC = (
    "loop_\n_space_group_symop_magn_operation.xyz\nx,y,z,+1\n-x,-y,-z,-1\n"
    "loop_\n_space_group_symop_magn_centering.xyz\n"
    "x,y,z,+1\nx,y+1/2,z+1/2,+1\nx+1/2,y,z+1/2,-1\nx+1/2,y+1/2,z,-1\n"
)
PAULING = cif(
    ("Li,Fe '0.5Li + 0.5Fe' .4a", 0, 1),
    ("O O .4b", 0.5, 1),
    head="_atom_site_label\n_atom_site_type_symbol\n_atom_site_Wyckoff_symbol",
    more=STATES,
).replace("F m -3 m", "Fm-3m")
SPRINGER = (
    "data_sm_global\n_sm_phase_labels LiFeO2\n"
    + PAULING.replace("oxide", "sm_isp_SD1-standardized_unitcell")
    + PAULING.replace("oxide", "sm_isp_SD1-published_cell").replace("4.2", "8.4")
    + cif(("?", "?", "?")).replace("oxide", "sm_isp_SD1-niggli_reduced_cell")
    + "data_sm_isp_SD1-powder_pattern\nloop_\n_refln_d\n_refln_intensity\n2.1 100 1.5\n"
)


def with_column(tag, cell):
    atoms = ((f"{cell} {name}", *rest) for name, *rest in ATOMS)
    return cif(*atoms, head=f"_atom_site_{tag}\n_atom_site_type_symbol")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("oxide.cif").write_text(LITHIUM_FERRITE)


def read(content, **options):
    Path("other.cif").write_bytes(content if isinstance(content, bytes) else content.encode())
    return tc.read("other.cif", **options)


def spectrum(problem):
    return [value for value, _ in tc.solve(problem, seed=1, keep=4).archive]


SAME = {
    "plain": LITHIUM_FERRITE,
    "windows": LITHIUM_FERRITE.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": LITHIUM_FERRITE.encode("utf-16"),
    "uncertainties": LITHIUM_FERRITE.replace("4.2", "4.200(3)").replace("0.5\n", ".50(2)\n"),
    "sign first": LITHIUM_FERRITE.replace("Fe3+", "Fe+3").replace("Li+", "Li+1"),
    "occupation": LITHIUM_FERRITE.replace("occupancy", "occupation"),
    "dotted tags": LITHIUM_FERRITE.replace("_atom_site_", "_atom_site.").replace(
        "_cell_", "_cell."
    ),
    "group number": LITHIUM_FERRITE.replace(
        "space_group_name_H-M 'F m -3 m'", "Int_Tables_number 225"
    ),
    "block of authors": "data_global\n_publ_author_name 'Müller, Ø.'\n" + LITHIUM_FERRITE,
    "underscore in the tag": LITHIUM_FERRITE.replace("H-M", "H_M"),
    "magnetic group": LITHIUM_FERRITE.replace(GROUP, MAGNETIC),
    "formula of a unit": cif(*ATOMS, more=f"{FORMULA}'Fe Li O2'\n_cell_formula_units_Z 2\n"),
    "formula of the cell": cif(*ATOMS, more=f"{FORMULA}'Fe2 Li2 O4'\n_cell_formula_units_Z 2\n"),
    "formula of the host": cif(*ATOMS, more=f"{FORMULA}'Fe O'\n"),
    "multiplicities": with_column("symmetry_multiplicity", 4),
    "orders of SHELX": with_column("symmetry_multiplicity", 48),
    "Wyckoff letters": with_column("Wyckoff_symbol", "4a"),
    "shares in the type": cif(("Li0.5Fe0.5", 0, 1), ("O", 0.5, 1), more=STATES),
    "capitals": cif(
        ("LI1", 0, 0.5), ("FE1", 0, 0.5), ("O1", 0.5, 1), head="_atom_site_label", more=STATES
    ),
    "numbered labels": cif(
        ("Li-1", 0, 0.5), ("Fe-1", 0, 0.5), ("O-1", 0.5, 1), head="_atom_site_label", more=STATES
    ),
    "isotope": LITHIUM_FERRITE.replace("Li+", "7Li+"),
    "just below nothing": cif(*ATOMS, ("Na+", 0.25, "-0.003(4)")),
    "full name and number": cif(*ATOMS, more="_space_group_IT_number 225\n").replace(
        "m -3 m", "4/m -3 2/m"
    ),
    "Springer": SPRINGER,
    "dummy atom": cif(
        ("d Li+", 0, 0.5),
        ("d Fe3+", 0, 0.5),
        ("d O2-", 0.5, 1),
        ("dum C", 0.25, 1),
        head="_atom_site_calc_flag\n_atom_site_type_symbol",
    ),
    "not quite full": cif(("Li+", 0, 0.498), ("Fe3+", 0, 0.498), ("O2-", 0.5, 1)),
    "charges by label": cif(
        *LABELLED, head="_atom_site_label", more=f"{TYPES}LiM1 1\nFeM1 3\nO1 -2\n"
    ),
    "charges by element": cif(
        *LABELLED, head="_atom_site_label", more=f"{TYPES}Li 1\nFe 3+\nO -2\n"
    ),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", SAME)
def test_each_form_gives_the_same_crystal(name):
    expected = tc.Crystal(rock_salt({"Li+": 0.5, "Fe3+": 0.5}, "O2-"), (1, 1, 2))
    assert spectrum(read(SAME[name], supercell=(1, 1, 2))) == pytest.approx(spectrum(expected))


def test_a_number_in_a_label_is_no_charge():
    with pytest.warns(RuntimeWarning, match="guessed: .*O2-"):
        read(cif(("Li", 0, 0.5), ("Mn", 0, 0.5), ("O-1", 0.5, 1), head="_atom_site_label"))


@pytest.mark.parametrize("symprec", [None, 0.01])
def test_pymatgens_files_give_its_structure(symprec):
    problem = read(str(CifWriter(layered_oxide(), symprec)), supercell=(2, 2, 1))
    ordered = problem.structure(tc.solve(problem, seed=1).solution)
    expected = tc.solve(tc.Crystal(layered_oxide(), (2, 2, 1)), seed=1).value
    assert EwaldSummation(ordered).total_energy == pytest.approx(expected)


def test_zero_charges_are_guessed_and_labels_take_the_users():
    content = cif(*LABELLED, head="_atom_site_label", more=f"{TYPES}Li 0\nFe 0\nO 0\n")
    with pytest.warns(RuntimeWarning, match=r"guessed: Li\+, O2-$"):
        problem = read(content, charges={"FeM1": 3})
    assert {each.symbol: each.oxi_state for each in problem.species[1:]} == CHARGES


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("_cell_length_b 4.2\n", "", "_cell_length_b is missing"),
        ("length_b 4.2", "length_b 5.2", "operations do not fit the cell"),
        ("length_b 4.2", "length_b four", "'four', which is no number"),
        ("gamma 90", "gamma 190", "no cell has"),
        ("Li+ 0 0 0 0.5", "Li+ 0 0 0 0.8", "add up to 1.3"),
        ("Li+ 0 0 0 0.5", "Li+ 0 0 0 -0.5", "negative"),
        ("Li+ 0 0 0 0.5", "Li+ 0 0 0", "no valid CIF"),
        ("Li+ 0 0 0", "Li+ 0 ? 0", "y of the atom 'Li\\+' is missing"),
        ("Li+", "Qq", "names no element"),
        ("Li+", "T1", "names no element"),
        ("Li+", "NH4", "names no element"),
        ("loop_", f"{OPERATIONS}loop_", "has more symmetry operations than the 1 listed"),
        ("loop_", f"{OPERATIONS}x+1/2,y+1/2,z\nx+1/2,y,z+1/2\nloop_", "'x,y.1/2,z.1/2' is missing"),
        ("F m -3 m", "F d -3 m", "two origins"),
        ("Li+", "Li/Na", "names several elements"),
        ("O2-", "OH-", "hydrogen that has no coordinates"),
        ("O2-", "SO4", "names several elements"),
        ("Li+", "HO1", "may be Ho or H"),
        ("4.2", "420", "not in pm"),
        ("loop_", f"{FORMULA}'Fe H Li O2'\nloop_", "Li2 Fe2 O4 without any H"),
        ("loop_", f"{FORMULA}'Fe Li O3'\nloop_", "but the formula is 'Fe Li O3'"),
        ("loop_", f"{FORMULA}'Fe Li O2'\n_cell_formula_units_Z 8\nloop_", "with Z = 8"),
        (
            GROUP,
            f"{GROUP}{OPERATIONS}-x,-y,z\n-x,y,-z\nx,-y,-z\n".replace("m -3 m", "2 2 2"),
            "namely 16",
        ),
        (GROUP, "_space_group_IT_number 62\n", "several settings.*'P b n m'"),
        (GROUP, "_space_group_magn.name_BNS Fm-3m\n", "which is not read"),
        ("O2- 0.5 0.5 0.5", "O2- 0.05 0.05 0.05", "only 0.36 Å apart"),
        ("F m -3 m", "F x", "no space group"),
        ("fract_", "Cartn_", "no atoms with fractional coordinates"),
        ("data_oxide", LITHIUM_FERRITE.replace("oxide", "first") + "data_oxide", "2 structures"),
    ],
)
def test_a_faulty_file_names_the_cause(old, new, message):
    with pytest.raises(ValueError, match=f"other.cif.*{message}"):
        read(LITHIUM_FERRITE.replace(old, new))


def spinel(group, more=""):
    """With its coordinates for the second origin."""
    atoms = ("Mg2+", 0.125, 0.75), ("Al3+", 0.125, 0.25), ("Mg2+", 0.5, 0.125), ("Al3+", 0.5, 0.875)
    content = cif(*atoms, ("O2-", 0.263, 1), more=more)
    return content.replace("4.2", "8.1").replace("F m -3 m", group)


@pytest.mark.parametrize(
    "content",
    [
        *map(spinel, ("F d -3 m:2", "F d -3 m Z", "Fd-3m O2", "F d -3 m (origin choice 2)")),
        spinel("F d -3 m", "_space_group_IT_coordinate_system_code 2\n"),
        spinel("F d -3 m", f"{FORMULA}'Al2 Mg O4'\n"),
    ],
)
def test_an_origin_is_stated_or_shown_by_the_formula(content):
    assert read(content)._formula() == "Mg8 Al16 O32"


def test_a_wrong_origin_is_named():
    with pytest.raises(ValueError, match="another origin or setting, 'F d -3 m:2'"):
        read(spinel("F d -3 m:1", f"{FORMULA}'Al2 Mg O4'\n"))


def test_a_multiplicity_is_checked_and_keeps_the_halves_of_a_split_site():
    with pytest.raises(ValueError, match="multiplicity 8, but 192 symmetry operations make 4"):
        read(with_column("symmetry_multiplicity", 8))
    head = "_atom_site_symmetry_multiplicity\n_atom_site_type_symbol"
    assert read(cif(("32 Mg2+", 0.001, 0.125), ("4 O2-", 0.5, 1), head=head))._formula() == "Mg4 O4"


def in_a_box(*rows, more=""):
    cell = "".join(f"_cell_length_{axis} 8\n" for axis in "abc")
    tags = "type_symbol", "fract_x", "fract_y", "fract_z", "occupancy", *more.split()
    loop = "".join(f"_atom_site_{tag}\n" for tag in tags)
    return f"data_box\n{cell}{OPERATIONS}loop_\n{loop}" + "\n".join(rows)


def test_hydrogen_may_be_as_near_as_x_rays_see_it():
    water = "O2- .5 .5 .5 .5", "H+ .605 .5 .5 .5", "H+ .474 .602 .5 .5"
    problem = read(in_a_box(*water), supercell=(2, 1, 1))
    distances = problem.structure(tc.solve(problem, seed=1).solution).distance_matrix
    assert np.sort(distances, axis=None)[3:7] == pytest.approx(0.84, abs=0.01)


SULFITES = (
    *("S4+ .50 .5 .5 .5 1", "O2- .68 .5 .5 .5 1", "O2- .50 .68 .5 .5 1"),
    *("S4+ .40 .4 .7 .5 2", "O2- .22 .4 .7 .5 2", "O2- .40 .22 .7 .5 2"),
)


@pytest.mark.parametrize("supercell", [(2, 1, 1), (2, 2, 2), (3, 2, 1)])
def test_each_place_holds_one_whole_disorder_group(supercell):
    problem = read(in_a_box(*SULFITES, more="disorder_group"), supercell=supercell)
    for _, solution in tc.solve(problem, seed=1, keep=3, max_cycles=300).archive:
        held = {tuple(place) for place in (solution > 0).reshape(6, -1).T.tolist()}
        assert held == {(True,) * 3 + (False,) * 3, (False,) * 3 + (True,) * 3}


def test_groups_that_cannot_be_kept_whole_are_refused():
    content = in_a_box(*SULFITES, more="disorder_group").replace(".5 2", ".25 2")
    with pytest.raises(ValueError, match=r"add up to 0\.75, not 1"):
        read(content, supercell=2)


@pytest.mark.parametrize(
    ("name", "formula", "warning"),
    [
        ("Ca2Al2SiO7", "Ca16 Al16 Si8 O56", None),
        ("MgAlFeO4", "Mg32 Al15 Fe49 O128", "rounded to the nearest neutral"),
        ("Rb-PST-1", "Rb35 Ga35 Si45 O160", "rounded to the nearest neutral"),
        ("CaAl6Te10", "Ca8 Al48 Te80", None),
        ("ice-Ih", "H32 O16", "guessed"),
        ("olivine", "Fe4 Mg28 Si16 O64", "cannot tell apart Fe2+ and Mg2+"),
        ("Ti1-xMgxN", "Mg8 Ti8 N16", "guessed: Mg2+, Ti4+, N3-"),
    ],
)
def test_real_files_give_neutral_crystals_without_overlaps(data, name, formula, warning):
    with warnings.catch_warnings(record=True, action="always", category=RuntimeWarning) as caught:
        problem = tc.read(data / "crystals" / f"{name}.cif", supercell=(2, 2, 1))
    told = " ".join(str(each.message) for each in caught if each.category is RuntimeWarning)
    assert warning in told if warning else not told
    result = tc.solve(problem, seed=1, max_cycles=20)
    ordered = problem.structure(result.solution)
    assert (ordered.charge, ordered.composition.element_composition) == (
        0,
        type(ordered.composition)(formula),
    )
    assert np.sort(ordered.distance_matrix, axis=1)[:, 1].min() > (0.9 if "H" in formula else 1.4)
    assert result.value == pytest.approx(
        EwaldSummation(ordered).total_energy, abs=1e-6 * len(problem)
    )


@pytest.fixture
def run(capsys):
    def run(command):
        return main(shlex.split(command)), *capsys.readouterr()

    return run


def energy_in(path, reader):
    if reader == "ase":
        structure = AseAtomsAdaptor.get_structure(ase.io.read(path))
    else:
        structure = Structure.from_file(path)
    return EwaldSummation(structure.add_oxidation_state_by_element(CHARGES)).total_energy


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("supercell", ["2 2 1", "1 1 0 1 -1 0 0 1 2"])
@pytest.mark.parametrize("name", ["best.cif", "POSCAR", "best.vasp", "best.xyz", "best.cif.gz"])
def test_an_output_is_read_back_by_others_and_as_a_warm_start(run, name, supercell):
    command = f"crystal oxide.cif --supercell {supercell} --json --seed 1"
    status, output, errors = run(f"{command} --output {name}")
    value = json.loads(output)["value"]
    assert (status, errors) == (0, "")
    for reader in ("ase",) if name.endswith("xyz") else ("ase", "pymatgen"):
        assert energy_in(name, reader) == pytest.approx(value, abs=1e-5)
    _, output, errors = run(f"{command} --initial {name} --max-cycles 1")
    assert json.loads(output)["value"] == pytest.approx(value), errors


def hand_of(structure):
    """The sign of the volume that the three nearest neighbours of a sodium ion span."""
    sodium = next(site for site in structure if "Na" in site.species_string)
    near = [it for it in structure.get_neighbors(sodium, 4) if "Li" not in it.species_string]
    near.sort(key=lambda it: it.nn_distance)
    return np.sign(np.linalg.det([it.coords - sodium.coords for it in near[:3]]))


@pytest.mark.parametrize("name", ["best.cif", "POSCAR", "best.xyz"])
def test_a_left_handed_supercell_of_a_chiral_crystal_is_not_mirrored(run, name):
    species = [{"Li+": 0.5}, "Na+", "K+", {"O2-": 0.5, "F-": 0.5}, "F-"]
    places = [[0.5, 0.5, 0.5], [0, 0, 0], [0.4, 0.1, 0.2], [0.1, 0.42, 0.1], [0.2, 0.1, 0.6]]
    given = Structure(Lattice.orthorhombic(5, 6, 7), species, places)
    Path("chiral.cif").write_text(str(CifWriter(given)))
    command = "crystal chiral.cif --supercell 0 2 0 1 0 0 0 0 1"
    assert run(f"{command} --output {name}")[0] == run(f"{command} --initial {name}")[0] == 0
    written = AseAtomsAdaptor.get_structure(ase.io.read(name))
    assert hand_of(written) == hand_of(given)


def test_deuterium_keeps_its_name(run):
    Path("hydride.cif").write_text(cif(("Li+", 0, 1), ("D-", 0.5, 0.5), ("H-", 0.5, 0.5)))
    assert "D2 H2" in run("crystal hydride.cif --output best.cif")[1]
    assert run("crystal hydride.cif --initial best.cif")[0] == 0


def test_kept_poscars_differ_by_element_and_are_the_lowest_that_do(run):
    Path("mixed.cif").write_text(cif(("Li+", 0, 0.25), ("Co", 0, 0.5), ("O2-", 0.5, 1)))
    command = "crystal mixed.cif --supercell 2 1 1 --charges Co=3/4 --seed 1 --json"
    every = json.loads(run(f"{command} --keep 1000")[1])["archive"]
    problem = tc.read("mixed.cif", supercell=(2, 1, 1), charges={"Co": [3, 4]})
    matcher, lowest = StructureMatcher(0.01, 0.01, 0.1, False, scale=False), []
    for each in every:
        bare = problem.structure(each["solution"]).remove_oxidation_states()
        if len(lowest) < 5 and not any(matcher.fit(bare, other) for _, other in lowest):
            lowest.append((each["value"], bare))
    kept = json.loads(run(f"{command} --keep 5 --output POSCAR")[1])["archive"]
    assert [it["value"] for it in kept] == pytest.approx([value for value, _ in lowest])
    assert kept[4]["value"] > every[4]["value"] + 1e-6


def test_a_primitive_cell_is_the_same_crystal(run):
    """The lowest ordering is that of tetragonal LiFeO2, whose primitive cell has two units."""
    _, output, _ = run("crystal oxide.cif --supercell 2 --primitive --output best.cif --json")
    energy = json.loads(output)["value"] / 8
    assert len(Structure.from_file("best.cif")) == 8
    assert energy_in("best.cif", "pymatgen") == pytest.approx(energy)
    assert float(Path("best.cif").read_text().split()[3]) == pytest.approx(energy)


def test_max_atoms_finds_the_lowest_orderings_of_all_shapes(run):
    """A binary on the fcc lattice has 2 + 5 orderings of equal shares in up to four cells."""
    _, output, _ = run("crystal oxide.cif --max-atoms 9 --keep 20 --output best.cif --json")
    report = json.loads(output)
    assert report["shapes"] == {"searched": 9, "all": 9} and report["stop_reason"] == "converged"
    written = [Structure.from_file(path) for path in sorted(Path().glob("best*.cif"))]
    assert len(written) == len(StructureMatcher(0.01, 0.01, 0.1).group_structures(written)) == 7
    energies = sorted(4 * EwaldSummation(it).total_energy / len(it) for it in written)
    assert report["kept_per_formula_unit"] == pytest.approx(energies)
    # The cubic cell of as many atoms misses it.
    cubic = json.loads(run("crystal oxide.cif --json")[1])["value"] / 2
    assert (
        report["energy_per_formula_unit"] == pytest.approx(energies[0])
        and energies[0] < cubic - 0.1
    )


def test_max_atoms_takes_counts_as_proportions(run):
    command = "crystal oxide.cif --supercell 2 1 1 --counts Li=2 --charges Fe=3/4 --max-atoms 14"
    assert json.loads(run(f"{command} --json")[1])["formula_unit"] == "Li1 Fe2 O4"


KEEP = "crystal oxide.cif --supercell 2 1 1 --keep 3 --output best.cif"


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def test_keep_numbers_a_name_with_a_dot_and_leaves_none_of_an_earlier_run(run):
    command = "crystal oxide.cif --keep 3 --output Li0.5O"
    assert run(f"{command} --supercell 2 1 1")[0] == 0
    assert {"Li0.5O-2", "Li0.5O-3"} < contents().keys()
    # In the plain cell all orderings are equivalent.
    assert run(command)[::2] == (0, "")
    assert sorted(path.name for path in Path().glob("Li*")) == ["Li0.5O", "Li0.5O-energies.csv"]


def test_keep_may_be_resubmitted(run):
    for cycles in (5, 5, 10):
        assert run(f"{KEEP} --checkpoint run --max-cycles {cycles}")[::2] == (0, "")


@pytest.mark.parametrize("is_ours", [False, True], ids=["foreign", "edited"])
@pytest.mark.parametrize("name", ["best-2.cif", "best-3.cif", "best-energies.csv"])
def test_keep_replaces_no_file_of_the_user(run, name, is_ours):
    if is_ours:
        run(KEEP)
    with Path(name).open("a") as file:
        file.write("# mine\n")
    before = contents()
    status, output, errors = run(KEEP)
    assert (status, output, contents()) == (2, "", before)
    assert f"would overwrite {name}" in errors


def test_keep_spares_a_file_that_comes_during_the_search(run, monkeypatch):
    def solve(*arguments, **settings):
        Path("best-2.cif").write_text("mine")
        return tc.solve(*arguments, **settings)

    monkeypatch.setitem(METHODS, "cycling", solve)
    assert run(KEEP)[0] == 1
    assert Path("best-2.cif").read_text() == "mine" and Path("best.cif").exists()


def test_keep_writes_the_structures_and_their_table(run):
    status, output, _ = run("crystal oxide.cif --supercell 2 1 1 --keep 3 --output best.cif")
    with Path("best-energies.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert (status, [row["file"] for row in rows]) == (0, ["best.cif", "best-2.cif", "best-3.cif"])
    assert "Li4 Fe4 O8" in output
    for row in rows:
        assert energy_in(row["file"], "pymatgen") == pytest.approx(float(row["energy_eV"]))


def test_the_command_takes_charges_and_counts_and_a_net_charge_on_request(run):
    command = "crystal oxide.cif --charges Li=1,Fe=2+ --counts Li=1,Fe=3 --json"
    status, _, errors = run(command)
    assert status == 2 and "net charge of -1" in errors and "--charges Fe=2/3" in errors
    status, output, _ = run(f"{command} --charged")
    assert (status, json.loads(output)["sublattices"]["Fe/Li"]) == (0, {"Li+": 1, "Fe2+": 3})
    _, output, _ = run(command.replace("2+", "2+/3+"))
    assert json.loads(output)["sublattices"]["Fe/Li"] == {"Li+": 1, "Fe2+": 2, "Fe3+": 1}


def test_the_command_substitutes(run):
    command = "crystal oxide.cif --supercell 2 1 1 --json --substitute Fe:Mg=1,Ti=1"
    _, output, errors = run(f"{command} --substitute O:F=0")
    assert json.loads(output)["formula"] == "Li4 Mg1 Fe2 Ti1 O8"
    assert "warning: no charges were given for some species" in errors


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve oxide.cif", "thermal-cycling crystal"),
        ("crystal oxide.cif --supercell 2 2", "three numbers"),
        ("crystal oxide.cif --output best.gpx", ".cif"),
        ("crystal oxide.cif --output oxide.cif", "would overwrite"),
        ("crystal best-2.cif --keep 3 --output best.cif", "which is the problem"),
        (f"{KEEP} --checkpoint best-3.cif", "which is --checkpoint"),
        (f"{KEEP} --checkpoint ./best-energies.csv", "which is --checkpoint"),
        (f"{KEEP} --initial best-2.cif", "which is --initial"),
        ("crystal oxide.cif --max-atoms 3", "up to 3 atoms holds whole ions; 4 atoms do"),
        ("crystal oxide.cif --max-atoms 1000", "may be up to 128"),
        ("crystal oxide.cif --max-atoms 8 --checkpoint run", "for one supercell"),
        ("crystal oxide.cif --max-atoms 8 --supercell 2", "only says what --counts"),
        ("crystal oxide.cif --max-atoms 8 --charged", "do not compare"),
        ("crystal oxide.cif --substitute Fe:Al=1 --substitute Fe:Al=1", "Fe:Al twice"),
        ("crystal oxide.cif --keep 1e12 --output best.cif", "keep must be at most"),
    ],
)
def test_a_bad_command_is_refused(run, command, message):
    Path("best-2.cif").write_text(LITHIUM_FERRITE)
    status, output, errors = run(command)
    assert (status, output) == (2, "")
    assert message in errors


def test_the_plot_shows_every_disordered_site_apart_and_names_the_species(run):
    problem = tc.Crystal(layered_oxide(), (2, 2, 1))
    result, view = tc.solve(problem, seed=1, max_cycles=3), Figure().add_subplot()
    tc.plot.crystal(problem, result, view)
    names = [text.get_text() for text in view.get_legend().get_texts()]
    assert names == ["vacancy", "Na+", "Mg2+", "Co3+", "Ti4+"]
    balls = [np.asarray(collection.get_offsets()) for collection in view.collections]
    assert [len(each) for each in balls] == np.bincount(result.solution)[:5].tolist()
    assert pdist(np.concatenate(balls)).min() > 2
    assert run("crystal oxide.cif --plot best.png")[0] == 0
    assert Path("best.png").read_bytes().startswith(b"\x89PNG")
