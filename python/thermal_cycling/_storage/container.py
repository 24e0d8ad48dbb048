"""The container of results and checkpoints: a zip of `header.json` and `.npy` arrays."""

import io
import json
import math
import os
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .._system.memory import require_memory
from .._system.signals import postponed_signals
from .atomic import FilePath, is_stream, replacing, with_retries
from .migrations import VERSION, upgraded

FORMAT = "thermal-cycling"
HEADER = "header.json"
COLLECTIONS: dict[str, Any] = {"$tuple": tuple, "$set": set, "$frozenset": frozenset}
TAGS = {kind: tag for tag, kind in COLLECTIONS.items()}
# Reading recurses, so what is nested deeper might be written and never read.
DEEPEST = 100
# Python may refuse to convert integers of more than 640 decimal digits.
LONGEST_DECIMAL_BITS = 2000


class UnsavableError(TypeError):
    """A value would not come back from a file as it is."""

    def __str__(self) -> str:
        return (
            f"cannot save a solution that holds {self.args[0]}: files hold no pickle, only "
            "numbers, strings, arrays, lists, tuples, sets and dicts. Make it of these, such as "
            "of indices into a list"
        )


def check(thing: Any) -> None:
    """Raises the TypeError that writing `thing` would."""
    # A file has a few levels of its own around a solution.
    _encode(thing, [], depth=10)


def write(path: FilePath, content: dict[str, Any]) -> None:
    """Replaces `path`, whole or not at all. Signals wait, since zipfile does not survive them."""
    if not is_stream(path):
        with postponed_signals(), replacing(path) as file:
            _write_bundle(file, content)
        return
    # A pipe may block for ever, so Ctrl-C must get through.
    with postponed_signals():
        _write_bundle(buffer := io.BytesIO(), content)
    with replacing(path) as file:
        file.write(buffer.getbuffer())


def _write_bundle(file: BinaryIO, content: dict[str, Any]) -> None:
    arrays: list[NDArray[Any]] = []
    header = json.dumps(_encode({"format": FORMAT, "version": VERSION, **content}, arrays))
    with zipfile.ZipFile(file, "w") as bundle:
        bundle.writestr(HEADER, header)
        for number, array in enumerate(arrays):
            with bundle.open(f"{number}.npy", "w", force_zip64=array.nbytes > 2**30) as member:
                np.save(member, array, allow_pickle=False)


def read(path: FilePath) -> dict[str, Any]:
    """The content that `write` was given, in the form of the current version."""
    # An intact file that does not fit must not be called damaged.
    require_memory(f"reading {os.fspath(path)}", 2 * os.path.getsize(path))
    with _open(path) as file, errors_as_damage(path):
        bundle = zipfile.ZipFile(file)
        require_memory("its content", sum(member.file_size for member in bundle.infolist()))
        header = json.loads(bundle.read(HEADER))
        if header["format"] != FORMAT:
            raise ValueError("it has another format")
        if header["version"] <= VERSION:
            return upgraded(_decode(header, bundle, set(bundle.namelist())))
    raise ValueError(
        f"{os.fspath(path)} has format version {header['version']}, which is newer than this "
        f"release reads ({VERSION}): upgrade thermal-cycling"
    )


def _open(path: FilePath) -> BinaryIO:
    def opened() -> BinaryIO:
        return open(path, "rb")

    return with_retries(opened) if os.name == "nt" else opened()


@contextmanager
def errors_as_damage(path: FilePath) -> Iterator[None]:
    """Turns whatever goes wrong in taking a file apart into one error that names it."""
    try:
        yield
    # Damage surfaces as a dozen kinds of exception, by where in the zip it lies.
    except Exception as cause:
        detail = f"no {cause}" if isinstance(cause, KeyError) and " " not in str(cause) else cause
        detail = " ".join(str(detail)[:200].split())
        raise ValueError(
            f"{os.fspath(path)} is damaged, or is no result or checkpoint ({detail})"
        ) from cause


