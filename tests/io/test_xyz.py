import ase.io
import numpy as np
import pytest
from ase import Atoms
from hypothesis import given
from hypothesis import strategies as st

import thermal_cycling as tc

POSITIONS = [[0, 0, 0], [1.5, -0.25, 0.002]]
PLAIN = "2\ntwo atoms\nAr 0 0 0\nAr 1.5 -0.25 2e-3\n"
EXTENDED = '2\nProperties="id:I:1:species:S:1:pos:R:3"\n1 Ar 0 0 0\n2 Ar 1.5 -0.25 2e-3\n'


def read(folder, content, **options):
    path = folder / "atoms.xyz"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return tc.io.read_xyz(path, **options)


def test_ase_and_we_read_what_we_write(tmp_path):
    result = tc.solve(tc.LennardJones(7), seed=0)
    tc.io.write_xyz(tmp_path / "lj.xyz", result, symbol="Ne")
    atoms = ase.io.read(tmp_path / "lj.xyz")
    assert (atoms.get_chemical_formula(), atoms.get_potential_energy()) == ("Ne7", result.value)
    np.testing.assert_array_equal(atoms.positions, result.solution)
    np.testing.assert_array_equal(tc.io.read_xyz(tmp_path / "lj.xyz"), result.solution)


@pytest.mark.parametrize("format", ["xyz", "extxyz"])
def test_we_read_the_frames_that_ase_writes(tmp_path, format):
    frames = [Atoms("Cu2", POSITIONS, tags=[1, 2]), Atoms("H", [[1, 2, 3]], cell=[4, 4, 4])]
    ase.io.write(tmp_path / "frames.xyz", frames, format=format)
    np.testing.assert_allclose(tc.io.read_xyz(tmp_path / "frames.xyz"), [[1, 2, 3]])
    np.testing.assert_allclose(tc.io.read_xyz(tmp_path / "frames.xyz", frame=0), POSITIONS)
    with pytest.raises(ValueError, match="no frame 2"):
        tc.io.read_xyz(tmp_path / "frames.xyz", frame=2)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-16"),
        PLAIN.replace("\n", "\r\n").replace(" ", "\t"),
        PLAIN.replace("two atoms", ""),
        PLAIN.replace("two atoms", "1 2 3"),
        "\n" + PLAIN.replace("\n", "\n\n"),
        PLAIN.replace("Ar", "18"),
        PLAIN.replace("Ar", ""),
        PLAIN.replace(".", ",").replace("e-", "D-"),
        EXTENDED,
        EXTENDED.upper().replace("\n", "\n\n"),
    ],
)
def test_spellings_give_the_same_positions(tmp_path, content):
    np.testing.assert_array_equal(read(tmp_path, content), POSITIONS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Ar 0 0 0\n", "line 1: expected the number of atoms"),
        (PLAIN.replace("2\n", "1000000000\n"), "line 1: 1000000000 atoms are announced, but 2"),
        (PLAIN.replace("two atoms\n", ""), "line 1: 2 atoms are announced, but 1"),
        (PLAIN + "Ar 3 3 3\n", "line 5: expected the number of atoms of another frame"),
        (PLAIN.replace("1.5", "nan"), "line 4: 'nan' is no finite"),
        (PLAIN.replace(" 2e-3", ""), "line 4: expected an element and x, y and z"),
        (PLAIN.replace("Ar", "18").replace(" 2e-3", ""), "line 4: this atom lacks"),
        (EXTENDED.replace("pos", "forces"), "line 2: Properties lists no positions"),
        (EXTENDED.replace("2 Ar", "Ar"), "line 4: expected 5 columns"),
    ],
)
def test_faults_name_their_line(tmp_path, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, content)


@given(
    st.sampled_from([PLAIN, EXTENDED]), st.integers(0, 70), st.integers(0, 5), st.text(max_size=3)
)
def test_a_mangled_file_gives_positions_or_a_clear_error(tmp_path_factory, text, at, cut, junk):
    try:
        positions = read(tmp_path_factory.getbasetemp(), text[:at] + junk + text[at + cut :])
    except ValueError as error:
        assert "atoms.xyz" in str(error)
    else:
        assert positions.shape[1] == 3
        assert np.isfinite(positions).all()


def awkward_atoms():
    atoms = Atoms("CuAu", POSITIONS, cell=[4, 5, 6], pbc=[True, False, True])
    atoms.info = {"a": "see Properties=none:here", "properties": "a:b"}
    atoms.new_array("note", np.array(["", "top"]))
    return atoms


@pytest.mark.parametrize(
    "options",
    [{}, {"vec_cell": True}, {"plain": True}, {"comment": "properties: none"}],
    ids=str,
)
def test_we_read_whatever_ase_writes(tmp_path, options):
    frames = [awkward_atoms(), Atoms(), awkward_atoms()]
    ase.io.write(path := tmp_path / "atoms.xyz", frames, **options)
    for index, atoms in enumerate(frames):
        np.testing.assert_array_equal(tc.io.read_xyz(path, index), atoms.positions)
    np.testing.assert_array_equal(tc.io.read_xyz(path, symbols=["Au", "Cu"]), POSITIONS[::-1])


@pytest.mark.parametrize(
    ("content", "frame"),
    [
        (PLAIN + "\nmade by hand\n1 2 1.0\n", -1),
        (PLAIN + "VEC1 9 0 0\n" + PLAIN + "VEC1 9 0 0\nVEC2 0 9 0\n", -1),
        (PLAIN + PLAIN[:20], 0),
        (PLAIN.replace("1.5", "nan") + PLAIN, -1),
        ("+" + PLAIN, -1),
        (PLAIN.replace("two atoms", "properties = see: the notes"), -1),
        (EXTENDED.replace("0 0 0", "0 0 0 # first"), -1),
        (EXTENDED.replace('"i', "{i").replace('3"', "3}"), -1),
        (EXTENDED.replace("Prop", 'a="b Properties=x:R:1" Prop'), -1),
    ],
)
def test_we_read_whatever_ase_reads(tmp_path, content, frame):
    positions = read(tmp_path, content, frame=frame)
    np.testing.assert_array_equal(positions, ase.io.read(tmp_path / "atoms.xyz", frame).positions)


@pytest.mark.parametrize("names", [("Cu", "Au"), ("CU", "au"), ("29", "79"), ("Cu1", "Au2")])
@pytest.mark.parametrize("text", [PLAIN, EXTENDED])
def test_symbols_give_the_order(tmp_path, text, names):
    content = text.replace("Ar", "{}").format(*names)
    np.testing.assert_array_equal(read(tmp_path, content, symbols=["Au", "Cu"]), POSITIONS[::-1])
    with pytest.raises(ValueError, match="holds 'AuCu', not 'Cu2'"):
        read(tmp_path, content, symbols=["Cu", "Cu"])
