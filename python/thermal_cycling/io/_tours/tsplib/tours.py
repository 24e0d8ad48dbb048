"""Tour files."""

import os
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...._checks.arguments import real_array
from ...._storage.atomic import FilePath, write_text
from ..._common.outputs import check_suffix
from ..._common.text import read_text, suffix_of
from . import concorde
from .sections import Entries, Entry, looks_like_tsplib, permutation

TOUR_SUFFIXES = (".tour", ".sol")


def read_tour(path: FilePath) -> NDArray[np.int64]:
    """The tour in a file of TSPLIB or Concorde, or a bare list of cities, as indices from 0.

    The file may number its cities from 1 or from 0.
    """
    name, text = os.fspath(path), read_text(path)
    entries = Entries(name, text) if looks_like_tsplib(text) else None
    if entries is not None and "TOUR_SECTION" not in entries:
        raise ValueError(f"{name}: there is no TOUR_SECTION")
    section = Entry(name, 1, "the tour", text) if entries is None else entries["TOUR_SECTION"]
    numbers = section.numbers()
    if entries is None and (tour := concorde.tour_in(section, numbers)) is not None:
        return tour
    marks = numbers == -1
    length = int(np.argmax(marks)) if marks.any() else len(numbers)
    if not marks[length:].all():
        raise section.error_at(length + int(np.argmin(marks[length:])), "there is a second tour")
    if length == 0:
        raise section.error("the tour is empty")
    size = length
    if entries is not None:
        if "DIMENSION" in entries:
            size = entries.dimension()
        elif not (marks.any() or entries.ends_with_eof):
            raise section.error_at(length, "the tour does not end with -1; is the file cut short?")
    return permutation(section, numbers[:length], size)[0]


def write_tour(path: FilePath, tour: ArrayLike, *, comment: str | None = None) -> None:
    """Writes `tour`, a list of indices from 0, as a TSPLIB tour, which counts from 1.

    Under a name that ends in ".sol" it takes Concorde's form, which has no comment.
    """
    check_suffix(path, "a tour", TOUR_SUFFIXES)
    cities = real_array("a tour", tour)
    if cities.ndim != 1 or not np.array_equal(np.sort(cities), np.arange(max(cities.size, 1))):
        raise ValueError("a tour must list each of the cities 0 to n - 1 once")
    if suffix_of(path) == ".sol":
        write_text(path, concorde.tour_text(cities.astype(np.int64).tolist()))
        return
    lines = [
        f"NAME : {' '.join(Path(path).name.encode(errors='replace').decode().split())}",
        *(f"COMMENT : {line}" for line in (comment or "").splitlines()),
        "TYPE : TOUR",
        f"DIMENSION : {cities.size}",
        "TOUR_SECTION",
        *map(str, (cities.astype(np.int64) + 1).tolist()),
        "-1",
        "EOF\n",
    ]
    write_text(path, "\n".join(lines))
