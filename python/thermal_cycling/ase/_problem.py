"""Atoms with a calculator, as the driver takes them. A copy of this goes to each worker."""

import copy
import math
import threading
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np
from ase import Atoms
from ase.constraints import FixAtoms

from .. import _core
from .._black_box.common import Floats
from .._problems.base import BaseProblem, Moves
from ._calculation import Calculation, Point, for_a_worker
from ._start import is_close_packed, radii_of, usual_bond


class Step(NamedTuple):
    """The end of a quench."""

    minimum: Point | None
    force_calls: int
    """Those that its hearer has yet to count."""


class Books(Protocol):
    """Whoever watches the calculations of the caller's own thread."""

    calculation: Calculation

    def before_call(self) -> None: ...
    def after_call(self, point: Point) -> None: ...
    def close_step(self, step: Step) -> None: ...
    def notes(self) -> dict[str, Any]: ...
    def recall(self, notes: dict[str, Any]) -> None: ...


class _Desk:
    """The work of one thread, with the points that it has calculated."""

    def __init__(self, calculation: Calculation, books: Books | None) -> None:
        self.calculation, self.books = calculation, books
        self.known: dict[bytes, Point] = {}
        self.force_calls = 0


class AtomsProblem(BaseProblem):
    _is_dear = True

    def __init__(self, atoms: Atoms, fmax: float, books: Books, has_workers: bool) -> None:
        self._fmax, self._books = fmax, books
        # Workers must not copy the caller's calculator while it is in use.
        self._atoms = copy.deepcopy(atoms) if has_workers else atoms
        self._start = atoms.get_positions()
        self._desks = {threading.get_ident(): _Desk(books.calculation, books)}
        self._steps: deque[Step] = deque()

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_books": None, "_desks": {}, "_steps": deque()}

    def _desk(self) -> _Desk:
        if (desk := self._desks.get(thread := threading.get_ident())) is None:
            desk = self._desks[thread] = _Desk(for_a_worker(self._atoms), None)
        return desk

    def calculate(self, positions: Floats) -> Point | None:
        desk = self._desk()
        if (point := desk.known.get(positions.tobytes())) is not None:
            return point
        if not desk.calculation.move_to(positions.reshape(-1, 3)):
            return None
        if desk.books is None:
            desk.force_calls += 1
        else:
            desk.books.before_call()
        if (point := desk.calculation.calculate()) is not None:
            desk.known[point.positions.tobytes()] = point
            if desk.books is not None:
                desk.books.after_call(point)
        return point

    def close_step(self, positions: Floats) -> None:
        desk = self._desk()
        point = desk.known.get(positions.tobytes())
        is_minimum = point is not None and point.greatest_force <= self._fmax
        step = Step(point if is_minimum else None, desk.force_calls)
        desk.known, desk.force_calls = {}, 0
        tell: Callable[[Step], None] = desk.books.close_step if desk.books else self._steps.append
        tell(step)

    def forget_step(self) -> None:
        """The step that was cut short begins anew."""
        self._desk().known.clear()

    def _news(self) -> list[Step]:
        return [self._steps.popleft() for _ in range(len(self._steps))]

    def _hear(self, news: list[Step]) -> None:
        self._steps.extend(news)

    def _notes(self) -> dict[str, Any]:
        # A step that was cut short takes the same path again, and then finds its results here.
        return self._books.notes() | {"step": [list(it) for it in self._desk().known.values()]}

    def _recall(self, notes: dict[str, Any]) -> None:
        self._books.recall(notes)
        for entry in notes["step"]:
            point = Point.of_notes(entry, len(self._start))
            self._desk().known[point.positions.tobytes()] = point
            self._books.after_call(point)

    def evaluate(self, solution: Floats) -> float:
        point = self.calculate(solution)
        return math.inf if point is None else point.energy

    def _landscape(self, moves: Moves) -> _core.Landscape:
        atoms, radii = self._atoms, radii_of(self._atoms)
        description = (
            atoms.numbers.tolist(),
            self._movable().tolist(),
            [period for period in atoms.cell.array[atoms.pbc].tolist() if any(period)],
            usual_bond(atoms),
            self._fmax,
        )
        packed = radii.tolist() if is_close_packed(atoms) else []
        return _core.atoms_landscape(
            _Callee(self), self._start.ravel().tolist(), description, packed
        )

    def _movable(self) -> Any:
        movable = np.ones(len(self._atoms), dtype=bool)
        for constraint in self._atoms.constraints:
            if isinstance(constraint, FixAtoms):
                movable[constraint.index] = False
        return movable

    def _identity(self) -> Iterable[Any]:
        # Free atoms may be anywhere: a script that resumes can begin from the best so far.
        atoms, movable = self._atoms, self._movable()
        lengths = (np.round(it, 4) + 0.0 for it in (atoms.cell.array, self._start[~movable]))
        names = [type(it).__name__ for it in (atoms.calc, *atoms.constraints)]
        return ("atoms", atoms.numbers.tolist(), atoms.pbc.tolist(), movable, *lengths, names)

    def _elements(self) -> tuple[str, ...]:
        return tuple(self._atoms.get_chemical_symbols())

    def _encode(self, solution: Floats) -> Floats:
        return solution.ravel()

    def _decode(self, raw: Floats) -> Floats:
        return raw.reshape(-1, 3)

    def _state_bytes(self) -> int:
        return 24 * len(self._start)


class _Callee:
    """What the core calls."""

    def __init__(self, problem: AtomsProblem) -> None:
        self._problem = problem

    def evaluate(self, positions: Floats, _: bool) -> tuple[float, Floats | None, Floats | None]:
        if (point := self._problem.calculate(positions)) is None:
            return math.inf, None, None
        return point.energy, -point.forces.ravel(), point.positions.ravel()

    def quenched(self, positions: Floats, _value: float, _is_minimum: bool) -> None:
        self._problem.close_step(positions)
