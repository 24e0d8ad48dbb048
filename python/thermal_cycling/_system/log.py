"""Warnings and standard error. A log that cannot be written must not end a run."""

import sys
import warnings
from contextlib import suppress
from typing import Any

# A full disk or a closed pipe; a stream that Python has closed; one that is None.
LOG_ERRORS = (OSError, ValueError, AttributeError)


class Log:
    """Standard error, which drops what it cannot take."""

    def __init__(self) -> None:
        self._stream = sys.stderr

    def write(self, text: str) -> None:
        with suppress(*LOG_ERRORS):
            self._stream.write(text)

    def flush(self) -> None:
        with suppress(*LOG_ERRORS):
            self._stream.flush()

    def isatty(self) -> bool:
        with suppress(*LOG_ERRORS):
            return self._stream.isatty()
        return False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def warn(message: str, category: type[RuntimeWarning] = RuntimeWarning) -> None:
    """A `RuntimeWarning` from the caller's caller."""
    # Python ignores an OSError from standard error, but not the ValueError of a closed one.
    with suppress(ValueError):
        warnings.warn(message, category, stacklevel=3)
