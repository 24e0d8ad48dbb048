"""Atoms with a calculator, as the core calls them. A copy of this goes to each worker."""

import copy
import math
import threading
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from .. import _core
from .._black_box.calls import Call
from .._black_box.common import Floats
from ._calculation import Calculation, for_a_worker, forces_of, greatest_force
from ._start import is_close_packed, movable_of, radii_of, usual_bond


class Step(NamedTuple):
    """The end of a quench."""

    minimum: Call | None
    force_calls: int
    """The calls that the receiver of this step has yet to count."""


class Objective:
    """Each thread has its own calculator, which remembers the calls of the current quench."""

    def __init__(
        self, own: Calculation, fmax: float, close_step: Callable[[Step], None], has_workers: bool
    ) -> None:
        self._own, self._fmax, self._close_step = own, fmax, close_step
        # Workers must not copy the caller's calculator while it is in use.
        self._atoms = copy.deepcopy(own.atoms) if has_workers else own.atoms
        self._start, self._bond = own.atoms.get_positions(), usual_bond(own.atoms)
        self._calculations = {threading.get_ident(): own}
        self.workers_steps: deque[Step] = deque()

    def __getstate__(self) -> dict[str, Any]:
        local = {"_own": None, "_close_step": None}
        return self.__dict__ | local | {"_calculations": {}, "workers_steps": deque()}

    def landscape(self) -> _core.Landscape:
        atoms = self._atoms
        description = (
            atoms.numbers.tolist(),
            movable_of(atoms).tolist(),
            [period for period in atoms.cell.array[atoms.pbc].tolist() if any(period)],
            self._bond,
            self._fmax,
        )
        radii = radii_of(atoms).tolist() if is_close_packed(atoms) else []
        return _core.atoms_landscape(self, self._start.ravel().tolist(), description, radii)

    def evaluate(self, positions: Floats, _: bool) -> tuple[float, Floats | None, Floats | None]:
        if (call := self._calculation().answer(positions)) is None:
            return math.inf, None, None
        return call.value, -forces_of(call).ravel(), call.point.ravel()

    def quenched(self, positions: Floats, _value: float, _is_minimum: bool) -> None:
        calculation = self._calculation()
        call = calculation.known(positions)
        minimum = call if call is not None and greatest_force(call) <= self._fmax else None
        calculation.clear()
        if calculation is self._own:
            self._close_step(Step(minimum, 0))
        else:
            self.workers_steps.append(Step(minimum, calculation.budget.calls))
            calculation.budget.calls = 0

    def _calculation(self) -> Calculation:
        if (thread := threading.get_ident()) not in self._calculations:
            self._calculations[thread] = for_a_worker(self._atoms)
        return self._calculations[thread]
