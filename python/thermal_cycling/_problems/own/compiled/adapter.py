"""Stands between a user's `CompiledProblem` and the core."""

from functools import cached_property
from typing import Any

from .... import _core
from ...base import Moves
from ..adapter import Adapter
from ..problem import CompiledProblem
from .native import Native


class CompiledAdapter(Adapter):
    """Python still draws a few solutions and moves, to learn their shape and number."""

    calls_python = False

    def __init__(self, problem: CompiledProblem) -> None:
        super().__init__(problem)
        # Compiling and the trial run come before the clock starts.
        self._bytes = self._native.example.nbytes

    @cached_property
    def _native(self) -> Native:
        native = Native(Adapter(self.problem))
        _core.rehearse_compiled(native)
        return native

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "_native"}

    def _landscape(self, moves: Moves) -> _core.Landscape:
        return _core.compiled_landscape(self._native, *self._extent(moves))

    def _state_bytes(self) -> int:
        return self._bytes + 100

    def energy(self, solution: Any) -> float:
        return _core.compiled_energy(self._native, solution)
