"""What a program is made of, and how a user's arguments become that."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._checks.arguments import real_array, refuse_dimod
from ..spins.terms import Terms, is_matrix, terms_of
from ..spins.two_valued import finite_array
from .rows import EmptyRange, Floats, Rows, blocks_of, by_label, rows_of, spread

# A bound this near to a whole number is meant as that.
WHOLE = 1e-9
# The core searches no further, and a bound from here on stands for none, as 1e20 or 1e30 often do.
WIDEST = 1e15
# The integers of a binary program have no more values than this.
WIDEST_RANGE = 2**31 - 1


class Parts(NamedTuple):
    """A program as a file or a model states it. A term on the diagonal is a square."""

    terms: Terms
    linear: Floats
    lower: Floats
    upper: Floats
    rows: Rows
    # Only the pickles of format version 1 leave it out.
    is_whole: NDArray[np.bool_] = np.ones(0, bool)

    def bounds(self) -> tuple[Floats, Floats]:
        """Those of the integers are whole."""
        # Adding 0 makes the two zeros one.
        lower = np.where(self.is_whole, np.ceil(self.lower - WHOLE), self.lower) + 0.0
        upper = np.where(self.is_whole, np.floor(self.upper + WHOLE), self.upper) + 0.0
        for at in np.flatnonzero(~(lower <= upper) | (lower == np.inf) | (upper == -np.inf))[:1]:
            kind, value = ("integer", "whole value") if self.is_whole[at] else ("variable", "value")
            raise EmptyRange(
                f"the {kind} {self.terms.variables[at]!r} has no {value} between its bounds, "
                f"{self.lower[at]:g} and {self.upper[at]:g}"
            )
        return lower, upper

    def is_narrow(self) -> NDArray[np.bool_]:
        """Which variables a binary program can have."""
        lower, upper = self.bounds()
        fits = (upper - lower <= WIDEST_RANGE) & (np.maximum(-lower, upper) < 2**53)
        return np.asarray(self.is_whole & fits)


def parts_of(objective: Any, constraints: Any, integrality: Any, bounds: Any) -> Parts:
    refuse_dimod(objective)
    blocks = blocks_of(constraints)
    if is_matrix(objective) and not hasattr(objective, "columns") and _is_vector(objective):
        is_sparse = hasattr(objective, "toarray")
        linear = finite_array("objective", objective.toarray() if is_sparse else objective)
        labels = tuple(objective.to_dict()) if hasattr(objective, "to_dict") else None
        if labels is not None and len(labels) != len(linear):
            raise ValueError("objective has a label twice")
        places, variables = np.empty(0, np.uint32), range(len(linear))
        is_plain = labels is None or labels == tuple(variables)
        terms = Terms(variables if is_plain else labels or (), places, places, np.empty(0))
    else:
        terms = terms_of("objective", objective)
        if isinstance(objective, Mapping) and isinstance(terms.variables, range):
            # The last variables need not appear in the objective.
            widths = [len(terms.variables), *(matrix.shape[1] for matrix, _, _ in blocks)]
            terms = terms._replace(variables=range(max(widths)))
        linear = np.zeros(len(terms.variables))
    pair = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else bounds
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise TypeError("bounds must be (lower, upper) or a scipy.optimize.Bounds")
    if isinstance(pair, list) and all(isinstance(it, tuple) and len(it) == 2 for it in pair):
        raise ValueError("bounds must be (lower, upper), not a list of each variable's pair")
    pair = [by_label("a bound", side, terms.variables) for side in pair]
    lower = spread("lower", pair[0], -np.inf, len(linear))
    upper = spread("upper", pair[1], np.inf, len(linear))
    is_whole = _is_whole(by_label("integrality", integrality, terms.variables), terms.variables)
    return Parts(terms, linear, lower, upper, rows_of(blocks, terms.variables), is_whole)


def _is_whole(integrality: Any, variables: Sequence[Hashable]) -> NDArray[np.bool_]:
    kinds = real_array("integrality", 0 if integrality is None else integrality).ravel()
    if len(kinds) not in (1, len(variables)):
        raise ValueError(
            f"integrality has {len(kinds)} entries for {len(variables)} variables: give one for "
            "all, or one each"
        )
    kinds = np.broadcast_to(kinds, len(variables))
    for at in np.flatnonzero((kinds != 0) & (kinds != 1))[:1]:
        if kinds[at] in (2, 3):
            kind = "semi-continuous" if kinds[at] == 2 else "semi-integer"
            raise ValueError(
                f"the variable {variables[at]!r} is {kind}, which is not supported; state it with "
                "a binary variable and two rows"
            )
        raise ValueError(f"integrality must be 0 for real or 1 for whole, not {kinds[at]:g}")
    return np.asarray(kinds == 1)


def _is_vector(objective: Any) -> bool:
    if isinstance(objective, tuple | list):
        return all(np.ndim(each) == 0 for each in objective[:1])
    return np.ndim(objective) == 1
