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
    """The calls that the receiver of this step has yet to count."""


class Counters(Protocol):
    """Counts and limits the calculations of the caller's own thread."""

    calculation: Calculation

    def before_call(self) -> None: ...
    def after_call(self, point: Point) -> None: ...
    def close_step(self, step: Step) -> None: ...
    def notes(self) -> dict[str, Any]: ...
    def restore_notes(self, notes: dict[str, Any]) -> None: ...


class _ThreadCache:
    """One thread's calculator, and the points that it has calculated in the current quench."""

    def __init__(self, calculation: Calculation, counters: Counters | None) -> None:
        self.calculation, self.counters = calculation, counters
        self.known: dict[bytes, Point] = {}
        self.force_calls = 0


class AtomsProblem(BaseProblem):
    _is_expensive = True

    def __init__(self, atoms: Atoms, fmax: float, counters: Counters, has_workers: bool) -> None:
        self._fmax, self._counters = fmax, counters
        # Workers must not copy the caller's calculator while it is in use.
        self._atoms = copy.deepcopy(atoms) if has_workers else atoms
        self._start = atoms.get_positions()
        self._caches = {threading.get_ident(): _ThreadCache(counters.calculation, counters)}
        self._steps: deque[Step] = deque()

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_counters": None, "_caches": {}, "_steps": deque()}

    def _cache(self) -> _ThreadCache:
        if (cache := self._caches.get(thread := threading.get_ident())) is None:
            cache = self._caches[thread] = _ThreadCache(for_a_worker(self._atoms), None)
        return cache

    def calculate(self, positions: Floats) -> Point | None:
        cache = self._cache()
        if (point := cache.known.get(positions.tobytes())) is not None:
            return point
        if not cache.calculation.move_to(positions.reshape(-1, 3)):
            return None
        if cache.counters is None:
            cache.force_calls += 1
        else:
            cache.counters.before_call()
        if (point := cache.calculation.calculate()) is not None:
            cache.known[point.positions.tobytes()] = point
            if cache.counters is not None:
                cache.counters.after_call(point)
        return point

    def close_step(self, positions: Floats) -> None:
        cache = self._cache()
        point = cache.known.get(positions.tobytes())
        is_minimum = point is not None and point.greatest_force <= self._fmax
        step = Step(point if is_minimum else None, cache.force_calls)
        cache.known, cache.force_calls = {}, 0
        receiver: Callable[[Step], None] = (
            cache.counters.close_step if cache.counters else self._steps.append
        )
        receiver(step)

    def forget_step(self) -> None:
        """The step that was cut short begins anew."""
        self._cache().known.clear()

    def _take_updates(self) -> list[Step]:
        return [self._steps.popleft() for _ in range(len(self._steps))]

    def _receive_updates(self, updates: list[Step]) -> None:
        self._steps.extend(updates)

    def _notes(self) -> dict[str, Any]:
        # A step that was cut short takes the same path again, and then finds its results here.
        return self._counters.notes() | {"step": [list(it) for it in self._cache().known.values()]}

    def _restore_notes(self, notes: dict[str, Any]) -> None:
        self._counters.restore_notes(notes)
        for entry in notes["step"]:
            point = Point.of_notes(entry, len(self._start))
            self._cache().known[point.positions.tobytes()] = point
            self._counters.after_call(point)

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
            _CoreObjective(self), self._start.ravel().tolist(), description, packed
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


class _CoreObjective:
    """What the core calls."""

    def __init__(self, problem: AtomsProblem) -> None:
        self._problem = problem

    def evaluate(self, positions: Floats, _: bool) -> tuple[float, Floats | None, Floats | None]:
        if (point := self._problem.calculate(positions)) is None:
            return math.inf, None, None
        return point.energy, -point.forces.ravel(), point.positions.ravel()

    def quenched(self, positions: Floats, _value: float, _is_minimum: bool) -> None:
        self._problem.close_step(positions)
