"""Binary programs, which may also have bounded integers."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._checks.arguments import real_array, real_number, refuse_dimod
from ..._core import Landscape
from ..._system.log import warn
from ..._system.memory import require_memory
from ..base import Footprint, FrozenProblem, Moves
from ..spins.canonical import canonical_terms
from ..spins.terms import Terms, check_size, in_order_of, is_matrix, terms_of
from ..spins.two_valued import finite_array
from .rows import ROUNDING, Floats, Rows, blocks_of, by_label, rows_of, spread

MOVES = ("flips", "swaps", "chains")
# The core counts a variable's values in 32 bits.
WIDEST_RANGE = 2**31 - 1
# A bound this near to a whole number is meant as that.
WHOLE = 1e-9
# The core's lists of the rows, while they are built.
BYTES_PER_ENTRY = 130
BYTES_PER_ROW = 200
MOST_NAMED = 10
# Up to here the core sums whole numbers exactly.
EXACT_REACH = 1e15


class Parts(NamedTuple):
    """A program as a file or a dimod model states it. A term on the diagonal is a square."""

    terms: Terms
    linear: Floats
    lower: Floats
    upper: Floats
    rows: Rows


class BinaryProgram(FrozenProblem):
    """A linear or quadratic objective of variables that are 0 or 1, under linear constraints.

    It needs no penalty weights. If no feasible solution is found, the result is the least violating
    one, and its `feasible` is false.

    Args:
        objective: a vector c for cᵀx, or Q in any form that `QUBO` takes for xᵀQx.
        constraints: a `scipy.optimize.LinearConstraint` or `(A, lower, upper)`, or several. A is
            dense or sparse, with a column for each of `variables`. A bound may be `None`.
        maximize: seek the greatest value instead.
        bounds: `(lower, upper)` or a `scipy.optimize.Bounds`, for whole numbers other than 0 and 1.
    """

    variables: Sequence[Hashable]
    """The labels of the variables, in the order of a solution."""
    offset: float
    maximize: bool
    _parts: Parts
    _tolerances: Floats
    # The value where every variable is at its lower bound, from which the core counts.
    _shift: float

    def __init__(
        self,
        objective: Any,
        constraints: Any = (),
        offset: float = 0.0,
        maximize: bool = False,
        *,
        bounds: Any = (0, 1),
    ) -> None:
        given = (
            objective if isinstance(objective, Parts) else _parts(objective, constraints, bounds)
        )
        if isinstance(maximize, str):
            raise TypeError(f"maximize must be True or False, not {maximize!r}")
        variables, rows = given.terms.variables, given.rows
        check_size(len(variables), len(given.terms.weights))
        size = BYTES_PER_ENTRY * len(rows.rows) + BYTES_PER_ROW * len(rows.names)
        require_memory(f"{len(rows.names):,} rows with {len(rows.rows):,} entries", size)
        lower, upper = _whole_bounds(given)
        parts = Parts(
            canonical_terms(given.terms, None), given.linear, lower, upper, rows.checked(variables)
        )
        self._set(
            variables=variables,
            offset=real_number("offset", offset),
            maximize=bool(maximize),
            _parts=parts,
            _tolerances=parts.rows.tolerances(np.maximum(-lower, upper)),
        )
        _ = self._native
        self._set(_shift=self.evaluate(lower))
        if (upper - lower > 1).any() and (reach := self._native.ceiling() / 2) > EXACT_REACH:
            warn(
                f"within the bounds the objective can change by {reach:.1g}, so that gains below "
                f"{ROUNDING * reach:.1g} count as rounding; narrower bounds would help"
            )

    @cached_property
    def _native(self) -> "_core.ProgramSystem":
        (_, first, second, weights), linear, lower, upper, rows = self._parts
        for own, other in ((first, second), (second, first)):
            linear = linear + np.bincount(own, weights * lower[other], len(self))
        used = rows.activities(lower)
        return _core.ProgramSystem(
            (upper - lower).astype(np.int32),
            self._sense * linear,
            (first, second, self._sense * weights),
            (rows.rows, rows.columns, rows.coefficients),
            # What the core takes for feasible must pass the recheck, however the two round.
            (rows.lower - used, rows.upper - used, self._tolerances / 2),
        )

    @property
    def _sense(self) -> float:
        return -1.0 if self.maximize else 1.0

    def __len__(self) -> int:
        return len(self.variables)

    def __repr__(self) -> str:
        rows, sense = len(self._parts.rows.names), "maximize" if self.maximize else "minimize"
        return f"BinaryProgram({len(self)} variables, {rows} rows, {sense})"

    def evaluate(self, solution: Any) -> float:
        """The objective, feasible or not, of an array in the order of `variables`, or of a dict."""
        values, (_, first, second, weights) = self._checked(solution), self._parts.terms
        quadratic = weights @ (values[first] * values[second])
        return float(quadratic + self._parts.linear @ values) + self.offset

    def violations(self, solution: Any) -> dict[Hashable, float]:
        """The amount by which `solution` violates each row, for those that it does.

        A row goes by its name in the file, or else by its number, from 0 through all constraints.
        """
        rows = self._parts.rows
        activities = rows.activities(self._checked(solution))
        amounts = np.maximum(rows.lower - activities, activities - rows.upper)
        broken: dict[Hashable, float] = {}
        for at in np.flatnonzero(amounts > self._tolerances).tolist():
            # A file may give two rows one name.
            broken[rows.names[at]] = broken.get(rows.names[at], 0.0) + float(amounts[at])
        return broken

    def _checked(self, solution: Any) -> Floats:
        values = real_array("a solution", in_order_of(self.variables, solution))
        if values.shape != (len(self),):
            raise ValueError(f"a solution must have shape ({len(self)},), not {values.shape}")
        lower, upper = self._parts.lower, self._parts.upper
        fits = (lower <= values) & (values <= upper) & (values == np.round(values))
        for at in np.flatnonzero(~fits)[:1]:
            raise ValueError(
                f"the variable {self.variables[at]!r} must be a whole number from "
                f"{lower[at]:.0f} to {upper[at]:.0f}, not {values[at]:g}"
            )
        return values

    def _violation(self, solution: Any) -> float:
        return sum(self.violations(solution).values())

    def _infeasibility_warning(self, solution: Any, is_proved: bool) -> str:
        broken = list(self.violations(solution).items())
        named = ", ".join(f"{name!r} by {amount:.6g}" for name, amount in broken[:MOST_NAMED])
        more = f", and {len(broken) - MOST_NAMED:,} more" * (len(broken) > MOST_NAMED)
        verdict = "exists" if is_proved else "was found"
        return (
            f"no feasible solution {verdict}; the least violating one breaks the "
            f"row{'s' * (len(broken) > 1)} {named}{more}"
        )

    def _encode(self, solution: Any) -> NDArray[np.int32]:
        return (self._checked(solution) - self._parts.lower).astype(np.int32)

    def _decode(self, raw: NDArray[np.int32]) -> NDArray[np.int64]:
        return (raw + self._parts.lower).astype(np.int64)

    def _value(self, energy: Any) -> Any:
        """An infeasible state has the worst value there is."""
        finite = np.where(energy > self._native.ceiling(), np.inf, energy)
        return self._sense * finite + self._shift

    def _energy(self, value: float) -> float:
        # However modest a target is, only a feasible state meets it.
        return min(self._sense * (value - self._shift), self._native.ceiling())

    def _landscape(self, moves: Moves) -> Landscape:
        if moves is not None and not (isinstance(moves, str) and moves in MOVES):
            raise ValueError(
                f"moves must be 'flips', 'swaps' or 'chains' for a program, not {moves!r}"
            )
        return self._native.landscape(moves)

    def _identity(self) -> Iterable[Any]:
        terms, linear, lower, upper, rows = self._parts
        arrays = (*terms[1:], linear, lower, upper, *rows[1:])
        return ("BinaryProgram", *arrays, self.offset, self.maximize)

    def _state_bytes(self) -> int:
        return 4 * len(self)

    def _footprint(self) -> Footprint:
        return Footprint(thread=150 * len(self) + 70 * len(self._parts.rows.names))


def _parts(objective: Any, constraints: Any, bounds: Any) -> Parts:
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
    return Parts(terms, linear, lower, upper, rows_of(blocks, terms.variables))


def _is_vector(objective: Any) -> bool:
    if isinstance(objective, tuple | list):
        return all(np.ndim(each) == 0 for each in objective[:1])
    return np.ndim(objective) == 1


def _whole_bounds(parts: Parts) -> tuple[Floats, Floats]:
    # Adding 0 makes the two zeros one.
    lower, upper = np.ceil(parts.lower - WHOLE) + 0.0, np.floor(parts.upper + WHOLE) + 0.0
    with np.errstate(invalid="ignore"):
        is_narrow = (upper - lower <= WIDEST_RANGE) & (np.maximum(-lower, upper) < 2**53)
    faults = (
        (np.isinf(lower), "is unbounded: it needs a lower bound"),
        (np.isinf(upper), "is unbounded: it needs an upper bound"),
        (~(lower <= upper), "has no whole value between its bounds, {} and {}"),
        (~is_narrow, f"is as good as unbounded: {{}} to {{}} is wider than {WIDEST_RANGE:,}"),
    )
    for is_faulty, cause in faults:
        for at in np.flatnonzero(is_faulty)[:1]:
            bounds = (f"{each[at]:g}" for each in (parts.lower, parts.upper))
            raise ValueError(f"the integer {parts.terms.variables[at]!r} {cause.format(*bounds)}")
    return lower, upper
