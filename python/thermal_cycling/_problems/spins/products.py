"""Terms of any order: products of spins or of bits."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._checks.arguments import refuse_dimod
from ..many_body.description import Floats, Group, Integers, Sites, Sum
from ..many_body.description import Terms as CoreTerms
from .canonical import Order, inverse
from .terms import Terms, check_size, checked_weights, is_matrix, terms_of, variables_of


class Products(NamedTuple):
    """Those of one order. Each row of `factors` has the positions of some variables."""

    factors: Integers
    weights: Floats

    def value(self, values: Floats) -> float:
        return float(self.weights @ values[self.factors].prod(axis=1))

    def canonical(self, order: Order | None) -> "Products":
        """Sorted, summed and without zeros, with the variables numbered by `order`."""
        factors = np.sort(self.factors if order is None else inverse(order)[self.factors], axis=1)
        ranked = np.lexsort((self.weights, *factors.T[::-1]))
        factors = factors[ranked]
        starts = np.flatnonzero(np.diff(factors, axis=0, prepend=-1).any(axis=1))
        # The core refuses a sum that overflows.
        with np.errstate(over="ignore", invalid="ignore"):
            weights = np.add.reduceat(self.weights[ranked], starts)
        return Products(factors[starts][weights != 0], weights[weights != 0])


class Polynomial(NamedTuple):
    pairs: Terms
    singles: Products = Products(np.zeros((0, 1), np.int64), np.zeros(0))
    constant: float = 0.0
    higher: Sequence[Products] = ()


def polynomial_of(
    name: str, source: Any, are_spins: bool, more: Iterable[Hashable] = ()
) -> Polynomial:
    """As `terms_of`, but the keys of a mapping may have any number of variables."""
    if isinstance(source, Polynomial):
        return source
    refuse_dimod(source)
    # SciPy's dictionary of keys is a mapping too.
    is_dict = isinstance(source, Mapping) and not is_matrix(source)
    if not is_dict or all(type(key) is tuple and len(key) == 2 for key in source):
        return Polynomial(terms_of(name, source, more))
    for key in source:
        if not isinstance(key, tuple | frozenset):
            raise ValueError(f"the keys of {name} must be tuples of variables, not {key!r}")
    labels = dict.fromkeys([*(label for key in source for label in key), *more])
    return labelled_polynomial(name, variables_of(labels), source, are_spins)


def labelled_polynomial(
    name: str, variables: Sequence[Hashable], source: Mapping[Any, Any], are_spins: bool
) -> Polynomial:
    check_size(len(variables), len(source))
    place = {label: index for index, label in enumerate(variables)}
    keys, weights = list(source), checked_weights(name, source.keys(), list(source.values()))
    found: dict[int, tuple[list[int], list[int]]] = {order: ([], []) for order in range(3)}
    for at, key in enumerate(keys):
        if len(set(key)) < len(key):
            # The square of a spin is 1, and that of a bit is the bit.
            key = [it for it, times in Counter(key).items() if times % 2 or not are_spins]
        terms, factors = found.get(len(key)) or found.setdefault(len(key), ([], []))
        terms.append(at)
        factors += map(place.__getitem__, key)
    constant, singles, (ends, couplings), *higher = (
        Products(np.array(factors, np.int64).reshape(len(terms), order), weights[terms])
        for order, (terms, factors) in sorted(found.items())
    )
    pairs = Terms(variables, ends[:, 0].astype(np.uint32), ends[:, 1].astype(np.uint32), couplings)
    return Polynomial(pairs, singles, float(constant.weights.sum()), higher)


def as_sum(size: int, products: Iterable[Products], low: int, sense: float) -> Sum:
    """The label 0 stands for `low`, and 1 for 1. A product follows from its sum of labels."""
    groups, table = [], list[float]()
    for factors, weights in products:
        groups.append(Group(factors, 1, len(table), sense * weights))
        table += [low**lows for lows in range(factors.shape[1], -1, -1)]
    homes: NDArray[np.uint32] = np.zeros(size, np.uint32)
    sites = Sites(homes, [(2, None)], np.arange(size, dtype=np.uint32))
    return Sum(sites, CoreTerms.of(groups), np.array(table, float))
