"""Writes files whole or not at all."""

import errno
import glob
import hashlib
import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeVar

from .compression import compression_of_name

FilePath = str | os.PathLike[str]
T = TypeVar("T")

# Characters of a name that its hidden sidecar files repeat. At four bytes each they still fit.
KEPT_OF_NAME = 40
PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.0, 2.0)


def check_writable(path: FilePath) -> None:
    """Raises the OSError that writing `path` would, and leaves the file as it is."""
    with _errors_naming(path):
        if not is_stream(path):
            scratch = _scratch_beside(_destination(path))
            scratch.touch(exist_ok=False)
            scratch.unlink(missing_ok=True)
        elif not os.access(path, os.W_OK):
            raise _os_error(errno.EACCES)


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` once the block has ended without an error."""
    with _errors_naming(path):
        if is_stream(path):
            with open(path, "ab") as file:
                yield file
            return
        destination = _destination(path)
        scratch = _scratch_beside(destination)
        try:
            with scratch.open("xb") as file:
                with suppress(OSError):
                    shutil.copymode(destination, scratch)
                yield file
                file.flush()
                os.fsync(file.fileno())
            with_retries(lambda: scratch.replace(destination))
        finally:
            scratch.unlink(missing_ok=True)


def with_retries(action: Callable[[], T]) -> T:
    """Windows refuses to replace a file while it is read, and the reverse; so try for a while."""
    for pause in PAUSES:
        with suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()


def write_text(path: FilePath, text: str, encoding: str = "utf-8") -> None:
    write_bytes(path, text.encode(encoding))


def write_bytes(path: FilePath, content: bytes) -> None:
    """Replaces `path` with `content`, compressed if the name says so."""
    if compression := compression_of_name(path):
        content = compression.compress(content)
    with replacing(path) as file:
        file.write(content)


def is_stream(path: FilePath) -> bool:
    """A pipe, a device or whatever standard output leads to is written to, never replaced."""
    if os.fspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/")):
        return True
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def _destination(path: FilePath) -> Path:
    destination = Path(os.path.realpath(path))
    if destination.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise _os_error(errno.EISDIR)
    if destination.exists() and not os.access(destination, os.W_OK):
        raise _os_error(errno.EACCES)
    return destination


def hidden_beside(path: FilePath, suffix: str) -> Path:
    """A sidecar of the file that `path` leads to, and of no other file."""
    folder, name = os.path.split(os.path.realpath(path))
    if len(name) > KEPT_OF_NAME:
        name = f"{name[:KEPT_OF_NAME]}~{hashlib.sha256(os.fsencode(name)).hexdigest()[:16]}"
    return Path(folder, f".{name}{suffix}")


def _scratch_beside(destination: Path) -> Path:
    return hidden_beside(destination, f".{secrets.token_hex(4)}.tmp")


def _os_error(number: int) -> OSError:
    return OSError(number, os.strerror(number))


@contextmanager
def _errors_naming(path: FilePath) -> Iterator[None]:
    """Makes errors name the user's path rather than the scratch file."""
    try:
        yield
    except OSError as cause:
        if cause.errno is None:
            raise
        raise OSError(cause.errno, cause.strerror, os.fspath(path)) from None


def remove_leftovers(path: FilePath) -> None:
    """Removes the scratch files that killed writers of `path` have left."""
    stem = hidden_beside(path, "")
    remove_leftovers_in(stem.parent, glob.escape(stem.name[1:]))


def remove_leftovers_in(folder: Path, pattern: str) -> None:
    """The same for all short names like `pattern`."""
    with suppress(OSError):
        for scratch in folder.glob(f".{pattern}.{'[0-9a-f]' * 8}.tmp"):
            scratch.unlink()
