"""A cell that holds both coordinates of a point."""

import re

from .numbers import angle, is_number

WKT_POINT = re.compile(
    r"(?:SRID=(?P<system>\d{1,9});\s*+)?\bPOINT ?(?P<more>ZM|Z|M|) ?\((?P<numbers>[^()]*+)\)",
    re.IGNORECASE,
)
LONGEST_PAIR = 100
# In the order of trial, so that a comma may also be the decimal mark.
_SEPARATORS = tuple(map(re.compile, (";", r",\s", r"(?<=[NSEW]),?\s*(?=\d)", r"\s++", ",")))


def split_pair(cell: str) -> list[str] | None:
    """The coordinates in a cell; of well-known text also the height, if there is one."""
    cell = cell.strip()
    if match := WKT_POINT.fullmatch(cell):
        parts = match["numbers"].split()[: 2 if match["more"].upper() == "M" else 3]
        return parts if len(parts) > 1 else None
    # Two bare whole numbers are rather a postcode or a telephone number.
    if len(cell) > LONGEST_PAIR or is_number(cell) or not re.search("[.,;°(]", cell):
        return None
    for separator in _SEPARATORS:
        parts = separator.split(cell.strip("()[] "))
        if len(parts) == 2 and all(map(_is_angle, parts)):
            return parts
    return None


def _is_angle(text: str) -> bool:
    return any(angle(text, mark, "NSEW") is not None for mark in ".,")
