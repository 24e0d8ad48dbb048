"""The data block of a CIF file that has the atoms, as columns of text."""

import math
import re
from typing import Any

from ..._system.extras import require
from .._common.text import line_error, quoted

# The columns of a data block, by their tags in lower case, with `_` for dots and hyphens.
Items = dict[str, list[str | None]]

# Springer's files have the crystal in several cells, of which this one follows fixed conventions.
STANDARDISED = "standardized_unitcell"

_BLOCK = re.compile(r"^[ \t]*data_", re.MULTILINE | re.IGNORECASE)
# Their tables of reflections are often ragged.
_PATTERN = re.compile(r"^data_sm_\S*powder_pattern.*?(?=^data_|\Z)", re.MULTILINE | re.DOTALL)
_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)(?:/([1-9]\d*))?(?:\(\d*\))?")
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2018\u2019\u201c\u201d\xa0", "--''\"\" ")


def first_of(items: Items, *tags: str) -> str | None:
    return next((value for tag in tags for value in items.get(tag, ()) if value), None)


def number_in(what: str, text: str | None) -> float:
    if text is None:
        raise ValueError(f"{what} is missing")
    if (match := _NUMBER.fullmatch(text)) is not None:
        number = float(match[1].replace(",", ".")) / float(match[2] or 1)
        if math.isfinite(number):
            return number
    raise ValueError(f"{what} is {quoted(text)}, which is no number")


def block_with_atoms(name: str, text: str) -> tuple[str, Items]:
    """Its name and its items."""
    every = [(block.name, _items(name, block)) for block in _document(name, text)]
    blocks = [it for it in every if "_atom_site_fract_x" in it[1]]
    blocks = [it for it in blocks if any(it[1]["_atom_site_fract_x"])] or blocks
    if not blocks:
        raise ValueError(
            f"{name}: there are no atoms with fractional coordinates, _atom_site_fract_x"
        )
    blocks = [it for it in blocks if it[0].endswith(STANDARDISED)] or blocks
    if len(blocks) > 1:
        names = ", ".join(quoted(block[0]) for block in blocks[:5])
        raise ValueError(
            f"{name}: there are {len(blocks)} structures, {names}; keep one data block"
        )
    return blocks[0]


def _document(name: str, text: str) -> Any:
    start = _BLOCK.search(text)
    # Blank lines keep the numbers of the others.
    head = "data_ " if start is None else "\n" * text.count("\n", 0, start.start())
    body = text[0 if start is None else start.start() :].translate(_TYPOGRAPHY)
    body = _PATTERN.sub(lambda block: "\n" * block[0].count("\n"), body)
    try:
        return require("gemmi", "crystal").cif.read_string(
            head + re.sub(r"[^\t\n -~]", "?", body), 0
        )
    except (ValueError, RuntimeError) as cause:
        fault = re.match(r"[^:]*:(\d+)\S*(?: in \S+)? (.*)", str(cause))
        if fault is None:
            raise ValueError(f"{name}: this is no valid CIF ({cause})") from None
        raise line_error(name, int(fault[1]), f"this is no valid CIF ({fault[2]})") from None


def _items(name: str, block: Any) -> Items:
    cif, items = require("gemmi", "crystal").cif, Items()
    for item in block:
        tags, values = ([item.pair[0]], [item.pair[1]]) if item.pair else ([], [])
        if item.loop:
            tags, values = item.loop.tags, item.loop.values
        for at, tag in enumerate(tags):
            column = [
                None if cif.is_null(it) else cif.as_string(it).strip()
                for it in values[at :: len(tags)]
            ]
            key = re.sub("[.-]", "_", tag.lower())
            if items.setdefault(key, column) != column and key.startswith(
                ("_atom_site_", "_cell_")
            ):
                raise ValueError(f"{name}: {tag} is given twice, with different values")
    return items
