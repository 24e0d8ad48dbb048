"""The rows of atoms in a CIF file: which elements they hold, with what charge and occupancy."""

import re
from collections.abc import Collection
from functools import cache
from typing import NamedTuple

from ..._problems.crystals.disorder import FULLEST, Occupant, charge_in
from ..._problems.crystals.valences import HYDROGEN
from ..._system.extras import require
from .._common.text import quoted
from .cif_items import Items, first_of, number_in

_AMOUNT = r"(?:\d+\.?\d*|\.\d+)"
_SPECIES = r"[A-Z][a-z]?(?:\d?[-+])?"
# As in "0.5La + 0.5Sr" of the Pauling File, and in "La0.5Sr0.5".
_SUMMAND = re.compile(rf"\s*({_AMOUNT})\s*({_SPECIES})\s*(?:\+(?!$)|$)")
_PART = re.compile(r"\s*([A-Z][a-z]?)\s*(0?\.\d+)")
# Neither markup nor the mass of an isotope, as in 7Li, says anything of the charge.
_MARKUP = re.compile(r"</?su[bp]>|^(?:[2-9]|\d{2,3})(?=[A-Z])")
# A refinement may end a little below an occupancy of 0.
LOWEST_OCCUPANCY = -0.02
# Mineralogists label the oxygen of water and hydroxyl so.
_OXYGEN = re.compile(r"Wat|O-?[WH](?![a-z])|O[wh]|H2O|WAT|wat")
# What may follow the element in a type: a charge, a number, a valence or a mark in lower case.
_AFTER_TYPE = re.compile(r"[-+\d._ ]*(?:\(?[IV]+\)?|[a-z]*|_\w+)[-+\d]*")
# In a label, a second element shows by a separator, or by its small letter.
_SECOND_ELEMENT = re.compile(r"[\d.]*(?:[,/+]\s*([A-Z][a-z]?)|([A-Z][a-z]))")


class Row(NamedTuple):
    position: list[float]
    occupants: list[Occupant]
    # What the file says of the site, under either tag that programs use for that.
    multiplicity: int | None


def formula_of(items: Items) -> dict[str, float]:
    """Empty if there is none, or it is no plain sum."""
    text = (first_of(items, "_chemical_formula_sum") or "").strip("() ")
    term = rf"([A-Z][a-z]?)({_AMOUNT})?(?:\(\d+\))?\s*"
    amounts: dict[str, float] = {}
    if re.fullmatch(rf"(?:{term})++", text):
        for element, amount in re.findall(term, text):
            amounts[element] = amounts.get(element, 0) + float(amount or 1)
    return (
        {it: amount for it, amount in amounts.items() if amount}
        if all(map(_is_element, amounts))
        else {}
    )


def rows_of(items: Items) -> list[Row]:
    count = len(items["_atom_site_fract_x"])

    def column(*names: str) -> list[str | None]:
        tag = next((tag for it in names if (tag := f"_atom_site_{it}") in items), None)
        if tag is not None and len(items[tag]) != count:
            raise ValueError(f"{tag} is not in the loop of the atoms")
        return [None] * count if tag is None else items[tag]

    types = items.get("_atom_type_symbol", [])
    numbers = zip(types, items.get("_atom_type_oxidation_number", ()), strict=False)
    charges = {symbol: _oxidation_number(symbol, it) for symbol, it in numbers if symbol and it}
    listed = formula_of(items).keys() or {re.sub(r"[^A-Za-z].*", "", it or "") for it in types}
    columns = {
        "label": column("label"),
        "type": column("type_symbol"),
        "occupancy": column("occupancy", "occupation", "occ"),
        "multiplicity": column("site_symmetry_multiplicity", "symmetry_multiplicity"),
        "wyckoff": column("wyckoff_symbol", "wyckoff_label"),
        **{it: column(f"fract_{it}") for it in "xyz"},
        **{
            it: column(it)
            for it in ("calc_flag", "disorder_assembly", "disorder_group", "attached_hydrogens")
        },
    }
    cells = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    atoms = [it for it in cells if it["calc_flag"] != "dum"]
    if not atoms:
        raise ValueError("there are no atoms")
    rows = [_row(number, it, charges, listed) for number, it in enumerate(atoms, 1)]
    has_hydrogen = any(it.element in HYDROGEN for row in rows for it in row.occupants)
    for atom, row in zip(atoms, rows, strict=True):
        is_bare = _OXYGEN.match(atom["type"] or atom["label"] or "") and not has_hydrogen
        if is_bare or ((atom["attached_hydrogens"] or "0") != "0" and not has_hydrogen):
            raise ValueError(
                f"the atom {quoted(row.occupants[0].label)} carries hydrogen that has no "
                "coordinates; add rows for the hydrogen, or make it a plain atom of one element"
            )
    return rows


