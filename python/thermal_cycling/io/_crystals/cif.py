"""Reads CIF files. gemmi parses them and knows the space groups; what the rows mean is settled
here, since pymatgen and gemmi both drop charges or merge split sites without a word.
"""

import math
import re
from typing import Any

import numpy as np

from ..._problems.crystals.disorder import Disorder, Occupant, check_lattice, merged
from ..._problems.crystals.neighbours import Floats
from ..._problems.crystals.problem import Crystal
from ..._system.extras import require
from ..._system.log import warn
from .._common.file import File
from .._common.text import errors_in, line_error, quoted
from .cif_symmetry import Items, first_of, operations_of, orbit_of

_BLOCK = re.compile(r"^[ \t]*data_", re.MULTILINE | re.IGNORECASE)
_CELL_TAG = re.compile(r"^[ \t]*_cell[._]length_a\b", re.MULTILINE | re.IGNORECASE)
_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)(?:/([1-9]\d*))?(?:\(\d*\))?")
# As in Fe3+, Fe+3, Fe2.5+ and Cl-.
_CHARGE = re.compile(r"[A-Za-z]+(?:(\d+\.?\d*)?([-+])|([-+])(\d+\.?\d*))")
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2018\u2019\u201c\u201d\xa0", "--''\"\" ")
# Mineralogists label the oxygen of water and hydroxyl so.
_OXYGEN = re.compile(r"Wat|O[WHwh]", re.IGNORECASE)
MOST_ATOMS = 500_000
HEAD_LENGTH = 2**20


def read_crystal(file: File) -> Crystal:
    disorder: Any = read_cif(file.name, file.text)
    given = {name: value for name, value in file.options._asdict().items() if value is not None}
    with errors_in(file.name):
        return Crystal(disorder, **given)


def looks_like_cif(text: str) -> bool:
    return _CELL_TAG.search(text, 0, HEAD_LENGTH) is not None


def read_cif(name: str, text: str) -> Disorder:
    items = _items(name, text)
    with errors_in(name):
        lattice, (positions, occupants) = _lattice(items), _atoms(items)
        operations = operations_of(items, lattice)
        if len(operations) * len(positions) > 200 * MOST_ATOMS or len(positions) > MOST_ATOMS:
            raise ValueError(f"there are more atoms than the limit of {MOST_ATOMS:,}")
        is_plain = len(operations) == 1
        orbits = [it[None] if is_plain else orbit_of(lattice, operations, it) for it in positions]
        rows = np.repeat(np.arange(len(orbits)), [len(orbit) for orbit in orbits])
        _check_multiplicities(items, occupants, len(operations))
        is_present = np.array([each.occupancy > 0 for each in occupants])[rows]
        rows, positions = rows[is_present], np.concatenate(orbits)[is_present]
        # Without symmetry every site has a row of its own, which tells nothing of sublattices.
        return merged(lattice, positions, [occupants[row] for row in rows], rows * (not is_plain))[
            0
        ]


def _items(name: str, text: str) -> Items:
    """The columns of the block that has atoms, by tags in lower case and without dots."""
    cif = require("gemmi", "crystal").cif
    start = _BLOCK.search(text)
    # Blank lines keep the numbers of the others.
    head = "data_ " if start is None else "\n" * text.count("\n", 0, start.start())
    body = text[0 if start is None else start.start() :].translate(_TYPOGRAPHY)
    try:
        document = cif.read_string(head + re.sub(r"[^\t\n -~]", "?", body), 0)
    except (ValueError, RuntimeError) as cause:
        fault = re.match(r"[^:]*:(\d+)\S*(?: in \S+)? (.*)", str(cause))
        if fault is None:
            raise ValueError(f"{name}: this is no valid CIF ({cause})") from None
        raise line_error(name, int(fault[1]), f"this is no valid CIF ({fault[2]})") from None
    blocks = []
    for block in document:
        items: Items = {}
        for item in block:
            tags, values = ([item.pair[0]], [item.pair[1]]) if item.pair else ([], [])
            if item.loop:
                tags, values = item.loop.tags, item.loop.values
            for at, tag in enumerate(tags):
                column = [
                    None if cif.is_null(it) else cif.as_string(it).strip()
                    for it in values[at :: len(tags)]
                ]
                key = tag.lower().replace(".", "_")
                if items.setdefault(key, column) != column and key.startswith(
                    ("_atom_site_", "_cell_")
                ):
                    raise ValueError(f"{name}: {tag} is given twice, with different values")
        if "_atom_site_fract_x" in items:
            blocks.append((block.name, items))
    if not blocks:
        raise ValueError(
            f"{name}: there are no atoms with fractional coordinates, _atom_site_fract_x"
        )
    if len(blocks) > 1:
        names = ", ".join(quoted(block[0]) for block in blocks[:5])
        raise ValueError(
            f"{name}: there are {len(blocks)} structures, {names}; keep one data block"
        )
    return blocks[0][1]


