"""What the core needs of such a problem."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._checks.arguments import whole_number
from ..._core import Landscape, ManyBodySystem
from ..._system.memory import require_memory
from ..base import Footprint, Moves

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# For each ordered pair of sites in a term, and for each neighbour of a site.
BYTES_PER_LINK, BYTES_PER_NEIGHBOUR = 100, 4
# The core counts its rows and neighbours in 32 bits.
MOST_LINKS = 2**31


class Sites(NamedTuple):
    """Numbered by primitive cell, and then by basis. Without a lattice there is one cell."""

    # For each site of the basis, its sublattice.
    homes: NDArray[np.uint32]
    # For each, how many labels it has, and how many sites have each unless that is free.
    sublattices: Sequence[tuple[int, list[int] | None]]
    # For each site, its place in a raw state.
    order: NDArray[np.uint32]
    shape: Sequence[int] = (1, 1, 1)
    operations: Sequence[Any] = ()


class Group(NamedTuple):
    """Terms of one order. Each is its weight times the table at `entry + strides · labels`."""

    # A row for each term of one primitive cell. The rest are broadcast to that.
    sites: Integers
    strides: ArrayLike
    entries: ArrayLike
    weights: ArrayLike = 1.0


class Terms(NamedTuple):
    """`sites` and `strides` list those of one term after another."""

    orders: Integers
    entries: Integers
    weights: Floats
    sites: Integers
    strides: Integers

    @classmethod
    def of(cls, groups: Iterable[Group]) -> "Terms":
        columns: list[list[NDArray[Any]]] = [[np.zeros(0, np.int64)] for _ in cls._fields]
        for sites, strides, entries, weights in groups:
            each = (np.broadcast_to(it, len(sites)) for it in (sites.shape[1], entries, weights))
            members = sites.ravel(), np.broadcast_to(strides, sites.shape).ravel()
            for column, part in zip(columns, (*each, *members), strict=True):
                column.append(part)
        kinds = np.int64, np.int64, np.float64, np.int64, np.int64
        return cls._make(
            np.concatenate(it, dtype=kind) for it, kind in zip(columns, kinds, strict=True)
        )


def strides_of(shape: Sequence[int]) -> Integers:
    """Those of a table in C's order, in entries."""
    return np.cumprod([1, *shape[:0:-1]])[::-1]


def system_bytes(sites: Sites, terms: Terms, rows: float) -> float:
    """About what the core's form takes, whose `rows` take so many bytes."""
    links, basis = float(terms.orders.astype(float) @ terms.orders), max(len(sites.homes), 1)
    neighbours = min(links / basis, len(sites.order)) * len(sites.order)
    return BYTES_PER_LINK * links + BYTES_PER_NEIGHBOUR * neighbours + rows


def check_room(what: str, sites: Sites, terms: Terms, rows: float) -> None:
    if (size := system_bytes(sites, terms, rows)) > BYTES_PER_LINK * MOST_LINKS:
        raise ValueError(f"{what} has too many terms, or terms of too high an order")
    require_memory(what, int(size))


class Sum(NamedTuple):
    """An energy that is the sum of the terms."""

    sites: Sites
    terms: Terms
    table: Floats

    def system(self, what: str) -> ManyBodySystem:
        check_room(what, self.sites, self.terms, self._row_bytes())
        return ManyBodySystem.sum(self.sites, self.terms, self.table)

    def landscape(self, system: ManyBodySystem, moves: Moves) -> Landscape:
        """A single site cannot change where its counts are fixed."""
        least = 1 + any(counts is not None for _, counts in self.sites.sublattices)
        if isinstance(moves, str):
            raise ValueError(f"moves must be from {least} to 4 sites here, not {moves!r}")
        return system.landscape(None if moves is None else whole_number("moves", moves, least, 4))

    def footprint(self) -> Footprint:
        """A thread holds a few states, and the smaller problems of tiles or blocks."""
        labels = max((count for count, _ in self.sites.sublattices), default=0)
        fields = 8 * (labels + 4) * len(self.sites.order)
        return Footprint(
            0, 12 * fields + 3 * system_bytes(self.sites, self.terms, self._row_bytes())
        )

    def _row_bytes(self) -> float:
        """A table is stored once for each ordered pair of its sites, with padded rows."""
        return 100.0 * len(self.table)
