"""Reads CIF files. gemmi parses them and knows the space groups; what the rows mean is settled
here, since pymatgen and gemmi both drop charges or merge split sites without a word.
"""

import re
from typing import Any

import numpy as np

from ..._problems.crystals.disorder import SAME_PLACE, Disorder, check_lattice, merged
from ..._problems.crystals.neighbours import Floats, nearest
from ..._problems.crystals.problem import Crystal
from ..._system.extras import require
from .._common.file import File
from .._common.text import errors_in
from .cif_atoms import Row, rows_of
from .cif_checks import mismatch
from .cif_items import STANDARDISED, Items, block_with_atoms, first_of, number_in
from .cif_symmetry import Setting, orbit_of, other_settings, settings_of

_CELL_TAG = re.compile(r"^[ \t]*_cell[._]length_a\b", re.MULTILINE | re.IGNORECASE)
MOST_ATOMS = 500_000
HEAD_LENGTH = 2**20
# In Å: images this near are one even where the file counts a split site's halves apart.
ROUNDING = 1e-4


def read_crystal(file: File) -> Crystal:
    disorder: Any = read_cif(file.name, file.text)
    given = {name: value for name, value in file.options._asdict().items() if value is not None}
    with errors_in(file.name):
        return Crystal(disorder, **given)


def looks_like_cif(text: str) -> bool:
    return _CELL_TAG.search(text, 0, HEAD_LENGTH) is not None


def read_cif(name: str, text: str) -> Disorder:
    block, items = block_with_atoms(name, text)
    with errors_in(name):
        lattice, rows = _lattice(items), rows_of(items)
        settings = settings_of(items, lattice, block.endswith(STANDARDISED))
        operations = max(len(it.operations) for it in settings)
        if operations * len(rows) > 200 * MOST_ATOMS or len(rows) > MOST_ATOMS:
            raise ValueError(f"there are more atoms than the limit of {MOST_ATOMS:,}")
        rows, orbits = _only_reading(items, lattice, rows, settings)
        atoms = [
            (place, each, number)
            for number, (row, orbit) in enumerate(zip(rows, orbits, strict=True))
            for each in row.occupants
            if each.occupancy > 0
            for place in orbit
        ]
        positions, numbers = (np.array([it[part] for it in atoms]) for part in (0, 2))
        # Without symmetry every site has a row of its own, which tells nothing of sublattices.
        return merged(lattice, positions, [it[1] for it in atoms], numbers * (operations > 1))[0]


def _only_reading(
    items: Items, lattice: Floats, rows: list[Row], settings: list[Setting]
) -> tuple[list[Row], list[Floats]]:
    """The rows and their orbits, in the one setting that agrees with the file."""

    def reading(setting: Setting) -> tuple[list[Row], list[Floats], str | None]:
        every = [_expanded(lattice, setting.operations, row) for row in rows]
        own, orbits = [it[0] for it in every], [it[1] for it in every]
        return own, orbits, mismatch(items, own, list(map(len, orbits)), len(setting.operations))

    readings = {it.name: reading(it) for it in settings}
    sound = {name: it[:2] for name, it in readings.items() if it[2] is None}
    if not sound:
        fitting = [it.name for it in other_settings(items, lattice) if reading(it)[2] is None]
        cause = "check the space group and the atoms, or correct or remove what does not fit"
        if fitting:
            cause = f"the coordinates seem to be for another origin or setting, '{fitting[0]}'"
        raise ValueError(f"{next(iter(readings.values()))[2]}; {cause}")
    first, *others = sound.values()
    if not all(_are_same(lattice, first[1], it[1]) for it in others):
        kind = (
            "two origins"
            if len({it.partition(":")[0] for it in sound}) == 1
            else "several settings"
        )
        names = ", ".join(f"'{it}'" for it in sound)
        raise ValueError(
            f"the space group has {kind}; name one of {names} as "
            "_symmetry_space_group_name_H-M, or list its operations"
        )
    return first


def _expanded(lattice: Floats, operations: Floats, row: Row) -> tuple[Row, Floats]:
    """A split site whose halves all but coincide becomes one, with the occupancy of both."""
    position = np.array(row.position)
    if len(operations) == 1:
        return row, position[None]
    orbit = orbit_of(lattice, operations, position, SAME_PLACE)
    stated, filled = row.multiplicity or 0, sum(it.occupancy for it in row.occupants)
    is_split = stated > len(orbit) and filled * stated < 1.01 * len(orbit)
    if is_split and stated == len(orbit_of(lattice, operations, position, ROUNDING)):
        halves = stated / len(orbit)
        occupants = [it._replace(occupancy=halves * it.occupancy) for it in row.occupants]
        row = Row(row.position, occupants, len(orbit))
    return row, orbit


def _are_same(lattice: Floats, orbits: list[Floats], others: list[Floats]) -> bool:
    return all(
        len(own) == len(other) == len(nearest(SAME_PLACE, lattice, own, other).first)
        for own, other in zip(orbits, others, strict=True)
    )


def _lattice(items: Items) -> Floats:
    tags = [f"_cell_length_{it}" for it in "abc"] + [
        f"_cell_angle_{it}" for it in ("alpha", "beta", "gamma")
    ]
    # By the dictionary an angle is 90 degrees unless it is given.
    numbers = [
        number_in(tag, first_of(items, tag) if tag in items or "length" in tag else "90")
        for tag in tags
    ]
    cosines = np.cos(np.radians(numbers[3:]))
    if (
        min(numbers) <= 0
        or max(numbers[3:]) >= 180
        or 1 - cosines @ cosines + 2 * cosines.prod() <= 0
    ):
        raise ValueError(
            f"no cell has the lengths and angles {' '.join(f'{it:g}' for it in numbers)}"
        )
    lattice = np.array(require("pymatgen.core", "crystal").Lattice.from_parameters(*numbers).matrix)
    check_lattice(lattice)
    return lattice
