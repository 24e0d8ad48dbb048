"""The problems and solutions of QAPLIB (Burkard, Karisch and Rendl)."""

import os
import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._problems.assignment.problem import QAP, check_size
from ..._storage.atomic import FilePath, write_text
from .._common.file import File
from .._common.text import errors_in, quoted, read_text
from .._tours.tsplib.sections import Entry, without_comments

SOLUTION_SUFFIX = ".sln"
# The size; some copies add the best known value and a bound to its line.
_HEAD = re.compile(r"\s*+([1-9][0-9]{0,8})((?:[^\S\n]++\S++){0,2})[^\S\n]*+\n")
_WORD = re.compile(r"\S+")


def looks_like_qaplib(file: File) -> bool:
    """A size alone on its line, and more numbers than a table of so many cities has."""
    head = _HEAD.match(text := without_comments(file.text))
    if head is None or head[2]:
        return False
    size = int(head[1])
    return size > 1 and _WORD.subn("", text)[1] > min((size + 1) * (size + 3), 2 * size**2)


def read_qaplib(file: File) -> QAP:
    """The size, the flows, the distances and perhaps linear costs, wrapped anyhow."""
    name = file.name
    whole = Entry(name, 1, "", without_comments(file.text))
    numbers, head = whole.numbers(), _HEAD.match(whole.text)
    if len(numbers) == 0 or not (numbers[0] >= 1 and numbers[0].is_integer()):
        first = "".join(whole.text.split(maxsplit=1)[:1])
        raise whole.error_at(0, f"expected the number of facilities, not {quoted(first)}")
    size = int(numbers[0])
    if size == 1 and file.format is None:
        raise whole.error_at(0, "there is only one facility")
    try:
        check_size(size, size)
    except ValueError as limit:
        raise whole.error_at(0, str(limit)) from None
    counts, extras = (2 * size**2, 3 * size**2), len(head[2].split()) if head else 0
    skipped = 1 + extras if len(numbers) - 1 - extras in counts else 1
    if (count := len(numbers) - skipped) not in counts:
        cause = f"two matrices of size {size} have {counts[0]:,} numbers, but there are {count:,}"
        raise whole.error_at(skipped + counts[0], f"this looks like QAPLIB's format, where {cause}")
    if not (finite := np.isfinite(numbers)).all():
        raise whole.error_at(int(np.argmin(finite)), "the numbers must be finite")
    with errors_in(name):
        return QAP(*numbers[skipped:].reshape(-1, size, size))


def read_solution(path: FilePath) -> NDArray[np.float64]:
    """The places, from 0, in a file of the size, the value and the places."""
    entry = Entry(os.fspath(path), 1, "", without_comments(read_text(path)))
    numbers = replace(entry, text=entry.text.replace(",", " ")).numbers()
    if len(numbers) < 3 or numbers[0] != len(numbers) - 2:
        raise entry.error("expected the size, the value, and then so many places")
    places = numbers[2:]
    # Most of the library's files count from 1.
    return places if 0 in places else places - 1


def write_solution(path: FilePath, places: NDArray[np.int64], value: float) -> None:
    write_text(path, f"{len(places)} {value:.17g}\n{' '.join(map(str, (places + 1).tolist()))}\n")
