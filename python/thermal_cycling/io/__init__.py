"""Readers of problems, and readers and writers of solutions."""

from ._read import read

__all__ = [
    "read",
]
