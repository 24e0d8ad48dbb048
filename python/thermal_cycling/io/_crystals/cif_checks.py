"""Checks the atoms that the symmetry makes against what the file says of itself."""

from collections.abc import Sequence

import numpy as np

from .._common.text import quoted
from .cif_atoms import Row, formula_of
from .cif_items import Items, first_of

# A formula is often the nominal one. An amount may differ from it by the first share of its own, or
# by the second of all atoms.
OF_AMOUNT, OF_ALL = 0.1, 0.005


def mismatch(
    items: Items, rows: Sequence[Row], sizes: Sequence[int], operations: int
) -> str | None:
    """What does not fit, if the `rows` have orbits of these `sizes`."""
    return _of_multiplicities(rows, sizes, operations) or _of_formula(items, rows, sizes)


def _of_multiplicities(rows: Sequence[Row], sizes: Sequence[int], operations: int) -> str | None:
    stated = [(row, size) for row, size in zip(rows, sizes, strict=True) if row.multiplicity]
    # SHELX writes the order of the site's symmetry under this tag, and some programs always 1.
    if all(row.multiplicity == 1 for row, _ in stated) or all(
        row.multiplicity == operations / size for row, size in stated
    ):
        return None
    for row, size in stated:
        if row.multiplicity != size:
            return (
                f"the atom {quoted(row.occupants[0].label)} has the multiplicity "
                f"{row.multiplicity}, but {operations} symmetry operations make {size} of it"
            )
    return None


def _of_formula(items: Items, rows: Sequence[Row], sizes: Sequence[int]) -> str | None:
    if not (formula := _by_element(formula_of(items))):
        return None
    # Whoever dopes a file by hand seldom changes its formula, so a guest counts as its host.
    hosts = {
        tuple(row.position): it.element
        for row in rows
        for it in row.occupants
        if it.element in formula
    }
    atoms: dict[str, float] = {}
    counted: dict[str, float] = {}
    for row, size in zip(rows, sizes, strict=True):
        for element, amount in _by_element(
            {it.element: it.occupancy for it in row.occupants}
        ).items():
            host = element if element in formula else hosts.get(tuple(row.position), element)
            atoms[element] = atoms.get(element, 0) + size * amount
            counted[host] = counted.get(host, 0) + size * amount
    stated, found = np.array(
        [[it.get(each, 0) for each in formula | counted] for it in (formula, counted)]
    )
    units = first_of(items, "_cell_formula_units_z") or ""
    has_units = units.replace(".", "", 1).isdecimal() and float(units) > 0
    # Some programs write the formula of the whole cell.
    for factor in (float(units), 1) if has_units else (found[stated.argmax()] / stated.max(),):
        margins = np.maximum(OF_AMOUNT * np.maximum(found, factor * stated), OF_ALL * found.sum())
        if (np.abs(found - factor * stated) <= margins).all() and found[stated > 0].all():
            return None
    held = " ".join(f"{element}{amount:.4g}" for element, amount in atoms.items() if amount)
    lost = ", ".join(it for it in formula if not counted.get(it))
    held += f" without any {lost}" * bool(lost)
    text = quoted(first_of(items, "_chemical_formula_sum") or "") + f" with Z = {units}" * has_units
    return f"the atoms make {held}, but the formula is {text}"


def _by_element(amounts: dict[str, float]) -> dict[str, float]:
    """Formulas count deuterium as either."""
    hydrogen = amounts.get("H", 0) + amounts.get("D", 0)
    others = {element: amount for element, amount in amounts.items() if element not in ("H", "D")}
    return others | ({"H": hydrogen} if hydrogen else {})
