"""The symmetry operations of a CIF file, and the sites that they make of an atom."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..._problems.crystals.neighbours import Floats
from ..._system.extras import require
from ..._system.log import warn
from .._common.text import quoted
from .cif_items import Items, first_of

_OPERATION_TAGS = ("_space_group_symop_operation_xyz", "_symmetry_equiv_pos_as_xyz")
_MAGNETIC = "_space_group_symop_magn_{}_xyz"
_NAME_TAGS = (
    "_space_group_name_h_m_alt",
    "_symmetry_space_group_name_h_m",
    "_space_group_name_h_m",
    "_space_group_name_h_m_full",
    "_space_group_name_h_m_ref",
)
_NUMBER_TAGS = ("_space_group_it_number", "_symmetry_int_tables_number")
_OTHER_TAG = re.compile(r"space_?group|symop|equiv_pos")
# As the ICSD, the Pauling File and people mark the origin or the axes.
_MARK = re.compile(r"(?i)(?:\s*:\s*|\s+O|\s*\(?origin(?: choice)?\s*)([12])\)?$|[\s:]+([SZHR])$")
_ORIGINS = {"S": "1", "Z": "2"}
MOST_OPERATIONS = 2000


class Setting(NamedTuple):
    """`operations` are matrices of three rows and four columns."""

    name: str
    operations: Floats


def settings_of(items: Items, lattice: Floats, is_standardised: bool) -> list[Setting]:
    """Those that the file may mean. It is one if the file lists the operations."""
    gemmi, groups = require("gemmi", "crystal"), _named_groups(items, lattice, is_standardised)
    found = _by_name(groups)
    if operations := _listed(items):
        _check_complete(operations, groups, lattice)
        found = {"": operations}
    elif hall := first_of(items, "_space_group_name_hall", "_symmetry_space_group_name_hall"):
        try:
            found = {"": list(gemmi.symops_from_hall(hall))}
        except (RuntimeError, ValueError):
            raise ValueError(f"{quoted(hall)} is no Hall symbol; list the operations") from None
    elif not groups:
        if symbol := first_of(items, *_NAME_TAGS, *_NUMBER_TAGS):
            raise ValueError(f"there is no space group {quoted(symbol)}; list its operations")
        for tag in (it for it in items if _OTHER_TAG.search(it) and any(items[it])):
            raise ValueError(
                f"the symmetry is given by {tag}, which is not read; list the operations"
            )
        warn("the file names no symmetry, so its atoms are taken for all there are")
        found = {"": [gemmi.Op()]}
    if not (settings := _fitting(found, lattice)):
        raise ValueError("the symmetry operations do not fit the cell's lengths and angles")
    return settings


def other_settings(items: Items, lattice: Floats) -> list[Setting]:
    """All of the named space group that fit the cell, whatever the file says of its own."""
    numbers = {it.number for it in _named_groups(items, lattice, False)}
    groups = (it for it in require("gemmi", "crystal").spacegroup_table() if it.number in numbers)
    return _fitting(_by_name(groups), lattice)


def _by_name(groups: Iterable[Any]) -> dict[str, list[Any]]:
    return {it.xhm(): list(it.operations()) for it in groups}


def _fitting(named: dict[str, list[Any]], lattice: Floats) -> list[Setting]:
    metric, found = lattice @ lattice.T, []
    for name, operations in named.items():
        matrices = np.array([it.float_seitz() for it in operations])[:, :3]
        turned = matrices[:, :, :3].transpose(0, 2, 1) @ metric @ matrices[:, :, :3]
        if np.abs(turned - metric).max() <= 0.02 * metric.max():
            found.append(Setting(name, matrices))
    return found


def _listed(items: Items) -> list[Any]:
    """The positions follow a magnetic group's operations too, whatever those do to the moments."""

    def parsed(texts: list[str | None], parts: int | None = None) -> list[Any]:
        _check_count(len(texts))
        return [_operation(",".join((it or "?").split(",")[:parts])) for it in texts]

    if tag := next((tag for tag in _OPERATION_TAGS if any(items.get(tag, ()))), None):
        return parsed(items[tag])
    turns = parsed(items.get(_MAGNETIC.format("operation"), []), 3)
    shifts = parsed(items.get(_MAGNETIC.format("centering"), ["x,y,z"]), 3)
    _check_count(len(turns) * len(shifts))
    return list(dict.fromkeys((shift * turn).wrap() for shift in shifts for turn in turns))


