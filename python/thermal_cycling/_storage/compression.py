"""The kinds of compression that files may have."""

import importlib
import os
import re
from typing import Any, BinaryIO, NamedTuple


class Packing(NamedTuple):
    name: str
    suffix: str
    mark: bytes
    """A pattern for the first bytes."""
    module: str
    options: dict[str, int]

    def library(self) -> Any:
        # Python can be built without some of them.
        return importlib.import_module(self.module)

    def open(self, packed: BinaryIO) -> BinaryIO:
        file: BinaryIO = self.library().open(packed)
        return file

    def compress(self, content: bytes) -> bytes:
        packed: bytes = self.library().compress(content, **self.options)
        return packed


PACKINGS = (
    Packing("gzip", ".gz", rb"\x1f\x8b", "gzip", {"compresslevel": 6, "mtime": 0}),
    Packing("bzip2", ".bz2", rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)", "bz2", {}),
    Packing("xz", ".xz", rb"\xfd7zXZ\x00", "lzma", {"preset": 1}),
)
LONGEST_MARK = 10


def packing_of_content(head: bytes) -> Packing | None:
    return next((each for each in PACKINGS if re.match(each.mark, head)), None)


def packing_of_name(path: str | os.PathLike[str]) -> Packing | None:
    return next((each for each in PACKINGS if os.fspath(path).lower().endswith(each.suffix)), None)
