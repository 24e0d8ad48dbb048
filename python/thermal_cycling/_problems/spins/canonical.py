"""One order of the variables and terms of a quadratic form, whatever order it was built in."""

import numbers
import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .terms import Terms

Order = NDArray[np.int64]


def canonical_order(labels: Sequence[Hashable]) -> Order | None:
    """The positions of `labels` when sorted, or `None` if they are sorted already.

    Checkpoints hold states in this order, so it must stay the same from release to release.
    """
    if isinstance(labels, range):
        return None
    keys = [_sort_key(label) for label in labels]
    order = np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)
    return order if (np.diff(order) < 0).any() else None


def _sort_key(label: Any) -> tuple[Any, ...]:
    """Compares labels of any types. Equal labels, such as 1 and 1.0, have equal keys."""
    match label:
        case str():
            # "x9" comes before "x10", so that a chain's neighbours stay near in memory.
            return 1, len(label), label
        case tuple():
            return 2, *map(_sort_key, label)
        case int() | numbers.Real():
            return 0, label
        case frozenset():
            return 3, *sorted(map(_sort_key, label))
    # An address differs from one process to the next.
    return 4, re.sub(r" at 0x[0-9a-fA-F]+", "", repr(label))


def inverse(order: Order) -> Order:
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


def canonical_terms(terms: Terms, order: Order | None) -> Terms:
    """The upper triangle, row by row and without zeros, with the variables numbered by `order`."""
    size, rows, columns = len(terms.variables), terms.rows, terms.columns
    if order is not None:
        places = inverse(order).astype(np.uint32)
        rows, columns = places[rows], places[columns]
    pairs = np.minimum(rows, columns).astype(np.int64) * size + np.maximum(rows, columns)
    pairs, weights = summed(pairs, terms.weights, size**2)
    if not weights.all():
        pairs, weights = pairs[weights != 0], weights[weights != 0]
    rows, columns = (ends.astype(np.uint32) for ends in np.divmod(pairs, max(size, 1)))
    return Terms(range(size), rows, columns, weights)


def summed(
    pairs: NDArray[np.int64], weights: NDArray[np.float64], possible: int
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The distinct pairs, sorted, and their sums, rounded alike in whatever order they came."""
    if (pairs[1:] > pairs[:-1]).all():
        return pairs, weights
    # Two floats have one sum in either order, so a full matrix needs no sorting.
    if possible <= 4 * len(pairs) and np.bincount(pairs).max() <= 2:
        sums = np.bincount(pairs, weights).astype(np.float64, copy=False)
        return np.flatnonzero(sums), sums[sums != 0]
    ranked = np.argsort(pairs)
    if (pairs[ranked[2:]] == pairs[ranked[:-2]]).any():
        ranked = np.lexsort((weights, pairs))
    pairs = pairs[ranked]
    starts = np.flatnonzero(np.diff(pairs, prepend=-1))
    # The core refuses a sum that overflows.
    with np.errstate(over="ignore", invalid="ignore"):
        return pairs[starts], np.add.reduceat(weights[ranked], starts)
