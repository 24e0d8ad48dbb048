"""The kinds of compression that files may have."""

import importlib
import os
import re
from typing import Any, BinaryIO, NamedTuple


class Compression(NamedTuple):
    name: str
    suffix: str
    magic: bytes
    """A pattern for the first bytes."""
    module: str
    options: dict[str, int]

    def library(self) -> Any:
        # Python can be built without some of them.
        return importlib.import_module(self.module)

    def open(self, compressed: BinaryIO) -> BinaryIO:
        file: BinaryIO = self.library().open(compressed)
        return file

    def compress(self, content: bytes) -> bytes:
        compressed: bytes = self.library().compress(content, **self.options)
        return compressed


COMPRESSIONS = (
    Compression("gzip", ".gz", rb"\x1f\x8b", "gzip", {"compresslevel": 6, "mtime": 0}),
    Compression("bzip2", ".bz2", rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)", "bz2", {}),
    Compression("xz", ".xz", rb"\xfd7zXZ\x00", "lzma", {"preset": 1}),
)
LONGEST_MAGIC = 10


def compression_of_content(head: bytes) -> Compression | None:
    return next((each for each in COMPRESSIONS if re.match(each.magic, head)), None)


def compression_of_name(path: str | os.PathLike[str]) -> Compression | None:
    return next(
        (each for each in COMPRESSIONS if os.fspath(path).lower().endswith(each.suffix)), None
    )
