"""Disordered crystals of textbook structure types."""

from pymatgen.core import Lattice, Structure

HALF = [0.5, 0.5, 0.5]


def rock_salt(cations, anions, edge=4.2):
    return Structure.from_spacegroup(
        "Fm-3m", Lattice.cubic(edge), [cations, anions], [[0] * 3, HALF]
    )


def fluorite(cations, anions):
    places = [[0] * 3, [0.25] * 3]
    return Structure.from_spacegroup("Fm-3m", Lattice.cubic(5.15), [cations, anions], places)


def perovskite(large, small, anions):
    places = [[0] * 3, HALF, [0.5, 0.5, 0]]
    return Structure.from_spacegroup("Pm-3m", Lattice.cubic(3.95), [large, small, anions], places)


def layered_oxide(height=16.0):
    species = [{"Na+": 0.75}, {"Mg2+": 0.25, "Co3+": 0.25, "Ti4+": 0.5}, "O2-"]
    places = [[0, 0, 0], [0, 0, 0.5], [0, 0, 0.235]]
    return Structure.from_spacegroup("R-3m", Lattice.hexagonal(2.95, height), species, places)


def ice():
    """The cubic form: each bond has two places for its proton, 0.78 Å apart."""
    places = [[0, 0, 0], [0.0895] * 3]
    return Structure.from_spacegroup("Fd-3m", Lattice.cubic(6.35), ["O2-", {"H+": 0.5}], places)


def cif(*atoms, head="_atom_site_type_symbol", more=""):
    """Rock salt, by its space group's name. An atom is a name, x = y = z, and an occupancy."""
    cell = "".join(f"_cell_length_{axis} 4.2\n" for axis in "abc")
    cell += "".join(f"_cell_angle_{axis} 90\n" for axis in ("alpha", "beta", "gamma"))
    tags = "".join(f"_atom_site_{tag}\n" for tag in ("fract_x", "fract_y", "fract_z", "occupancy"))
    rows = "".join(f"{name} {x} {x} {x} {share}\n" for name, x, share in atoms)
    group = "_symmetry_space_group_name_H-M 'F m -3 m'\n"
    return f"data_oxide\n{cell}{group}{more}loop_\n{head}\n{tags}{rows}"


LITHIUM_FERRITE = cif(("Li+", 0, 0.5), ("Fe3+", 0, 0.5), ("O2-", 0.5, 1))


def fcc(shares, edge=3.6):
    return Structure.from_spacegroup("Fm-3m", Lattice.cubic(edge), [shares], [[0] * 3])
