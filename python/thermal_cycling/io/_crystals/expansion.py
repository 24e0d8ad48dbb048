"""The file in which icet stores a cluster expansion."""

import os
import pickle
import tarfile
from typing import Any

from ..._storage.atomic import FilePath
from ..._system.extras import require

EXPANSION_SUFFIX = ".ce"


def read_expansion(path: FilePath) -> Any:
    """By icet, which unpickles it."""
    icet, name = require("icet", "icet"), os.fspath(path)
    try:
        return icet.ClusterExpansion.read(name)
    except (tarfile.TarError, pickle.UnpicklingError, KeyError, EOFError, ValueError):
        raise ValueError(f"{name}: this is no cluster expansion as icet writes it") from None
