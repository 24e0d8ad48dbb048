"""Ordered structures as CIF, POSCAR and extended XYZ."""

import os
import re
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._problems.crystals.disorder import symbol_of
from ..._storage.atomic import FilePath, write_text
from ..._system.extras import require
from .._clusters.xyz import XYZ_SUFFIXES, read_xyz
from .._common.text import read_text, suffix_of
from .cif import read_cif

if TYPE_CHECKING:
    from pymatgen.core import Structure

POSCAR_SUFFIXES = (".vasp", ".poscar")
STRUCTURE_SUFFIXES = (".cif", *POSCAR_SUFFIXES, *XYZ_SUFFIXES)


class Caption(NamedTuple):
    """The value that a file states for its structure."""

    name: str
    value: float
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.name} {self.value:.8f} {self.unit}".rstrip()


def write_structure(path: FilePath, structure: "Structure", caption: Caption) -> None:
    """In the format that the name says, and else as CIF."""
    writer = _as_poscar if is_poscar(path) else _as_xyz if _is_xyz(path) else _as_cif
    if np.linalg.det(structure.lattice.matrix) < 0:
        # CIF and VASP know only right-handed cells, and would make it its mirror image.
        edges, places = -structure.lattice.matrix, -structure.frac_coords % 1
        structure = type(structure)(edges, structure.species, places)
    write_text(path, writer(structure, caption))


def read_structure(path: FilePath, lattice: Any) -> "Structure":
    """What `write_structure` wrote. An XYZ file is taken to have this `lattice`."""
    name, text, core = os.fspath(path), read_text(path), require("pymatgen.core", "crystal")
    if is_poscar(path) or _is_xyz(path):
        positions = read_xyz(path) if _is_xyz(path) else None
        try:
            if positions is None:
                return _poscar().from_str(text).structure
            lines = [line.split() for line in text.split("\n") if line.strip()][-len(positions) :]
            species = [core.Species(it[0], float(it[4]) if len(it) == 5 else None) for it in lines]
            return core.Structure(lattice, species, positions, coords_are_cartesian=True)
        except (ValueError, IndexError, KeyError) as cause:
            raise ValueError(
                f"{name}: this is no structure as --output writes it ({cause})"
            ) from None
    cell = read_cif(name, text)
    shares = [
        {core.Species(it.element, it.charge): it.occupancy for it in site}
        for site in cell.occupants
    ]
    return core.Structure(cell.lattice, shares, cell.positions)


def _is_xyz(path: FilePath) -> bool:
    return suffix_of(path) in XYZ_SUFFIXES


def is_poscar(path: FilePath) -> bool:
    is_named = any(word in Path(path).name.upper() for word in ("POSCAR", "CONTCAR"))
    return suffix_of(path) in POSCAR_SUFFIXES or (
        is_named and suffix_of(path) not in STRUCTURE_SUFFIXES
    )


def _charge(species: Any) -> float | None:
    """A plain element has none."""
    return getattr(species, "oxi_state", None)


def _poscar() -> Any:
    return require("pymatgen.io.vasp.inputs", "crystal").Poscar


def _as_poscar(structure: "Structure", caption: Caption) -> str:
    # VASP wants each element in one piece, whatever its charges.
    symbols = list(dict.fromkeys(each.symbol for each in structure.species))
    grouped = structure.get_sorted_structure(key=lambda site: symbols.index(site.specie.symbol))
    return str(_poscar()(grouped, comment=str(caption)).get_str())


def _as_xyz(structure: "Structure", caption: Caption) -> str:
    # Under the key "energy" ASE would take it for a calculator's.
    key = re.sub(r"\W", "_", caption.name.lower())
    edges = " ".join(map(repr, structure.lattice.matrix.ravel().tolist()))
    keys = f'Lattice="{edges}" Properties=species:S:1:pos:R:3:initial_charges:R:1'
    atoms = (
        f"{each.symbol:2} {x:18.12f} {y:18.12f} {z:18.12f} {float(_charge(each) or 0)!r:>6}"
        for each, (x, y, z) in zip(structure.species, structure.cart_coords.tolist(), strict=True)
    )
    return "\n".join(
        [str(len(structure)), f'{keys} {key}={caption.value!r} pbc="T T T"', *atoms, ""]
    )


def _as_cif(structure: "Structure", caption: Caption) -> str:
    """By gemmi, since importing pymatgen's writer takes longer than most searches."""
    document = require("gemmi", "crystal").cif.Document()
    block = document.add_new_block("ordered")
    tags = [f"length_{it}" for it in "abc"] + [f"angle_{it}" for it in ("alpha", "beta", "gamma")]
    for tag, number in zip(tags, structure.lattice.parameters, strict=True):
        block.set_pair(f"_cell_{tag}", f"{number:.10f}")
    amounts = Counter(map(symbol_of, structure.species)).items()
    block.set_pair("_chemical_formula_sum", f"'{' '.join(f'{it}{n}' for it, n in amounts)}'")
    block.set_pair("_symmetry_space_group_name_H-M", "'P 1'")
    block.set_pair("_symmetry_Int_Tables_number", "1")
    block.init_loop("_symmetry_equiv_pos_", ["as_xyz"]).add_row(["'x, y, z'"])
    names = {
        each: (symbol_of(each) if _charge(each) is None else str(each).partition(",")[0])
        for each in structure.species
    }
    charges = {name: _charge(each) for each, name in names.items()}
    if set(charges.values()) != {None}:
        types = block.init_loop("_atom_type_", ["symbol", "oxidation_number"])
        for name, charge in charges.items():
            types.add_row([name, str(0 if charge is None else charge)])
    columns = ["type_symbol", "label", "fract_x", "fract_y", "fract_z", "occupancy"]
    sites = block.init_loop("_atom_site_", columns)
    positions = structure.frac_coords
    for number, (each, place) in enumerate(
        zip(structure.species, positions.tolist(), strict=True), 1
    ):
        sites.add_row(
            [names[each], f"{symbol_of(each)}{number}", *(f"{it:.10f}" for it in place), "1"]
        )
    return f"# {caption}\n{document.as_string()}"