def _check_count(operations: int) -> None:
    if operations > MOST_OPERATIONS:
        raise ValueError(
            f"there are more symmetry operations than the limit of {MOST_OPERATIONS:,}"
        )


def _operation(text: str) -> Any:
    try:
        return require("gemmi", "crystal").Op(text)
    except (RuntimeError, ValueError):
        raise ValueError(f"{quoted(text)} is no symmetry operation") from None


def _check_complete(operations: list[Any], named: list[Any], lattice: Floats) -> None:
    """A list that has lost lines would silently give a crystal with fewer sites."""
    group = {each.wrap() for each in operations}
    # Products with these few would lead out of an incomplete list.
    for other in operations[:: len(operations) // 24 + 1]:
        for product in ((each * other).wrap() for each in operations):
            if product not in group:
                raise ValueError(
                    f"the symmetry operations are no group: '{product.triplet()}' is missing"
                )
    # In a primitive cell, which the group's own operations do not fit, there is no centring.
    orders = [len(it.operations) for it in _fitting(_by_name(named), lattice)]
    if named and len(group) < (order := min(orders, default=len(named[0].operations().sym_ops))):
        raise ValueError(
            f"the space group {named[0].hm} has more symmetry operations than the {len(group)} "
            f"listed, namely {order} with any centring; list all, or name the group P 1"
        )


def _named_groups(items: Items, lattice: Floats, is_standardised: bool) -> list[Any]:
    """The settings that fit the name or else the number, and any mark of the origin or the axes."""
    gemmi, name = (
        require("gemmi", "crystal"),
        (first_of(items, *_NAME_TAGS) or "?").replace("_", ""),
    )
    code = first_of(items, "_space_group_it_coordinate_system_code") or ""
    if mark := _MARK.search(name):
        name, code = name[: mark.start()], mark[1] or _ORIGINS.get(mark[2], mark[2])
    alpha, _, gamma = require("pymatgen.core", "crystal").Lattice(lattice).angles
    # Some programs write P2(1)/n. The number stands in for a name that gemmi does not know.
    for symbol in (re.sub(r"\((\d)\)", r"\1", name), first_of(items, *_NUMBER_TAGS) or "?"):
        try:
            usual = gemmi.find_spacegroup_by_name(symbol, alpha, gamma)
        except (RuntimeError, ValueError):
            usual = None
        if usual is not None:
            break
    if usual is None:
        return []
    is_number = symbol.isdecimal() and not is_standardised
    groups = [
        it
        for it in gemmi.spacegroup_table_itb()
        if it.number == usual.number and (is_number or it.hm == usual.hm)
    ] or [usual]
    origin, axes = re.findall("^([12HRhr]?)(.*)", code or "2" * is_standardised, re.DOTALL)[0]
    groups = [it for it in groups if it.ext == origin.upper()] or groups
    return [it for it in groups if axes and (it.qualifier or "abc") == axes] or groups


def orbit_of(lattice: Floats, operations: Floats, position: Floats, reach: float) -> Floats:
    """The different images of a position, each the mean of those within `reach` of each other."""
    images = operations @ np.r_[position, 1]
    gaps = images - images[:, None]
    gaps -= np.rint(gaps)
    are_same = ((gaps @ lattice) ** 2).sum(axis=2) < reach**2
    is_first = are_same.argmax(axis=1) == np.arange(len(images))
    weights = are_same[is_first] / are_same[is_first].sum(axis=1, keepdims=True)
    different: Floats = images[is_first] + (gaps[is_first] * weights[:, :, None]).sum(axis=1)
    return different
