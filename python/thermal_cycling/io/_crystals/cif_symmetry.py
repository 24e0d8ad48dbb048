"""The symmetry operations of a CIF file, and the sites that they make of an atom."""

import re
from typing import Any

import numpy as np

from ..._problems.crystals.disorder import SAME_PLACE
from ..._problems.crystals.neighbours import Floats
from ..._system.extras import require
from ..._system.log import warn
from .._common.text import quoted

_OPERATION_TAGS = ("_space_group_symop_operation_xyz", "_symmetry_equiv_pos_as_xyz")
# The ICSD's marks for the two origins.
_ORIGINS = {"S": ":1", "Z": ":2"}
MOST_OPERATIONS = 2000

# The columns of a data block, by their tags.
Items = dict[str, list[str | None]]


def first_of(items: Items, *tags: str) -> str | None:
    return next((value for tag in tags for value in items.get(tag, ()) if value), None)


def operations_of(items: Items, lattice: Floats) -> Floats:
    """As matrices of three rows and four columns."""
    gemmi = require("gemmi", "crystal")
    listed = next((items[tag] for tag in _OPERATION_TAGS if any(items.get(tag, ()))), [])
    if len(listed) > MOST_OPERATIONS:
        raise ValueError(
            f"there are more symmetry operations than the limit of {MOST_OPERATIONS:,}"
        )
    operations = []
    for text in listed:
        try:
            operations.append(gemmi.Op(text or "?"))
        except (RuntimeError, ValueError):
            raise ValueError(f"{quoted(text or '?')} is no symmetry operation") from None
    if operations:
        _check_complete(operations, _named_group(items, lattice))
    matrices = np.array([it.float_seitz() for it in operations or _space_group(items, lattice)])[
        :, :3
    ]
    metric = lattice @ lattice.T
    turned = matrices[:, :, :3].transpose(0, 2, 1) @ metric @ matrices[:, :, :3]
    if np.abs(turned - metric).max() > 0.02 * metric.max():
        raise ValueError("the symmetry operations do not fit the cell's lengths and angles")
    return matrices


def _check_complete(operations: list[Any], named: Any) -> None:
    """A list that has lost lines would silently give a crystal with fewer sites."""
    group = {each.wrap() for each in operations}
    # Products with these few would lead out of an incomplete list.
    for other in operations[:: len(operations) // 24 + 1]:
        for product in ((each * other).wrap() for each in operations):
            if product not in group:
                raise ValueError(
                    f"the symmetry operations are no group: '{product.triplet()}' is missing"
                )
    if named is not None and len(group) < len(named.operations().sym_ops):
        raise ValueError(
            f"the space group {named.hm} has more symmetry operations than the {len(group)} "
            "listed; list all, or name the group P 1"
        )


def _symbol(items: Items) -> str | None:
    symbol = first_of(items, "_space_group_name_h-m_alt", "_symmetry_space_group_name_h-m")
    symbol = symbol or first_of(items, "_space_group_it_number", "_symmetry_int_tables_number")
    return symbol and re.sub(r" +([SZ])$", lambda mark: _ORIGINS[mark[1]], symbol.replace("_", ""))


def _named_group(items: Items, lattice: Floats) -> Any:
    """`None` if there is no name, or gemmi does not know it."""
    alpha, _, gamma = require("pymatgen.core", "crystal").Lattice(lattice).angles
    try:
        return require("gemmi", "crystal").find_spacegroup_by_name(
            _symbol(items) or "?", alpha, gamma
        )
    except (RuntimeError, ValueError):
        return None


def _space_group(items: Items, lattice: Floats) -> Any:
    gemmi, symbol = require("gemmi", "crystal"), _symbol(items)
    if hall := first_of(items, "_space_group_name_hall", "_symmetry_space_group_name_hall"):
        try:
            return list(gemmi.symops_from_hall(hall))
        except (RuntimeError, ValueError):
            raise ValueError(f"{quoted(hall)} is no Hall symbol; list the operations") from None
    if symbol is None:
        warn("the file names no symmetry, so its atoms are taken for all there are")
        return [gemmi.Op()]
    if (group := _named_group(items, lattice)) is None:
        raise ValueError(f"there is no space group {quoted(symbol)}; list its operations")
    if group.ext in ("1", "2") and ":" not in symbol:
        raise ValueError(
            f"the space group {group.hm} has two origins; write '{group.hm}:1' or '{group.hm}:2', "
            "or list its operations"
        )
    return list(group.operations())


def orbit_of(lattice: Floats, operations: Floats, position: Floats) -> Floats:
    """The different images of a position, each the mean of those that fall together."""
    images = operations @ np.r_[position, 1]
    gaps = images - images[:, None]
    gaps -= np.rint(gaps)
    are_same = np.linalg.norm(gaps @ lattice, axis=2) < SAME_PLACE
    means = images + (gaps * are_same[:, :, None]).sum(axis=1) / are_same.sum(axis=1)[:, None]
    different: Floats = means[are_same.argmax(axis=1) == np.arange(len(images))]
    return different
