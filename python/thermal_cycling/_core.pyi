from collections.abc import Sequence
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Integers: TypeAlias = NDArray[np.int64]
_Shelf: TypeAlias = list[tuple[float, Any]]
_Packed: TypeAlias = tuple[str, Sequence[_Shelf], _Floats]

__version__: str

@final
class Landscape:
    def begin(self, settings: str, initial: Any, spent: float) -> Run: ...
    def quench(self, raw: Any) -> tuple[Any, bool]: ...

@final
class Run:
    def advance(self, search: int | None, seconds: float) -> str | None: ...
    def exchange(self) -> tuple[str | None, list[int]]: ...
    def progress(self) -> tuple[float, int]: ...
    def outcome(self, most: int) -> tuple[_Shelf, _Floats]: ...
    def pack(self, search: int) -> _Packed: ...
    def unpack(self, search: int, packed: _Packed) -> None: ...

# Files

def leading_numbers(cells: str) -> _Floats: ...

# Tours

@final
class Route:
    @staticmethod
    def from_points(points: _Floats, metric: str, rules: _Rules) -> Route: ...
    @staticmethod
    def from_matrix(distances: _Floats, rules: _Rules) -> Route: ...
    def length(self, tour: _Integers) -> float: ...
    def landscape(self, full_moves: bool) -> Landscape: ...

_Rules: TypeAlias = tuple[bool, int | None, int | None, _Integers]

# Spins

# Continuous problems

# Problems defined in Python