def _number(what: str, text: str | None) -> float:
    if text is None:
        raise ValueError(f"{what} is missing")
    if (match := _NUMBER.fullmatch(text)) is not None:
        number = float(match[1].replace(",", ".")) / float(match[2] or 1)
        if math.isfinite(number):
            return number
    raise ValueError(f"{what} is {quoted(text)}, which is no number")


def _lattice(items: Items) -> Floats:
    tags = [f"_cell_length_{it}" for it in "abc"] + [
        f"_cell_angle_{it}" for it in ("alpha", "beta", "gamma")
    ]
    # By the dictionary an angle is 90 degrees unless it is given.
    numbers = [
        _number(tag, first_of(items, tag) if tag in items or "length" in tag else "90")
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


def _atoms(items: Items) -> tuple[Floats, list[Occupant]]:
    count = len(items["_atom_site_fract_x"])

    def column(*names: str) -> list[str | None]:
        tag = next((tag for it in names if (tag := f"_atom_site_{it}") in items), None)
        if tag is not None and len(items[tag]) != count:
            raise ValueError(f"{tag} is not in the loop of the atoms")
        return [None] * count if tag is None else items[tag]

    types = zip(
        items.get("_atom_type_symbol", ()),
        items.get("_atom_type_oxidation_number", ()),
        strict=False,
    )
    charges = {symbol: _oxidation_number(symbol, it) for symbol, it in types if symbol and it}
    columns = column("label"), column("type_symbol"), column("occupancy", "occupation", "occ")
    positions: list[list[float]] = []
    occupants: list[Occupant] = []
    for label, symbol, share, flag, *place in zip(
        *columns, column("calc_flag"), *(column(f"fract_{it}") for it in "xyz"), strict=True
    ):
        if flag == "dum":
            continue
        if (label := label or symbol) is None:
            raise ValueError(f"atom {len(occupants) + 1} has neither a label nor a type")
        element, what = _element(symbol or label), f"of the atom {quoted(label)}"
        positions.append(
            [_number(f"{axis} {what}", it) for axis, it in zip("xyz", place, strict=True)]
        )
        if (occupancy := _number(f"the occupancy {what}", share or "1")) < 0:
            raise ValueError(f"the occupancy {what} is negative")
        # A label that is just the element says less than a type such as Fe3+.
        own = None if label == element else charges.get(label)
        stated = (own, charges.get(symbol or ""), _charge_in(symbol or label), charges.get(element))
        known = [charge for charge in stated if charge is not None]
        occupants.append(
            Occupant(element, next(filter(None, known), 0.0 if known else None), occupancy, label)
        )
    if not occupants:
        raise ValueError("there are no atoms")
    return np.array(positions), occupants


def _oxidation_number(symbol: str, text: str) -> float:
    written = _charge_in(f"X{text}")
    return (
        _number(f"the oxidation number of {quoted(symbol)}", text) if written is None else written
    )


def _charge_in(symbol: str) -> float | None:
    if (match := _CHARGE.fullmatch(symbol)) is None:
        return None
    return float((match[2] or match[3]) + (match[1] or match[4] or "1"))


def _element(name: str) -> str:
    """From a type or a label such as Fe3+, AlT2, FE1 or OW."""
    elements = require("pymatgen.core", "crystal").Element

    def is_element(symbol: str) -> bool:
        # T1 is a tetrahedral site, and NH4 no nihonium.
        return symbol != "T" and elements.is_valid_symbol(symbol) and elements(symbol).Z < 104

    if _OXYGEN.match(name):
        return "O"
    # In OA1 the capital is a suffix, but in FE1 it is not.
    pair, single = name[:2].capitalize(), name[:1].upper()
    if is_element(pair):
        if pair != single and name[1].isupper() and is_element(single):
            warn(
                f"the atom {quoted(name)} is taken for {pair}, not {single}; "
                "a type symbol would settle it"
            )
        return pair
    if is_element(single) and not name.upper().startswith("NH4"):
        return single
    raise ValueError(f"the atom {quoted(name)} names no element")


def _check_multiplicities(items: Items, occupants: list[Occupant], operations: int) -> None:
    # Smaller numbers prove nothing: SHELX writes the order of the site's symmetry under this tag.
    stated = items.get("_atom_site_symmetry_multiplicity", [])
    for text, occupant in zip(stated, occupants, strict=False):
        if text and text.isdecimal() and int(text) > operations:
            raise ValueError(
                f"the atom {quoted(occupant.label)} has the multiplicity {text}, "
                f"but there are only {operations} symmetry operations"
            )
