"""Turns a file into text, however it was saved. Every reader starts here."""

import codecs
import os
import re
import stat
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

import webencodings

from ..._storage.atomic import FilePath
from ..._storage.compression import (
    LONGEST_MAGIC,
    Compression,
    compression_of_content,
    compression_of_name,
)
from ..._system.memory import require_memory
from .kinds import binary_kind

# Some 20 million cities, or a matrix of 13,000; either then takes about 8 GB to solve.
MOST_BYTES = 2**30
# Of a compressed file. Two for each city of the largest problem, as with places to draw.
MOST_LINES = 10**8
# Of nesting, in JSON and XML.
MOST_DEPTH = 100
# The bytes, the text, and the lines and numbers that a reader makes of it.
MEMORY_PER_BYTE = 8
CHUNK_BYTES = 2**20
UNPACKED_AT_ONCE = 2**26

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """The text of a file that may be compressed, with no byte-order mark and "\\n" for newlines.

    `encoding` serves where the file marks none; by default it is UTF-8.
    Split the text with `split("\\n")`: `splitlines` also breaks where no editor does.
    """
    return as_text(os.fspath(path), read_bytes(path), encoding)


def read_bytes(path: FilePath) -> bytes:
    """The content of a file, unpacked if it is compressed."""
    name = os.fspath(path)
    with open(name, "rb") as file:
        status = os.fstat(file.fileno())
        if is_regular := stat.S_ISREG(status.st_mode):
            check_length(name, status.st_size)
        source: BinaryIO = file if is_regular else BytesIO(_read_within_limit(name, file))
        compression = compression_of_content(source.read(LONGEST_MAGIC))
        source.seek(0)
        if compression is None:
            return source.read()
        faults = (
            EOFError,
            OSError,
            zlib.error,
            getattr(compression.library(), "LZMAError", OSError),
        )
        try:
            return _unpacked(name, source, compression)
        except faults as cause:
            raise ValueError(
                f"{name}: the {compression.name} file is damaged or cut short ({cause})"
            ) from None


def as_text(name: str, content: bytes, encoding: str | None) -> str:
    """What `read_text` makes of the content of the file `name`."""
    text = _decode(name, content, encoding).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise ValueError(f"{name}: this is not a text file; if it is, save it as UTF-8")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise ValueError(f"{name}: the file is empty")
    return text


def suffix_of(path: FilePath) -> str:
    """The extension in lower case, not counting that of a compression."""
    compression = compression_of_name(path)
    return Path(
        os.fspath(path).lower().removesuffix(compression.suffix if compression else "")
    ).suffix


@contextmanager
def errors_in(name: str) -> Iterator[None]:
    """Puts the name of the file before each `ValueError`."""
    try:
        yield
    except ValueError as cause:
        raise ValueError(f"{name}: {cause}") from None


def line_error(name: str, line: int, cause: str) -> ValueError:
    """The error for a fault on `line`, counted from 1, of the file `name`."""
    return ValueError(f"{name}, line {line}: {cause}")


def plain(text: str) -> str:
    """`text` with a space for each character that XML cannot hold, or that is not text at all."""
    return _NOT_IN_XML.sub(" ", text)


def quoted(text: str) -> str:
    """A piece of a file, short enough for a one-line message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def check_length(name: str, length: int) -> None:
    """Refuses a file that holds, or unpacks to, more than can be solved."""
    if length > MOST_BYTES:
        raise ValueError(f"{name}: the text is longer than the limit of {MOST_BYTES >> 30} GiB")
    require_memory(f"reading {name}", MEMORY_PER_BYTE * length)


def _unpacked(name: str, packed: BinaryIO, compression: Compression) -> bytes:
    with compression.open(packed) as file:
        content = file.read(UNPACKED_AT_ONCE)
        if len(content) < UNPACKED_AT_ONCE:
            check_length(name, len(content))
            return content
        # A small file may unpack to any length, so a long text is measured before it is kept.
        lines = content.count(b"\n")
        del content
        while chunk := file.read(CHUNK_BYTES):
            check_length(name, file.tell())
            if (lines := lines + chunk.count(b"\n")) > MOST_LINES:
                raise ValueError(
                    f"{name}: the text is longer than the limit of {MOST_LINES:,} lines"
                )
        file.seek(0)
        return file.read()


def _read_within_limit(name: str, file: BinaryIO) -> bytes:
    chunks: list[bytes] = []
    length = 0
    while chunk := file.read(CHUNK_BYTES):
        length += len(chunk)
        check_length(name, length)
        chunks.append(chunk)
    return b"".join(chunks)


def _decode(name: str, content: bytes, encoding: str | None) -> str:
    if kind := binary_kind(content):
        raise ValueError(f"{name}: this is {kind}")
    try:
        # Python's own names serve, which cover more code pages than those of the web.
        "".encode(encoding := encoding or "utf-8")
        codec = webencodings.Encoding(encoding, codecs.lookup(encoding))
        return str(webencodings.decode(content, codec, errors="strict")[0])
    except LookupError:
        raise ValueError(f"{name}: there is no encoding {encoding!r}") from None
    except UnicodeError as cause:
        line = content.count(b"\n", 0, getattr(cause, "start", 0)) + 1
        remedy = (
            "save it as UTF-8 or xlsx, or name its code page: --encoding cp1252 "
            '(in Python, encoding="cp1252") for Western Europe, cp1250 for Central Europe'
        )
        raise line_error(name, line, f"this is not text in {encoding}; {remedy}") from None


def listed(titles: Sequence[str]) -> str:
    return ", ".join(quoted(title.strip()) for title in titles[:12]) + ", ..." * (len(titles) > 12)
