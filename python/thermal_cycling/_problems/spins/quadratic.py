"""Ising models, QUBO and Max-Cut."""

from abc import abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..._checks.arguments import real_number
from ..._core import Landscape, SpinSystem
from ..._system.memory import require_memory
from ..base import Footprint, Moves, Translation, fingerprint_of
from ..many_body.description import Sum
from .canonical import Order, canonical_order, canonical_terms, inverse
from .products import Polynomial, Products, as_sum, polynomial_of
from .terms import in_order_of, is_matrix, terms_of, undirected
from .two_valued import TwoValuedProblem, dense_workspace_bytes, finite_array

Floats = NDArray[np.float64]


class QuadraticProblem(TwoValuedProblem):
    """The value is `offset + linear · x + Σ weights[k] x[rows[k]] x[columns[k]]`, and any
    products of more variables.

    Solutions are in the order of `variables`. The terms and the core's states are in a canonical
    order, so that a seed gives one result however the problem was built.
    """

    variables: Sequence[Hashable]
    """The labels of the variables, in the order of a solution."""
    offset: float
    maximize: bool
    _rows: NDArray[np.uint32]
    _columns: NDArray[np.uint32]
    _weights: Floats
    _linear: Floats
    # The same terms, where a product with them is quicker than a sum over the list.
    _matrix: Floats | None
    # If there are any, the core has labels of 0 and 1 in the place of spins.
    _higher: tuple[Products, ...] = ()
    # For each canonical variable its place in a solution, unless the two orders are one.
    _order: Order | None = None
    # Release 0.1 knew a problem by its terms in the order given.
    _given_fingerprint: str
    _given_terms: int
    # Max-Cut has no penalty terms to detect, and a cut with its sides exchanged is the same cut.
    _is_graph: ClassVar[bool] = False

    def _set_terms(
        self, polynomial: Polynomial, linear: Floats, offset: float, maximize: bool
    ) -> None:
        terms, singles, constant, higher = polynomial
        if len(singles.weights):
            linear = linear + np.bincount(singles.factors.ravel(), singles.weights, len(linear))
        offset = real_number("offset", offset)
        self._set(
            variables=terms.variables,
            offset=offset + constant if constant else offset,
            maximize=bool(maximize),
            _order=canonical_order(terms.variables),
            _given_terms=len(terms.weights) + sum(len(it.weights) for it in (singles, *higher)),
        )
        canonical = (it.canonical(self._order) for it in higher)
        self._set(_higher=tuple(it for it in canonical if len(it.weights)))
        given = self._definition(terms.rows, terms.columns, terms.weights, linear)
        self._set(_given_fingerprint=fingerprint_of(given))
        terms = canonical_terms(terms, self._order)
        size, matrix = len(terms.variables), None
        if 0 < size**2 <= 8 * len(terms.weights):
            places = terms.rows.astype(np.int64) * size + terms.columns
            matrix = np.bincount(places, terms.weights, size**2).reshape(size, size)
        self._set(
            _sense=-1.0 if maximize else 1.0,
            _shape=(size,),
            _rows=terms.rows,
            _columns=terms.columns,
            _weights=terms.weights,
            _linear=self._to_canonical(linear),
            _matrix=matrix,
        )
        _ = self._native
        self._set(_shift=self.offset + (0.0 if self._higher else self._as_spins()[2]))

    @abstractmethod
    def _as_spins(self) -> tuple[Floats, float, float]:
        """The fields, the factor from weights to couplings, and the mean value without offset."""

    def _as_sum(self) -> Sum:
        singles = Products(np.arange(len(self))[:, None], self._linear)
        pairs = Products(np.c_[self._rows, self._columns].astype(np.int64), self._weights)
        return as_sum(len(self), (singles, pairs, *self._higher), self._low, self._sense)

    def _system(self) -> Any:
        if self._higher:
            return self._as_sum().system(f"a polynomial of {len(self):,} variables")
        with np.errstate(over="ignore", invalid="ignore"):
            fields, factor, _ = self._as_spins()
        pairs = self._rows != self._columns
        couplings = self._sense * factor * self._weights[pairs]
        rows, columns = self._rows[pairs], self._columns[pairs]
        size = len(self)
        stored = 8 * size**2 + 300 * size if self._is_dense() else 32 * len(rows) + 100 * size
        require_memory(f"a problem of {size:,} variables", stored + 16 * len(rows))
        return SpinSystem.ising(self._sense * fields, rows, columns, couplings)

    def _landscape(self, moves: Moves) -> Landscape:
        if self._higher:
            return self._as_sum().landscape(self._native, moves)
        if moves is None and not self._is_graph:
            system: SpinSystem = self._native
            return system.constrained_landscape()
        return super()._landscape(moves)

    def _images(self, raw: NDArray[np.int8]) -> list[NDArray[np.int8]]:
        return [raw, -raw] if self._has_mirror_images else [raw]

    @cached_property
    def _has_mirror_images(self) -> bool:
        if self._higher or self._is_graph:
            return False
        return len(self) > 0 and not self._as_spins()[0].any()

    def _is_dense(self) -> bool:
        """Whether the core surely stores the couplings as a matrix."""
        return len(self) >= 400 and len(self._weights) - len(self) >= len(self) ** 2 / 6

    def _footprint(self) -> Footprint:
        size, terms = len(self), len(self._weights)
        if self._higher:
            return self._as_sum().footprint()
        if self._is_dense():
            return Footprint(0, dense_workspace_bytes(size))
        # The reduced graph; for a thread 32 copies of a state, and the graphs of blocks.
        return Footprint(100 * size + 80 * terms, 150 * size + 150 * terms)

    def _form(self, left: Floats, right: Floats) -> float:
        if self._matrix is not None:
            return float(left @ self._matrix @ right)
        return float(self._weights @ (left[self._rows] * right[self._columns]))

    def _trace(self) -> float:
        return float(self._weights[self._rows == self._columns].sum())

    def _to_canonical(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if self._order is None else values[self._order]

    def _from_canonical(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if self._order is None else values[inverse(self._order)]

    def _state_bytes(self) -> int:
        return len(self) * (4 if self._higher else 1)

    def _encode(self, solution: Any) -> NDArray[Any]:
        spins = super()._encode(solution)
        return (spins > 0).astype(np.uint32) if self._higher else spins

    def _decode(self, raw: NDArray[np.int8]) -> NDArray[np.int64]:
        return self._from_canonical(super()._decode(raw))

    def _checked(self, solution: Any) -> Floats:
        """`solution` in canonical order, if it is one."""
        return self._to_canonical(super()._checked(in_order_of(self.variables, solution)))

    def evaluate(self, solution: Any) -> float:
        """The value of `solution`: an array in the order of `variables`, or a dict by label."""
        values = self._checked(solution)
        higher = sum(each.value(values) for each in self._higher)
        return self._form(values, values) + float(self._linear @ values) + higher + self.offset

    def __repr__(self) -> str:
        sense = "maximize" if self.maximize else "minimize"
        return f"{type(self).__name__}({len(self)} variables, {self._given_terms} terms, {sense})"

    def _identity(self) -> Iterable[Any]:
        return self._definition(self._rows, self._columns, self._weights, self._linear)

    def _definition(self, *terms: NDArray[Any]) -> Iterable[Any]:
        kind = next(kind for kind in (Ising, QUBO, MaxCut) if isinstance(self, kind)).__name__
        return (kind, *terms, self.offset, self.maximize, *chain(*self._higher))

    def _record(self) -> dict[str, Any]:
        return {**super()._record(), "order": self._order}

    def _translation(self, stored: dict[str, Any], own: dict[str, Any]) -> Translation | None:
        if "order" not in stored:
            # Release 0.1 kept its states in the order of a solution.
            is_known = stored["problem"] == self._given_fingerprint
            return Translation(state=self._to_canonical) if is_known else None
        if stored["problem"] != own["problem"]:
            return None
        order = slice(None) if stored["order"] is None else stored["order"]
        return Translation(solution=lambda solution: self._from_canonical(solution[order]))


class Ising(QuadraticProblem):
    """The least sᵀJs + hᵀs + offset over spins s of ±1. Every stored entry of J counts once.

    Args:
        couplings: J as a square array, a SciPy sparse matrix, a dict `{(u, v): coupling}`, or a
            NetworkX graph with the edge attribute "weight" (1 where it is missing). The keys of a
            dict may have any number of spins, as in `{(u, v, w): coupling}`.
        fields: h as an array, or a dict `{u: field}`.
        maximize: seek the greatest value instead.
    """

    _low = -1

    def __init__(
        self, couplings: Any, fields: Any = None, *, offset: float = 0.0, maximize: bool = False
    ) -> None:
        if hasattr(fields, "to_dict") and fields.ndim == 1:
            fields = fields.to_dict()
        if isinstance(fields, Mapping):
            terms = polynomial_of("couplings", couplings, True, fields)
            linear = _by_label(terms.pairs.variables, fields)
        elif fields is None:
            terms = polynomial_of("couplings", couplings, True)
            linear = np.zeros(len(terms.pairs.variables))
        else:
            linear = finite_array("fields", fields)
            terms = polynomial_of("couplings", couplings, True, range(linear.size))
            if linear.shape != (size := len(terms.pairs.variables),):
                raise ValueError(
                    f"fields must be {size} numbers, one a variable, or a dict by label; "
                    f"not of shape {linear.shape}"
                )
        self._set_terms(terms, linear, offset, maximize)

    def _as_spins(self) -> tuple[Floats, float, float]:
        return self._linear, 1.0, self._trace()


class QUBO(QuadraticProblem):
    """The least xᵀQx + offset over x of 0 and 1. Every stored entry of Q counts once.

    Args:
        matrix: Q in any form that `Ising` takes; its diagonal holds the linear terms. The keys of
            a dict may have any number of bits.
        maximize: seek the greatest value instead.
    """

    def __init__(self, matrix: Any, *, offset: float = 0.0, maximize: bool = False) -> None:
        terms = polynomial_of("matrix", matrix, False)
        self._set_terms(terms, np.zeros(len(terms.pairs.variables)), offset, maximize)

    def _as_spins(self) -> tuple[Floats, float, float]:
        sums = [np.bincount(ends, self._weights, len(self)) for ends in (self._rows, self._columns)]
        mean = (float(self._weights.sum()) + self._trace()) / 4 + float(self._linear.sum()) / 2
        return (sums[0] + sums[1]) / 4 + self._linear / 2, 0.25, mean


class MaxCut(QuadraticProblem):
    """The split of a graph's vertices into sides 0 and 1 that cuts the greatest weight of edges.

    Args:
        graph: a NetworkX graph, a dict `{(u, v): weight}`, or a dense or sparse adjacency matrix,
            symmetric or triangular. Repeated edges add up.
    """

    _is_graph = True

    def __init__(self, graph: Any) -> None:
        terms = terms_of("graph", graph)
        terms = undirected(terms) if is_matrix(graph) else terms
        self._set_terms(Polynomial(terms), np.zeros(len(terms.variables)), 0.0, maximize=True)

    def _as_spins(self) -> tuple[Floats, float, float]:
        return self._linear, -0.5, float(self._weights[self._rows != self._columns].sum()) / 2

    def evaluate(self, solution: Any) -> float:
        """The weight of the edges between the sides in `solution`, an array or a dict by label."""
        sides = self._checked(solution)
        return self._form(sides, 1 - sides) + self._form(1 - sides, sides)

    def __repr__(self) -> str:
        return f"MaxCut({len(self)} vertices, {self._given_terms} edges)"


def _by_label(variables: Sequence[Hashable], fields: Mapping[Any, Any]) -> Floats:
    known = set(variables)
    for label, field in fields.items():
        if label not in known:
            raise ValueError(f"fields names {label!r}, which is not a variable of the couplings")
        real_number(f"the field of {label!r}", field)
    return np.array([fields.get(label, 0.0) for label in variables], dtype=np.float64)