def _row(
    number: int, atom: dict[str, str | None], charges: dict[str, float], listed: Collection[str]
) -> Row:
    symbol = atom["type"] and _MARKUP.sub("", atom["type"])
    if (label := atom["label"] or symbol) is None:
        raise ValueError(f"atom {number} has neither a label nor a type")
    what = f"of the atom {quoted(label)}"
    position = [number_in(f"{axis} {what}", atom[axis]) for axis in "xyz"]
    if (
        occupancy := number_in(f"the occupancy {what}", atom["occupancy"] or "1")
    ) < LOWEST_OCCUPANCY:
        raise ValueError(f"the occupancy {what} is negative")
    shares = _mixture(symbol or label) or [(symbol or label, 1.0)]
    # Some files repeat in the occupancy what the shares add up to.
    total = sum(share for _, share in shares)
    occupancy /= total if 0 < total < 1 and abs(total - occupancy) < 1e-3 else 1
    group, occupants = atom["disorder_group"], []
    place = None if group in (None, "0") else (atom["disorder_assembly"] or "", group or "")
    for name, share in shares:
        element = _element(name, listed, is_type=symbol is not None)
        # A label that is just the element says less than a type such as Fe3+.
        own = None if label == element or len(shares) > 1 else charges.get(label)
        # A label such as O-1 only numbers its atom.
        written = charge_in(name) if symbol or not re.search(r"-\d", name) else None
        stated = (own, charges.get(name), written, charges.get(element))
        known = [charge for charge in stated if charge is not None]
        charge = next(filter(None, known), 0.0 if known else None)
        title = label if len(shares) == 1 or label.isalnum() else element
        occupants.append(Occupant(element, charge, max(occupancy, 0) * share, title, group=place))
    stated_size = re.match(
        r"\.?(\d{1,4})(?!\d|\.\d*[1-9])", atom["multiplicity"] or atom["wyckoff"] or ""
    )
    return Row(position, occupants, int(stated_size[1]) if stated_size else None)


def _mixture(name: str) -> list[tuple[str, float]]:
    """The species and their shares, if `name` lists those."""
    if _SUMMAND.match(name) and not _SUMMAND.sub("", name):
        shares = [(species, float(share)) for share, species in _SUMMAND.findall(name)]
    elif len(parts := _PART.findall(name)) > 1 and not _PART.sub("", name):
        shares = [(species, float(share)) for species, share in parts]
    else:
        return []
    if sum(share for _, share in shares) > FULLEST:
        raise ValueError(f"the shares in {quoted(name)} add up to more than 1")
    return shares


def _oxidation_number(symbol: str, text: str) -> float:
    written = charge_in(f"X{text}")
    return (
        number_in(f"the oxidation number of {quoted(symbol)}", text) if written is None else written
    )


@cache
def _is_element(symbol: str) -> bool:
    # T1 is a tetrahedral site, and NH4 no nihonium.
    elements = require("pymatgen.core", "crystal").Element
    return bool(symbol != "T" and elements.is_valid_symbol(symbol) and elements(symbol).Z < 104)


def _element(name: str, listed: Collection[str], is_type: bool) -> str:
    """From a type or a label such as Fe3+, AlT2, FE1 or OW. The file has `listed` its elements."""
    if _OXYGEN.match(name):
        return "O"
    readings = [
        it for it in dict.fromkeys((name[:2].capitalize(), name[:1].upper())) if _is_element(it)
    ]
    if not readings or name.upper().startswith("NH4"):
        raise ValueError(f"the atom {quoted(name)} names no element")
    if len(readings) > 1:
        # In OA1 the capital is a suffix, but in FE1 it is not.
        is_plain = name[1].islower() or (
            is_type and (len(name) == 2 or charge_in(name) is not None)
        )
        readings = [it for it in readings if it in listed] or readings
        if len(readings) > 1 and not is_plain:
            raise ValueError(
                f"the atom {quoted(name)} may be {' or '.join(readings)}; give it a type symbol"
            )
    element = readings[0]
    second = _SECOND_ELEMENT.match(rest := name[len(element) :])
    if (
        not _AFTER_TYPE.fullmatch(rest)
        if is_type
        else second and _is_element(second[1] or second[2])
    ):
        others = re.findall("[A-Z][a-z]?", rest)
        if any(_is_element(it) for it in others):
            raise ValueError(
                f"the atom {quoted(name)} names several elements; give each a row and an occupancy"
            )
    return element
