"""Mixed-integer programs, and the binary ones among them."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._checks.arguments import real_array, real_number
from ..._core import Landscape
from ..._system.memory import require_memory
from ..base import Footprint, FrozenProblem, Moves, Translation
from ..spins.canonical import canonical_terms
from ..spins.terms import check_size, in_order_of
from .highs import Job, Unbounded
from .parts import WIDEST, WIDEST_RANGE, Parts, parts_of
from .rows import REAL_TOLERANCE, Floats
from .scaling import units

MOVES = ("flips", "swaps", "chains")
# The core's lists of the rows, while they are built.
BYTES_PER_ENTRY = 130
BYTES_PER_ROW = 200
MOST_NAMED = 10
# The core counts an integer with up to so many values from its lower bound, and any other variable
# from its value nearest to 0, where the objective loses the fewest digits.
NARROW = 10_000
# A real value this near to a number of so many decimals is given as that, unless it breaks a row.
DUST, DECIMALS = 1e-10, 6


class MixedIntegerProgram(FrozenProblem):
    """A linear objective of real and whole variables, under linear constraints.

    The arguments and their defaults are those of `scipy.optimize.milp`. The objective may also
    have products of whole variables. If no feasible solution is found, the result is the least
    violating one, and its `feasible` is false.

    Args:
        objective: a vector c for cᵀx, or Q in any form that `QUBO` takes for xᵀQx.
        constraints: a `scipy.optimize.LinearConstraint` or `(A, lower, upper)`, or several. A is
            dense or sparse, with a column for each of `variables`. A bound may be `None`.
        integrality: 1 for a whole variable and 0 for a real one: once for all, or for each. By
            default all are real.
        bounds: `(lower, upper)` or a `scipy.optimize.Bounds`. By default no variable is negative.
        maximize: seek the greatest value instead.
    """

    variables: Sequence[Hashable]
    """The labels of the variables, in the order of a solution."""
    offset: float
    maximize: bool
    _parts: Parts
    _tolerances: Floats
    # The core counts each variable from its origin in its unit, and the objective from `_shift`.
    _origin: Floats
    _units: Floats
    _shift: float

    def __init__(
        self,
        objective: Any,
        constraints: Any = (),
        integrality: Any = None,
        bounds: Any = None,
        offset: float = 0.0,
        maximize: bool = False,
    ) -> None:
        given = objective
        if not isinstance(given, Parts):
            bounds = (0, None) if bounds is None else bounds
            given = parts_of(objective, constraints, integrality, bounds)
        if isinstance(maximize, str):
            raise TypeError(f"maximize must be True or False, not {maximize!r}")
        variables, rows, is_whole = given.terms.variables, given.rows, given.is_whole
        check_size(len(variables), len(given.terms.weights))
        size = BYTES_PER_ENTRY * len(rows.rows) + BYTES_PER_ROW * len(rows.names)
        require_memory(f"{len(rows.names):,} rows with {len(rows.rows):,} entries", size)
        self._check_variables(given)
        (lower, upper), rows = given.bounds(), rows.checked(variables)
        parts = Parts(
            canonical_terms(given.terms, None), given.linear, lower, upper, rows, is_whole
        )
        origin = np.where(is_whole & (upper - lower <= NARROW), lower, np.clip(0, lower, upper))
        scales = units(lower, upper, is_whole, rows)
        self._set(
            variables=variables,
            offset=real_number("offset", offset),
            maximize=bool(maximize),
            _parts=parts,
            _tolerances=rows.tolerances(origin, np.where(is_whole, 0, scales)),
            _origin=origin,
            _units=scales,
        )
        _ = self._native
        self._set(_shift=self.evaluate(origin))

    def _check_variables(self, given: Parts) -> None:
        variables, first, second, weights = given.terms
        factors = np.r_[first[weights != 0], second[weights != 0]]
        for at in factors[~given.is_whole[factors]][:1]:
            raise ValueError(
                f"the real variable {variables[at]!r} is in a quadratic term, but only whole "
                "variables can be"
            )

    @cached_property
    def _native(self) -> "_core.ProgramSystem":
        (_, first, second, weights), linear, lower, upper, rows, is_whole = self._parts
        origin, scales = self._origin, self._units
        for own, other in ((first, second), (second, first)):
            linear = linear + np.bincount(own, weights * origin[other], len(self))
        used = rows.activities(origin)
        return _core.ProgramSystem(
            ((lower - origin) / scales, (upper - origin) / scales, is_whole),
            self._sense * linear * scales,
            (first, second, self._sense * weights),
            (rows.rows, rows.columns, rows.coefficients * scales[rows.columns]),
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
        return f"{type(self).__name__}({len(self)} variables, {rows} rows, {sense})"

    def evaluate(self, solution: Any) -> float:
        """The objective, feasible or not, of an array in the order of `variables`, or of a dict."""
        values, (_, first, second, weights) = self._checked(solution), self._parts.terms
        quadratic = weights @ (values[first] * values[second])
        return float(quadratic + self._parts.linear @ values) + self.offset

    def violations(self, solution: Any) -> dict[Hashable, float]:
        """The amount by which `solution` violates each row, for those that it does.

        A row goes by its name in the file, or else by its number, from 0 through all constraints.
        """
        rows, values = self._parts.rows, self._checked(solution)
        activities = rows.activities(values)
        allowed = self._tolerances + rows.rounding(values) * (self._tolerances > 0)
        amounts = np.maximum(rows.lower - activities, activities - rows.upper)
        broken: dict[Hashable, float] = {}
        for at in np.flatnonzero(amounts > allowed).tolist():
            # A file may give two rows one name.
            broken[rows.names[at]] = broken.get(rows.names[at], 0.0) + float(amounts[at])
        return broken

    def _checked(self, solution: Any) -> Floats:
        values = real_array("a solution", in_order_of(self.variables, solution))
        if values.shape != (len(self),):
            raise ValueError(f"a solution must have shape ({len(self)},), not {values.shape}")
        lower, upper, is_whole = self._parts.lower, self._parts.upper, self._parts.is_whole
        # Other solvers leave their real values a little outside the bounds.
        margins = np.where(is_whole, 0, REAL_TOLERANCE * self._units)
        fits = (lower - margins <= values) & (values <= upper + margins) & np.isfinite(values)
        for at in np.flatnonzero(~fits | (is_whole & (values != np.round(values))))[:1]:
            kind = "a whole number" if is_whole[at] else "a number"
            raise ValueError(
                f"the variable {self.variables[at]!r} must be {kind} "
                f"from {lower[at]:.15g} to {upper[at]:.15g}, not {values[at]:g}"
            )
        return values.clip(lower, upper)

    def _violation(self, solution: Any) -> float:
        return sum(self.violations(solution).values())

    def _violation_at(self, energies: Any) -> Any:
        ceiling = self._native.ceiling()
        return np.where(energies > ceiling, energies / ceiling - 2, 0.0)

    def _flaws(self, solution: Any) -> str:
        broken = self.violations(solution)
        rows = f"{len(broken):,} row{'s' * (len(broken) != 1)}"
        return f"infeasible, {rows} broken by {sum(broken.values()):.4g}"

    def _infeasibility_warning(self, solution: Any, is_proved: bool) -> str:
        broken = list(self.violations(solution).items())
        named = ", ".join(f"{name!r} by {amount:.6g}" for name, amount in broken[:MOST_NAMED])
        more = f", and {len(broken) - MOST_NAMED:,} more" * (len(broken) > MOST_NAMED)
        verdict = "exists" if is_proved else "was found"
        return (
            f"no feasible solution {verdict}; the least violating one breaks the "
            f"row{'s' * (len(broken) > 1)} {named}{more}"
        )

    def _check_final(self, value: float, solution: Any) -> None:
        # The search has followed a gain as far as it counts.
        is_far = np.abs(self._encode(solution)) > WIDEST / 4
        if is_far.any() and not self.violations(solution):
            raise Unbounded(f"or else its optimum lies beyond {WIDEST / 4:g}")

    def _encode(self, solution: Any) -> Floats:
        return (self._checked(solution) - self._origin) / self._units

    def _decode(self, raw: Floats) -> NDArray[Any]:
        values = (raw * self._units + self._origin).clip(self._parts.lower, self._parts.upper)
        if self._parts.is_whole.all():
            return values
        short = values.round(DECIMALS).clip(self._parts.lower, self._parts.upper) + 0.0
        short = np.where(np.abs(short - values) < DUST * self._units, short, values)
        return values if (short != values).any() and self.violations(short) else short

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
        return self._native.landscape(moves, Job)

    def _identity(self) -> Iterable[Any]:
        terms, linear, lower, upper, rows, is_whole = self._parts
        arrays = (*terms[1:], linear, lower, upper, *rows[1:], is_whole)
        return ("MixedIntegerProgram", *arrays, self.offset, self.maximize)

    def _state_bytes(self) -> int:
        return 8 * len(self)

    def _footprint(self) -> Footprint:
        return Footprint(thread=150 * len(self) + 70 * len(self._parts.rows.names))


class BinaryProgram(MixedIntegerProgram):
    """A linear or quadratic objective of variables that are 0 or 1, under linear constraints.

    It is the `MixedIntegerProgram` whose variables are all whole and bounded, and its solutions
    are arrays of integers.

    Args:
        bounds: `(lower, upper)` or a `scipy.optimize.Bounds`, for whole numbers other than 0 and 1.
    """

    def __init__(
        self,
        objective: Any,
        constraints: Any = (),
        offset: float = 0.0,
        maximize: bool = False,
        *,
        bounds: Any = (0, 1),
    ) -> None:
        if not isinstance(objective, Parts):
            objective = parts_of(objective, constraints, 1, bounds)
        super().__init__(objective, offset=offset, maximize=maximize)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "_origin" not in state:
            parts = self._parts._replace(is_whole=np.ones(len(self), bool))
            BinaryProgram.__init__(self, parts, offset=self.offset, maximize=self.maximize)

    def _check_variables(self, given: Parts) -> None:
        for at in np.flatnonzero(~given.is_narrow())[:1]:
            lower, upper = given.lower[at], given.upper[at]
            cause = (
                f"is as good as unbounded: {lower:g} to {upper:g} is wider than {WIDEST_RANGE:,}"
            )
            if np.isinf([lower, upper]).any():
                cause = (
                    f"is unbounded: it needs {'a lower' if np.isinf(lower) else 'an upper'} bound"
                )
            raise ValueError(
                f"the integer {given.terms.variables[at]!r} {cause}; a MixedIntegerProgram takes it"
            )

    def _decode(self, raw: Floats) -> NDArray[np.int64]:
        return super()._decode(raw).astype(np.int64)

    def _identity(self) -> Iterable[Any]:
        terms, linear, lower, upper, rows, _ = self._parts
        arrays = (*terms[1:], linear, lower, upper, *rows[1:])
        return ("BinaryProgram", *arrays, self.offset, self.maximize)

    def _record(self) -> dict[str, Any]:
        return {**super()._record(), "counts_from": "origin"}

    def _translation(self, stored: dict[str, Any], own: dict[str, Any]) -> Translation | None:
        translation = super()._translation(stored, own)
        if translation is None or "counts_from" in stored:
            return translation
        # In format version 1, every variable counts from its lower bound.
        lower = self._parts.lower
        rise = self._sense * (self.evaluate(lower) - self._shift)
        return Translation(lambda raw: raw + (lower - self._origin), energy=lambda it: it + rise)
