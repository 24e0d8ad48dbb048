"""Standard output and standard error, either of which may be full or closed."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from typing import TextIO, cast

from .._system.log import LOG_ERRORS, Log

PROGRAM = "thermal-cycling"


def show(text: str) -> None:
    """Prints a result. It is no error that nobody reads it, but a full disk is one."""
    if sys.stdout is None or sys.stdout.closed:
        return
    encoding = sys.stdout.encoding or "utf-8"
    try:
        sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
        sys.stdout.flush()
    except BrokenPipeError:
        pass
    except OSError as cause:
        raise OSError(cause.errno, cause.strerror, "standard output") from None


def tell(message: str) -> None:
    Log().write(f"{PROGRAM}: {message}\n")


def drop_unwritten() -> None:
    """Python flushes once more as it exits, and would turn a failure into the status 120."""
    _empty(sys.stdout)
    _empty(sys.stderr)


@contextmanager
def prints_diverted(output: str | None = None) -> Iterator[None]:
    """Sends to standard error what libraries print, from Python or from C.

    The descriptor stays if the file `output`, which the block writes, is standard output.
    """
    with ExitStack() as stack:
        is_ours = False
        with suppress(OSError):
            is_ours = output is not None and os.path.samestat(os.stat(output), os.fstat(1))
        # Otherwise a file that we open would take the number of a closed stream.
        while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
            stack.callback(os.close, spare)
        os.close(spare)
        if not is_ours:
            _empty_buffers()
            stack.callback(os.close, original := os.dup(1))
            stack.callback(os.dup2, original, 1)
            stack.callback(_empty_buffers)
            os.dup2(2, 1)
        with redirect_stdout(cast(TextIO, Log())):
            yield


def _empty_buffers() -> None:
    """What waits in a buffer would go to wherever the descriptor leads later."""
    _empty(sys.stdout)
    with suppress(OSError, AttributeError):
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)


def _empty(stream: TextIO) -> None:
    try:
        stream.flush()
    except LOG_ERRORS:
        with suppress(*LOG_ERRORS), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
            stream.flush()
