"""dimod's models as problems."""

import math
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from .._problems.base import BaseProblem
from .._problems.many_body.discrete import DiscreteModel, linked_pairs
from .._problems.programs.draft import Draft, quadratic_row
from .._problems.programs.parts import Parts
from .._problems.programs.problem import BinaryProgram, MixedIntegerProgram
from .._problems.programs.rows import Rows
from .._problems.spins.products import labelled_polynomial
from .._problems.spins.quadratic import QUBO, Ising
from .._problems.spins.terms import Terms

NOT_FINITE = "the biases of the model must be finite, but one is NaN or infinite"
# With more cases, or emptier tables, a discrete model is searched faster as a bit for each case.
MOST_CASES, MOST_ENTRIES_PER_BIAS = 20, 32


def of_bqm(bqm: Any, labels: list[Hashable]) -> Ising | QUBO:
    """Without the model's offset."""
    linear, (rows, columns, weights) = bqm.to_numpy_vectors(labels)[:2]
    if not (np.isfinite(linear.astype(float)).all() and np.isfinite(weights.astype(float)).all()):
        raise ValueError(NOT_FINITE)
    indices, binary = range(len(labels)), bqm.vartype.name == "BINARY"
    if binary:
        rows, columns, weights = (
            np.r_[rows, indices],
            np.r_[columns, indices],
            np.r_[weights, linear],
        )
    terms = Terms(labels, rows.astype(np.uint32), columns.astype(np.uint32), weights.astype(float))
    return QUBO(terms) if binary else Ising(terms, linear)


def of_poly(polynomial: Any, labels: list[Hashable]) -> Ising | QUBO:
    are_spins = polynomial.vartype.name == "SPIN"
    terms = labelled_polynomial("the polynomial", labels, polynomial, are_spins)
    return Ising(terms) if are_spins else QUBO(terms)


def of_cqm(cqm: Any) -> MixedIntegerProgram:
    """The model's variables come first, with its spins as bits. The rest serve soft constraints."""
    if any(cqm.vartype(label).name == "SPIN" for label in cqm.variables):
        cqm = cqm.spin_to_binary(inplace=False)
    draft = Draft()
    for label in cqm.variables:
        is_whole = cqm.vartype(label).name != "REAL"
        draft.declare(label, cqm.lower_bound(label), cqm.upper_bound(label), is_whole)
    number = draft.variables
    draft.offset = float(cqm.objective.offset)
    for label, bias in cqm.objective.iter_linear():
        draft.linear[number[label]] = bias
    draft.products = [(number[u], number[v], bias) for u, v, bias in cqm.objective.iter_quadratic()]
    for name, constraint in cqm.constraints.items():
        left, sense = constraint.lhs, constraint.sense.value
        if any(bias for _, _, bias in left.iter_quadratic()):
            raise ValueError(quadratic_row(name))
        members = [(number[label], bias) for label, bias in left.iter_linear()]
        side = constraint.rhs - left.offset
        if left.is_soft():
            members += _slacks(draft, name, constraint, members, side)
        bounds = (-math.inf if sense == "<=" else side), (math.inf if sense == ">=" else side)
        draft.add_row(name, members, *bounds)
    return draft.program()


def _slacks(
    draft: Draft, name: Hashable, constraint: Any, members: list[tuple[int, float]], side: float
) -> list[tuple[int, float]]:
    """Slack variables that absorb a soft constraint's violation, and carry its penalty."""
    is_whole = float(side).is_integer()
    is_whole &= all(float(a).is_integer() and at in draft.integers for at, a in members)
    if constraint.lhs.penalty() == "quadratic" and not is_whole:
        raise ValueError(
            f"the soft constraint {name!r} has a quadratic penalty, and so must have whole "
            "coefficients and variables"
        )
    ends = [sorted((a * draft.lower[at], a * draft.upper[at])) for at, a in members]
    sides = {
        ">=": (-1.0, sum(most for _, most in ends) - side),
        "<=": (1.0, side - sum(least for least, _ in ends)),
    }
    sides.pop(constraint.sense.value, None)
    slacks = []
    for sign, furthest in sides.values():
        slack = draft.declare(_Slack(name), 0, max(furthest, 0), is_whole)
        if constraint.lhs.penalty() == "quadratic":
            draft.products.append((slack, slack, constraint.lhs.weight()))
        else:
            draft.linear[slack] = constraint.lhs.weight()
        slacks.append((slack, sign))
    return slacks


class _Slack:
    """A label that equals none of the user's."""

    def __init__(self, constraint: Hashable) -> None:
        self._constraint = constraint

    def __repr__(self) -> str:
        return f"for the violation of {self._constraint!r}"


def of_dqm(vectors: Any, most_cases: int = MOST_CASES) -> tuple[BaseProblem, Callable[[Any], Any]]:
    """The problem, and what turns one of its solutions into the case of each variable."""
    linear, (first, second, weights) = vectors.linear_biases.astype(float), vectors.quadratic
    if not (np.isfinite(linear).all() and np.isfinite(weights).all()):
        raise ValueError(NOT_FINITE)
    starts, offset = vectors.case_starts.astype(np.int64), float(vectors.offset)
    pairs = first.astype(np.int64), second.astype(np.int64), weights.astype(float)
    most, biases = (
        int(np.diff(starts, append=len(linear)).max(initial=0)),
        len(linear) + len(weights),
    )
    if (
        most <= most_cases
        and most**2 * linked_pairs(starts, pairs) <= MOST_ENTRIES_PER_BIAS * biases
    ):
        return DiscreteModel(starts, linear, pairs, offset), lambda cases: cases
    cases = np.arange(len(linear), dtype=np.uint32)
    owners = (np.searchsorted(starts, cases, side="right") - 1).astype(np.uint32)
    terms = Terms(range(len(linear)), first.astype(np.uint32), second.astype(np.uint32), weights)
    ones = np.ones(len(starts))
    rows = Rows(range(len(starts)), owners, cases, np.ones(len(linear)), ones, ones)
    bounds = np.zeros(len(linear)), np.ones(len(linear))
    parts = Parts(terms, linear, *bounds, rows, np.ones(len(linear), bool))
    return BinaryProgram(parts, offset=offset), lambda bits: np.flatnonzero(bits) - starts