def _encode(thing: Any, arrays: list[NDArray[Any]], depth: int = 0) -> Any:
    """The JSON form. Subclasses are refused, since they would come back as something else."""
    kind = type(thing)
    if kind in (type(None), bool):
        return thing
    if kind is int:
        return thing if thing.bit_length() <= LONGEST_DECIMAL_BITS else {"$int": hex(thing)}
    if kind is str:
        if not thing.isascii() and json.loads(json.dumps(thing)) != thing:
            raise UnsavableError("a string with a pair of surrogates")
        return thing
    if kind is float:
        return thing if math.isfinite(thing) else {"$float": str(thing)}
    if depth > DEEPEST:
        raise UnsavableError("itself, or parts nested too deeply")
    if kind is list:
        return [_encode(part, arrays, depth + 1) for part in thing]
    if kind in TAGS:
        return {TAGS[kind]: _encode(list(thing), arrays, depth)}
    if kind is dict:
        if all(type(key) is str and key.isascii() and not key.startswith("$") for key in thing):
            return {key: _encode(part, arrays, depth + 1) for key, part in thing.items()}
        return {"$dict": _encode([list(pair) for pair in thing.items()], arrays, depth)}
    if kind is np.ndarray:
        if not _is_savable(thing.dtype):
            raise UnsavableError(f"an array of {thing.dtype!s:.60}")
        arrays.append(thing)
        return {"$array": f"{len(arrays) - 1}.npy"}
    if isinstance(thing, np.generic) and kind is thing.dtype.type:
        if thing.dtype.kind in "mM":
            return {"$scalar": [thing.dtype.str, int(thing.astype(np.int64))]}
        value = str.__str__(thing) if isinstance(thing, str) else thing.item()
        if type(value) in (bool, int, float, str) and thing.dtype.char != "g":
            # Two types may have one size, as long and long long do.
            code = thing.dtype.str if np.dtype(thing.dtype.str).type is kind else thing.dtype.char
            return {"$scalar": [code, _encode(value, arrays)]}
    raise UnsavableError(kind)


def _is_savable(dtype: np.dtype[Any]) -> bool:
    if dtype.hasobject or dtype.metadata:
        return False
    if dtype.kind in "biufcmMSU" and dtype.isbuiltin != 2:
        return True
    # Other types may come back as raw bytes, or have a longer header than NumPy reads.
    with suppress(ValueError, TypeError), warnings.catch_warnings(action="ignore"):
        np.save(buffer := io.BytesIO(), np.empty(0, dtype), allow_pickle=False)
        return bool(np.load(io.BytesIO(buffer.getvalue())).dtype == dtype)
    return False


def _decode(node: Any, bundle: zipfile.ZipFile, unread: set[str]) -> Any:
    match node:
        case list():
            return [_decode(part, bundle, unread) for part in node]
        case {"$array": name}:
            # An array that is named again and again would fill any memory.
            unread.remove(name)
            # Reading the member whole checks its CRC before NumPy trusts its header.
            return np.load(io.BytesIO(bundle.read(name)), allow_pickle=False)
        case {"$float": text}:
            return float(text)
        case {"$int": text}:
            return int(text, 16)
        case {"$scalar": [dtype, int(count)]} if np.dtype(dtype).kind in "mM":
            return np.int64(count).astype(dtype)
        case {"$scalar": [dtype, value]}:
            # Types of raw bytes take a number for the length to allocate.
            if np.dtype(dtype).kind not in "biufU":
                raise ValueError(f"it has a scalar of the type {dtype}")
            return np.dtype(dtype).type(_decode(value, bundle, unread))
        case {"$dict": pairs}:
            return dict(_decode(pairs, bundle, unread))
        case dict():
            for tag in node.keys() & COLLECTIONS.keys():
                return COLLECTIONS[tag](_decode(node[tag], bundle, unread))
            return {key: _decode(part, bundle, unread) for key, part in node.items()}
    return node
