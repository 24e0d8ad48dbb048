"""The syntax of TSPLIB files: keywords, and sections of numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from .... import _core
from ..._common.text import line_error, quoted

# Long sections are converted piece by piece, which bounds memory and lets Ctrl-C in.
PIECE_LENGTH = 2**20

KEYWORDS = frozenset(
    {
        "NAME",
        "TYPE",
        "COMMENT",
        "DIMENSION",
        "CAPACITY",
        "SCALE",
        "EDGE_WEIGHT_TYPE",
        "EDGE_WEIGHT_FORMAT",
        "EDGE_DATA_FORMAT",
        "NODE_COORD_TYPE",
        "DISPLAY_DATA_TYPE",
    }
)
_KEYWORD_LINE = re.compile(
    r"\n[^\S\n]*+(?!inf(?:inity)?\b|nan\b)([a-z]\w*)[^\S\n]*(:?)([^\n]*)", re.IGNORECASE
)
_COMMENT_LINE = re.compile(r"^[^\S\n]*+#.*", re.MULTILINE)
_MARK = re.compile(
    r"^[^\S\n]*+(DIMENSION[ \t:]++\d+[^\S\n]*$|EDGE_WEIGHT_TYPE\b|[A-Z_]+_SECTION[ \t:]*+$)",
    re.IGNORECASE | re.MULTILINE,
)
_SPACE = re.compile(r"\s")
_WORD = re.compile(r"\S+")


def looks_like_tsplib(text: str) -> bool:
    return _MARK.search(text[: 2**16]) is not None


def without_comments(text: str) -> str:
    """The text, with the lines that begin with "#" left blank."""
    return _COMMENT_LINE.sub("", text) if "#" in text else text


@dataclass(frozen=True)
class Entry:
    """A keyword with its value, or a section with its numbers."""

    file: str
    line: int
    keyword: str
    text: str

    def error(self, cause: str) -> ValueError:
        return line_error(self.file, self.line, cause)

    def error_at(self, index: int, cause: str) -> ValueError:
        """The error for a fault in the word `index` of the section, or at its end."""
        word = next(islice(_WORD.finditer(self.text), index, None), None)
        position = word.start() if word else len(self.text.rstrip())
        return line_error(self.file, self.line + self.text.count("\n", 0, position), cause)

    def word(self) -> str:
        """The value in upper case, without any remark after it."""
        return (self.text.split() or [""])[0].upper()

    def numbers(self) -> NDArray[np.float64]:
        """All numbers of the section, however they are spread over lines."""
        parts, is_compact = [np.empty(0)], True
        for piece in self._pieces(_SPACE):
            # Most files have one space or newline between numbers, which needs no list of words.
            if is_compact:
                cells = piece.strip().replace(" ", "\0").replace("\n", "\0")
                numbers = _core.leading_numbers(cells)
                if is_compact := len(numbers) > cells.count("\0"):
                    parts.append(numbers)
                    continue
            words = piece.split()
            parts.append(_core.leading_numbers("\0".join(words)))
            if len(parts[-1]) < len(words):
                cause = f"{quoted(words[len(parts[-1])])} is not a number"
                raise self.error_at(sum(map(len, parts)), cause)
        return np.concatenate(parts)

    def rows(self, width: int, meaning: str) -> NDArray[np.float64]:
        """The numbers of a section that has `width` of them on each line."""
        line = self.line
        for piece in self._pieces(re.compile("\n")):
            counts = list(map(len, map(str.split, piece.split("\n"))))
            if not set(counts) <= {0, width}:
                bad = next(i for i, count in enumerate(counts) if count not in (0, width))
                cause = f"expected {width} numbers ({meaning}), found {counts[bad]}"
                raise line_error(self.file, line + bad, cause)
            line += len(counts) - 1
        return self.numbers().reshape(-1, width)

    def _pieces(self, boundary: re.Pattern[str]) -> Iterator[str]:
        start = 0
        while start < len(self.text):
            cut = boundary.search(self.text, start + PIECE_LENGTH)
            end = cut.end() if cut else len(self.text)
            yield self.text[start:end]
            start = end


class Entries(dict[str, Entry]):
    """The entries of a file by keyword."""

    def __init__(self, file: str, text: str) -> None:
        self.file = file
        self.ends_with_eof = False
        for entry in _entries(file, without_comments(text)):
            if entry.keyword == "EOF":
                self.ends_with_eof = True
            elif self.ends_with_eof:
                raise entry.error("there is more after EOF")
            elif entry.keyword not in ("NAME", "COMMENT"):
                first = self.setdefault(entry.keyword, entry)
                is_known = entry.keyword in KEYWORDS or entry.keyword.endswith("_SECTION")
                if is_known and first.text != entry.text:
                    raise entry.error(f"{entry.keyword} was already given on line {first.line}")

    def __missing__(self, keyword: str) -> Entry:
        hint = "" if self.ends_with_eof else "; is the file cut short?"
        raise ValueError(f"{self.file}: {keyword} is missing{hint}")

    def dimension(self) -> int:
        entry = self["DIMENSION"]
        if not re.fullmatch(r"0*[1-9][0-9]{0,29}", entry.word()):
            raise entry.error(f"DIMENSION must be a count of cities, not {quoted(entry.text)}")
        return int(entry.word())


def _entries(file: str, text: str) -> Iterator[Entry]:
    text = "\n" + text
    match = _KEYWORD_LINE.search(text)
    before = text[: match.start()] if match else text
    _refuse_data(Entry(file, 0, "", before))
    line = before.count("\n")
    while match:
        line += 1
        following = _KEYWORD_LINE.search(text, match.end())
        below = text[match.end() : following.start() if following else len(text)]
        keyword, colon, value = match[1].upper(), match[2], match[3]
        if keyword.endswith("_SECTION"):
            yield Entry(file, line, keyword, value + below)
        elif keyword in KEYWORDS or keyword == "EOF" or (colon and not below.strip()):
            yield Entry(file, line, keyword, value.strip())
            _refuse_data(Entry(file, line, keyword, below))
        else:
            cause = f"expected a TSPLIB keyword or numbers, found {quoted(match[0].strip())}"
            raise line_error(file, line, cause)
        line += below.count("\n")
        match = following


def _refuse_data(entry: Entry) -> None:
    if word := _WORD.search(entry.text):
        cause = f"{quoted(word[0])} is outside any section, such as NODE_COORD_SECTION"
        raise entry.error_at(0, "there is more after EOF" if entry.keyword == "EOF" else cause)


def city_indices(
    section: Entry, numbers: NDArray[np.float64], size: int, first: int, stride: int = 1
) -> NDArray[np.int64]:
    """Indices of cities that the file numbers from `first`, in every `stride`th word."""
    valid = (numbers >= first) & (numbers < first + size) & (numbers == np.floor(numbers))
    if not valid.all():
        bad = int(np.argmin(valid))
        cause = f"{numbers[bad]:.15g} is not a city from {first} to {first + size - 1}"
        raise section.error_at(bad * stride, cause)
    return numbers.astype(np.int64) - first


def permutation(
    section: Entry, numbers: NDArray[np.float64], size: int, stride: int = 1
) -> tuple[NDArray[np.int64], int]:
    """The indices in a list of every city once, and the number of the first city: 1 or 0."""
    if len(numbers) != size:
        cause = f"{section.keyword} has {len(numbers):,} cities, but DIMENSION is {size:,}"
        raise section.error_at(min(len(numbers), size) * stride, cause)
    first = 0 if numbers.min() == 0 and numbers.max() < size else 1
    indices = city_indices(section, numbers, size, first, stride)
    if np.bincount(indices).max() > 1:
        repeated = np.ones(size, dtype=bool)
        repeated[np.unique(indices, return_index=True)[1]] = False
        bad = int(np.argmax(repeated))
        raise section.error_at(bad * stride, f"city {indices[bad] + first} is listed twice")
    return indices, first
