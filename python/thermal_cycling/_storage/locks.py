"""Keeps a checkpoint to one run at a time.

The system drops a lock when its process dies, so none is ever stale. It is held on an empty file
of its own, since every save replaces the checkpoint, and readers of that must not be kept out.
"""

import errno
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from .._system.log import warn
from .._system.signals import postponed_signals
from .atomic import FilePath

if TYPE_CHECKING:
    from filelock import BaseFileLock

# An attempt fails if the last holder removes the file just then, so there is time for another.
RETRY_SECONDS = 0.2


@contextmanager
def locked(path: Path, checkpoint: FilePath) -> Iterator[None]:
    """Holds the lock file `path`, or raises a `BlockingIOError` that names `checkpoint`."""
    # The import installs hooks on every fork, which a program without checkpoints does not need.
    from filelock import FileLock, Timeout

    # A soft lock is the mere existence of a file, and could outlive a job killed on another node.
    lock = FileLock(path, timeout=RETRY_SECONDS, thread_local=False, fallback_to_soft=False)
    with ExitStack() as stack:
        with postponed_signals():
            try:
                lock.acquire()
            except Timeout:
                message = "the checkpoint is in use by another run"
                raise BlockingIOError(errno.EAGAIN, message, os.fspath(checkpoint)) from None
            except PermissionError:
                # The file is another user's, whose run may still be going.
                raise
            except OSError as cause:
                # Some cluster file systems are mounted without locks.
                _remove(path)
                warn(
                    f"cannot lock {os.fspath(checkpoint)} ({cause.strerror}); "
                    "see that no other run uses it"
                )
            stack.callback(_release, lock, path)
        yield


def _release(lock: "BaseFileLock", path: Path) -> None:
    with postponed_signals():
        # A forked child does not hold its parent's lock, and must leave the file.
        if lock.is_locked:
            # After the release the file could be the next run's. On Windows an open file cannot
            # be removed, and filelock removes it as it releases.
            _remove(path)
            lock.release()


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
