"""Finds out which kind of problem a file holds."""

import importlib
import os
from typing import Any

from ._text import FilePath, read_text


def read(path: FilePath, format: str | None = None, *, maximize: bool = False) -> Any:
    """The problem in the file `path`."""
    graphs = importlib.import_module("._graphs", __package__)
    name, text = os.fspath(path), read_text(path)
    format = format or graphs.detect(name, text)
    if format is None:
        raise ValueError(f"{name}: the format is not known")
    return graphs.parse(text, format.lower(), name, maximize=maximize)
