"""A program that is put together piece by piece, from a file or from a model."""

import math
from collections.abc import Hashable, Iterable

import numpy as np

from ..spins.terms import Terms
from .parts import Parts
from .problem import BinaryProgram, MixedIntegerProgram
from .rows import Rows


class Draft:
    """Variables and rows go by their numbers. A new variable is real, and not negative."""

    def __init__(self) -> None:
        self.variables: dict[Hashable, int] = {}
        self.linear: list[float] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integers: set[int] = set()
        self.products: list[tuple[int, int, float]] = []
        self.offset = 0.0
        self.maximize = False
        # Gurobi and CPLEX write a row with two bounds as an equality with a slack named `Rg...`.
        self.has_range_slacks = False
        self.row_names: list[Hashable] = []
        self.row_bounds: list[tuple[float, float]] = []
        # Row, variable and coefficient in turn; tuples would take thrice the memory.
        self.entries: list[float] = []

    def variable(self, name: Hashable) -> int:
        number = self.variables.setdefault(name, len(self.linear))
        if number == len(self.linear):
            self.linear.append(0.0)
            self.lower.append(0.0)
            self.upper.append(math.inf)
        return number

    def declare(
        self, name: Hashable, lower: float | None, upper: float | None, is_whole: bool
    ) -> int:
        number = self.variable(name)
        if is_whole:
            self.integers.add(number)
        self.lower[number] = -math.inf if lower is None else lower
        self.upper[number] = math.inf if upper is None else upper
        return number

    def add_row(
        self, name: Hashable, members: Iterable[tuple[int, float]], lower: float, upper: float
    ) -> int:
        row = len(self.row_names)
        self.row_names.append(name)
        self.row_bounds.append((lower, upper))
        for variable, coefficient in members:
            self.entries += (row, variable, coefficient)
        return row

    def program(self) -> MixedIntegerProgram:
        """It is a `BinaryProgram` if it can be."""
        rows, columns, coefficients = np.reshape(self.entries, (-1, 3)).T
        first, second, weights = np.reshape(self.products, (-1, 3)).T
        rows, columns, first, second = (
            it.astype(np.uint32) for it in (rows, columns, first, second)
        )
        floors, ceilings = np.reshape(self.row_bounds, (-1, 2)).T.astype(float)
        linear, lower, upper = (np.array(it, float) for it in (self.linear, self.lower, self.upper))
        names, is_kept = list(self.variables), np.ones(len(linear), bool)
        is_whole = np.isin(np.arange(len(names)), list(self.integers))

        uses = np.bincount(np.r_[columns, first, second], minlength=len(names)) + (linear != 0)
        entry_of = np.full(len(names), -1)
        entry_of[columns] = np.arange(len(columns))
        # PuLP fixes its dummy by a row, not by bounds.
        is_alone = np.bincount(rows, minlength=len(floors))[rows] == 1
        is_fixing = is_alone & (floors == ceilings)[rows] & (coefficients != 0)
        for entry in np.flatnonzero(is_fixing & ~is_whole[columns]).tolist():
            at, value = columns[entry], floors[rows[entry]] / coefficients[entry]
            if lower[at] <= value <= upper[at]:
                lower[at] = upper[at] = value
        is_slack = ~is_whole & (uses == 1) & (entry_of >= 0) & self.has_range_slacks
        for at in np.flatnonzero(is_slack).tolist():
            entry = entry_of[at]
            if names[at] == f"Rg{self.row_names[rows[entry]]}" and coefficients[entry]:
                least, most = sorted(coefficients[entry] * np.array([lower[at], upper[at]]))
                floors[rows[entry]] -= most
                ceilings[rows[entry]] -= least
                is_kept[at] = False
        # Writers state the objective's constant through a real variable that is fixed.
        is_whole |= (lower == upper) & (lower == np.round(lower))

        numbers, stays = (np.cumsum(is_kept) - 1).astype(np.uint32), is_kept[columns]
        kept = tuple(name for name, keeps in zip(names, is_kept.tolist(), strict=True) if keeps)
        terms = Terms(kept, numbers[first], numbers[second], weights.astype(float))
        entries = rows[stays], numbers[columns[stays]], coefficients[stays].astype(float)
        matrix = Rows(tuple(self.row_names), *entries, floors.copy(), ceilings.copy())
        parts = Parts(
            terms, linear[is_kept], lower[is_kept], upper[is_kept], matrix, is_whole[is_kept]
        )
        kind = BinaryProgram if parts.is_narrow().all() else MixedIntegerProgram
        return kind(parts, offset=self.offset, maximize=self.maximize)


def quadratic_row(name: Hashable) -> str:
    """Why such a row is refused."""
    return f"the constraint {name!r} is quadratic, but only linear ones are supported"
