"""Keeps a checkpoint to one run at a time.

The system drops a lock when its process dies, so none is ever stale. It is held on an empty file
of its own, since every save replaces the checkpoint, and readers of that must not be kept out.
"""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .._system.log import warn
from .._system.signals import postponed_signals
from .atomic import FilePath

TAKEN = (errno.EAGAIN, errno.EACCES)
_held: set[int] = set()


def _let_go_after_fork() -> None:
    """A forked worker shares its parent's locks, and would keep them if it outlived the parent."""
    while _held:
        os.close(_held.pop())


if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

    def _remove(lock: Path, descriptor: int) -> None:
        os.close(descriptor)
        # This fails if the next run has opened the file, which is then that run's to remove.
        with suppress(OSError):
            lock.unlink()

else:
    import fcntl

    os.register_at_fork(after_in_child=_let_go_after_fork)

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _remove(lock: Path, descriptor: int) -> None:
        # After the close, the file could be the next run's.
        with suppress(OSError):
            lock.unlink()
        os.close(descriptor)


@contextmanager
def locked(lock: Path, checkpoint: FilePath) -> Iterator[None]:
    """Holds the file `lock`, or raises a `BlockingIOError` that names `checkpoint`."""
    with ExitStack() as stack:
        with postponed_signals():
            _acquire(lock, os.fspath(checkpoint), stack)
        yield


def _acquire(lock: Path, checkpoint: str, stack: ExitStack) -> None:
    while True:
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _lock(descriptor)
        except OSError as cause:
            if cause.errno in TAKEN:
                os.close(descriptor)
                message = "the checkpoint is in use by another run"
                raise BlockingIOError(errno.EAGAIN, message, checkpoint) from None
            # Some cluster file systems are mounted without locks.
            _remove(lock, descriptor)
            warn(f"cannot lock {checkpoint} ({cause.strerror}); see that no other run uses it")
            return
        # The last holder may have removed the file since it was opened.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                _held.add(descriptor)
                stack.callback(_release, lock, descriptor)
                return
        os.close(descriptor)


def _release(lock: Path, descriptor: int) -> None:
    with postponed_signals():
        if descriptor in _held:
            _held.remove(descriptor)
            _remove(lock, descriptor)
