"""Clusters of metals and alloys."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._checks.arguments import real_number, whole_number
from ..base import Footprint
from .base import Cluster, check_size
from .elements import formula_of, parts_of
from .gupta_parameters import published, table_of


class _Metal(Cluster):
    def _footprint(self) -> Footprint:
        # Two slopes of every pair are kept between the sum of densities and that of forces.
        return Footprint(0, super()._footprint().thread + 8 * self.n**2)


class SuttonChen(_Metal):
    """`n` atoms with the energy Σᵢ [½ Σⱼ r⁻ᵖ - c √(Σⱼ r^-q)], for whole powers `p` and `q`.

    A solution is an `(n, 3)` array of positions, in units of the lattice constant.
    """

    p: int
    q: int
    c: float

    def __init__(self, n: int, p: int, q: int, c: float) -> None:
        p, q = whole_number("p", p, most=2**31), whole_number("q", q, most=2**31)
        self._set(n=whole_number("n", n, 1), p=p, q=q, c=real_number("c", c))
        _ = self._native

    def __repr__(self) -> str:
        return f"SuttonChen({self.n}, p={self.p}, q={self.q}, c={self.c})"

    def _build(self) -> _core.Cluster:
        return _core.Cluster.sutton_chen(self.n, self.p, self.q, self.c)

    def _identity(self) -> Iterable[Any]:
        return ("sutton-chen", self.n, self.p, self.q, self.c)


class Gupta(_Metal):
    """A metal or alloy with the energy Σᵢ [Σⱼ A exp(-p x) - √(Σⱼ xi² exp(-2 q x))], x = r/r0 - 1.

    A solution is an `(n, 3)` array of positions in the order of the formula.

    Args:
        formula: such as "Cu38" or "Cu19Au19".
        parameters: maps each element, and each pair such as `("Cu", "Au")`, to
            `dict(p=, q=, A=, xi=, r0=)`. By default published ones, in eV and Å.
    """

    symbols: tuple[str, ...]
    """The element of each atom."""
    _table: NDArray[np.float64]

    def __init__(
        self, formula: str, parameters: Mapping[Any, Mapping[str, float]] | None = None
    ) -> None:
        parts = parts_of(formula)
        check_size(sum(count for _, count in parts))
        symbols = tuple(symbol for symbol, count in parts for _ in range(count))
        elements = list(dict.fromkeys(symbols))
        table = table_of(elements, published(elements) if parameters is None else parameters)
        self._set(n=len(symbols), symbols=symbols, _table=table)
        _ = self._native

    def __repr__(self) -> str:
        return f"Gupta({formula_of(self.symbols)!r})"

    def _build(self) -> _core.Cluster:
        elements = list(dict.fromkeys(self.symbols))
        return _core.Cluster.gupta(list(map(elements.index, self.symbols)), self._table.tolist())

    def _elements(self) -> tuple[str, ...]:
        return self.symbols

    def _identity(self) -> Iterable[Any]:
        return ("gupta", formula_of(self.symbols), self._table)
