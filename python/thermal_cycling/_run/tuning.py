"""Lets the benchmarks replace a family's tuned numbers. It is no public API."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_overrides: ContextVar[Mapping[str, Any]] = ContextVar("overrides")


@contextmanager
def overridden(values: Mapping[str, Any]) -> Iterator[None]:
    """Runs that begin within the block have these fields of their family's `parameters.rs`."""
    token = _overrides.set(values)
    try:
        yield
    finally:
        _overrides.reset(token)


def overrides() -> dict[str, Any]:
    return dict(_overrides.get({}))
