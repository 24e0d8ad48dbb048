"""What the problems of two-valued variables share: the core sees each as spins of ±1."""

from abc import abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..._checks.arguments import real_array, whole_number
from ..._core import Landscape, SpinSystem
from ..base import FrozenProblem, Moves


class TwoValuedProblem(FrozenProblem):
    """Its value is `_sense` times the energy of the spins, plus `_shift`."""

    # What a solution holds for spin -1; for spin +1 it holds 1.
    _low: ClassVar[int] = 0
    _shape: tuple[int, ...]
    _sense: float = 1.0
    _shift: float

    @abstractmethod
    def _system(self) -> Any:
        """Builds the core's form of the problem."""

    @cached_property
    def _native(self) -> Any:
        return self._system()

    def __len__(self) -> int:
        return int(np.prod(self._shape))

    def _checked(self, solution: Any) -> NDArray[np.float64]:
        """`solution` in the problem's shape, if it is one."""
        values = real_array("a solution", solution)
        if values.shape not in (self._shape, (len(self),)):
            raise ValueError(f"a solution must have shape {self._shape}, not {values.shape}")
        if (invalid := values[(values != 1) & (values != self._low)]).size:
            raise ValueError(f"a solution must hold only {self._low} and 1, not {invalid[0]:g}")
        return values.reshape(self._shape)

    def _encode(self, solution: Any) -> NDArray[np.int8]:
        return np.where(self._checked(solution).ravel() == 1, 1, -1).astype(np.int8)

    def _decode(self, raw: NDArray[np.int8]) -> NDArray[np.int64]:
        return np.where(raw == 1, 1, self._low).astype(np.int64).reshape(self._shape)

    def _landscape(self, moves: Moves) -> Landscape:
        if isinstance(moves, str):
            raise ValueError(f"moves must be 1, 2, 3 or 4 for this problem, not {moves!r}")
        system: SpinSystem = self._native
        return system.landscape(None if moves is None else whole_number("moves", moves, 1, 4))

    def _value(self, energy: Any) -> Any:
        return self._sense * energy + self._shift

    def _energy(self, value: float) -> float:
        return self._sense * (value - self._shift)

    def _state_bytes(self) -> int:
        return len(self)


def dense_workspace_bytes(size: int) -> float:
    """Where all variables interact, a thread caches couplings, up to a fixed amount."""
    return min(40 * size**2, 36e6) + 200 * size


def finite_array(name: str, values: Any) -> NDArray[np.float64]:
    """`values` as floats, none of them NaN or infinite."""
    array = real_array(name, values)
    if not np.isfinite(array).all():
        place = tuple(np.argwhere(~np.isfinite(np.atleast_1d(array)))[0].tolist())
        found = "NaN" if np.isnan(np.atleast_1d(array)[place]) else "infinite"
        raise ValueError(f"{name} must be finite, but entry {list(place)} is {found}")
    return array
