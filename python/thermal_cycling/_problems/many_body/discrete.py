"""Variables with several cases each, and a table for each pair that interacts."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._core import Landscape, ManyBodySystem
from ..base import Footprint, FrozenProblem, Moves
from .description import Floats, Group, Integers, Sites, Sum, Terms

Pairs = tuple[Integers, Integers, Floats]


class DiscreteModel(FrozenProblem):
    """A solution has each variable's case. Cases are also numbered through all variables.

    Args:
        starts: the number of each variable's first case.
        linear: the bias of each case.
        pairs: two cases and their bias, for each interaction.
    """

    _sum: Sum

    def __init__(
        self,
        starts: Integers,
        linear: Floats,
        pairs: Pairs,
        offset: float,
    ) -> None:
        cases, count = np.diff(starts, append=len(linear)), len(starts)
        owners = np.repeat(np.arange(count), cases)
        first, second = np.minimum(*pairs[:2]), np.maximum(*pairs[:2])
        keys, of_pairs = np.unique(owners[first] * count + owners[second], return_inverse=True)
        ends = np.stack(np.divmod(keys, max(count, 1)), axis=1)
        bounds = len(linear) + np.r_[0, np.cumsum(cases[ends].prod(axis=1))]
        own = np.arange(len(linear)) - starts[owners]
        places = bounds[of_pairs] + own[first] * cases[owners[second]] + own[second]
        table = np.bincount(places, pairs[2], bounds[-1] + 1).astype(float)
        table[: len(linear)], table[-1] = linear, offset
        groups = [
            Group(np.zeros((1, 0), np.int64), 0, bounds[-1]),
            Group(np.arange(count)[:, None], 1, starts),
            Group(ends, np.c_[cases[ends[:, 1]], np.ones(len(ends), np.int64)], bounds[:-1]),
        ]
        kinds, homes = np.unique(cases, return_inverse=True)
        sublattices = [(kind, None) for kind in kinds.tolist()]
        sites = Sites(homes.astype(np.uint32), sublattices, np.arange(count, dtype=np.uint32))
        self._set(_sum=Sum(sites, Terms.of(groups), table))
        _ = self._native

    @cached_property
    def _native(self) -> ManyBodySystem:
        return self._sum.system(f"a model of {len(self):,} variables")

    def __len__(self) -> int:
        return len(self._sum.sites.order)

    def evaluate(self, solution: Any) -> float:
        return self._native.energy(self._encode(solution))

    def _encode(self, solution: Any) -> NDArray[np.uint32]:
        return np.array(solution, np.uint32)

    def _decode(self, raw: NDArray[np.uint32]) -> Integers:
        return raw.astype(np.int64)

    def _landscape(self, moves: Moves) -> Landscape:
        return self._sum.landscape(self._native, moves)

    def _identity(self) -> Iterable[Any]:
        return ("DiscreteModel", *self._sum.terms, self._sum.table)

    def _state_bytes(self) -> int:
        return 4 * len(self)

    def _footprint(self) -> Footprint:
        return self._sum.footprint()


def linked_pairs(starts: Integers, pairs: Pairs) -> int:
    """How many pairs of variables interact."""
    ends = np.searchsorted(starts, pairs[:2], side="right")
    return len(np.unique(ends.min(axis=0) * (len(starts) + 1) + ends.max(axis=0)))
