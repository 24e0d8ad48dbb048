"""The coefficients of a quadratic form, from whatever holds them."""

import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._checks.arguments import real_array, real_number, refuse_dimod
from ..._system.memory import require_memory
from .two_valued import finite_array

MOST_VARIABLES = 100_000_000
# The sorted terms, and the core's graph.
BYTES_PER_VARIABLE = 150
BYTES_PER_TERM = 110
# Whole numbers are positions in the solution, unless they leave more gaps than this.
MOST_GAPS = 100_000


class Terms(NamedTuple):
    """`weights[k]` goes with the variables at the positions `rows[k]` and `columns[k]`."""

    variables: Sequence[Hashable]
    rows: NDArray[np.uint32]
    columns: NDArray[np.uint32]
    weights: NDArray[np.float64]

    def only(self, chosen: NDArray[Any]) -> "Terms":
        return Terms(self.variables, self.rows[chosen], self.columns[chosen], self.weights[chosen])


def check_size(variables: int, terms: int) -> None:
    """Refuses more than the solver or the machine can hold."""
    if variables > MOST_VARIABLES:
        raise ValueError(f"{variables:,} variables are more than the limit of {MOST_VARIABLES:,}")
    size = BYTES_PER_VARIABLE * variables + BYTES_PER_TERM * terms
    require_memory(f"a problem of {variables:,} variables and {terms:,} terms", size)


def terms_of(name: str, source: Any, more: Iterable[Hashable] = ()) -> Terms:
    """The terms of a matrix, a mapping from pairs or a graph; a mapping gains `more` variables."""
    if isinstance(source, Terms):
        return source
    refuse_dimod(source)
    if _is_graph(source):
        nodes = list(source.nodes)
        variables = range(len(nodes)) if set(nodes) == set(range(len(nodes))) else tuple(nodes)
        return labelled_terms(name, variables, list(source.edges(data="weight", default=1)))
    if is_matrix(source):
        return _matrix_terms(name, source)
    for key in source:
        if not (isinstance(key, tuple) and len(key) == 2):
            raise ValueError(f"the keys of {name} must be pairs of variables, not {key!r}")
    labels = dict.fromkeys([*(label for pair in source for label in pair), *more])
    return labelled_terms(name, variables_of(labels), [(*key, w) for key, w in source.items()])


def in_order_of(variables: Sequence[Hashable], solution: Any) -> Any:
    """`solution` itself, or its values if it is a dict by label."""
    if not isinstance(solution, Mapping):
        return solution
    for label in variables:
        if label not in solution:
            raise ValueError(f"the solution has no value for the variable {label!r}")
    if len(solution) != len(variables):
        raise ValueError(f"the solution has {len(solution)} variables, not {len(variables)}")
    return [solution[label] for label in variables]


def is_matrix(source: Any) -> bool:
    """Whether `source` is neither a mapping from pairs nor a graph."""
    listed = isinstance(source, Terms | Mapping) or _is_graph(source)
    return hasattr(source, "tocoo") or not listed


def labelled_terms(
    name: str, variables: Sequence[Hashable], entries: Sequence[tuple[Any, Any, Any]]
) -> Terms:
    """The terms (variable, variable, weight) in `entries`."""
    check_size(len(variables), len(entries))
    place = {label: index for index, label in enumerate(variables)}
    rows, columns = (
        np.array([place[entry[end]] for entry in entries], np.uint32) for end in (0, 1)
    )
    keys, weights = (entry[:2] for entry in entries), [entry[2] for entry in entries]
    return Terms(variables, rows, columns, checked_weights(name, keys, weights))


def checked_weights(name: str, keys: Iterable[Any], weights: list[Any]) -> NDArray[np.float64]:
    for key, weight in zip(keys, weights, strict=True):
        if type(weight) is not float or weight - weight != 0:
            number = int(weight) if isinstance(weight, bool | np.bool_) else weight
            real_number(f"the entry {tuple(key)!r} of {name}", number)
    return real_array(name, weights)


def _is_graph(source: Any) -> bool:
    return hasattr(source, "nodes") and hasattr(source, "edges")


def variables_of(labels: Mapping[Any, None]) -> Sequence[Hashable]:
    if all(isinstance(label, numbers.Integral) and int(label) >= 0 for label in labels):
        size = int(max(labels, default=-1)) + 1
        return range(size) if size <= len(labels) + MOST_GAPS else tuple(sorted(labels))
    return tuple(labels)


def _matrix_terms(name: str, source: Any) -> Terms:
    labels = None
    if hasattr(source, "columns") and set(source.columns) == set(source.index):
        labels = tuple(source.index)
        if len(set(labels)) != len(labels):
            raise ValueError(f"{name} has a label twice")
        source = source[list(labels)]
    matrix = source if hasattr(source, "tocoo") else finite_array(name, source)
    shape = (0, 0) if matrix.shape == (0,) else matrix.shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(
            f"{name} must be a square matrix, a dict such as {{(0, 1): 2.5}} or a NetworkX graph, "
            f"not of shape {shape}"
        )
    if isinstance(matrix, np.ndarray):
        # The mirrored entries of a full matrix are soon merged.
        check_size(shape[0], min(int(np.count_nonzero(matrix)), matrix.size * 4 // 5))
        rows, columns = np.nonzero(matrix.reshape(shape))
        weights = matrix.reshape(shape)[rows, columns]
    else:
        check_size(shape[0], matrix.nnz)
        entries = matrix.tocoo()
        rows, columns, weights = entries.row, entries.col, real_array(name, entries.data)
        for fault in np.flatnonzero(~np.isfinite(weights))[:1]:
            real_number(f"the entry ({rows[fault]}, {columns[fault]}) of {name}", weights[fault])
    variables = range(shape[0]) if labels in (None, tuple(range(shape[0]))) else labels or ()
    return Terms(variables, rows.astype(np.uint32), columns.astype(np.uint32), weights)


def undirected(terms: Terms) -> Terms:
    """The edges of an adjacency matrix, which holds each of them on both sides or on one."""
    size = len(terms.variables)
    rows, columns = terms.rows.astype(np.int64), terms.columns.astype(np.int64)
    pairs = np.minimum(rows, columns) * size + np.maximum(rows, columns)
    pairs, pair_of_term = np.unique(pairs, return_inverse=True)
    upper, lower = (
        np.bincount(pair_of_term, terms.weights * side, len(pairs))
        for side in (rows < columns, rows > columns)
    )
    mirrored = np.abs(upper - lower) <= 1e-9 * np.abs(upper)
    if ((upper != 0) & (lower != 0)).any() and not mirrored.all():
        a, b = divmod(int(pairs[fault := np.argmin(mirrored)]), size)
        raise ValueError(
            f"an adjacency matrix must be symmetric or triangular, but entry ({a}, {b}) is "
            f"{upper[fault]:g} and entry ({b}, {a}) is {lower[fault]:g}"
        )
    first, second = (ends.astype(np.uint32) for ends in np.divmod(pairs, max(size, 1)))
    return Terms(terms.variables, first, second, np.where(upper != 0, upper, lower).astype(float))
