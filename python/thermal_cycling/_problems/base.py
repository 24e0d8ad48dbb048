"""What the solver needs from every problem."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from .._core import Landscape

Moves = str | int | None


class Footprint(NamedTuple):
    """The bytes that a run takes beyond its problem: once, and for each thread."""

    shared: float = 0
    thread: float = 0


class Translation(NamedTuple):
    """Turns the raw states, solutions and energies in a file into those of the problem at hand."""

    state: Callable[[Any], Any] = lambda raw: raw
    solution: Callable[[Any], Any] = lambda solution: solution
    energy: Callable[[Any], Any] = lambda energy: energy


class BaseProblem(ABC):
    """The core minimises an *energy* of *raw* states; users see *values* of *solutions*."""

    # The user's code computes the energies. Evaluating again could be slow, or fail.
    _is_expensive = False

    @abstractmethod
    def evaluate(self, solution: Any) -> float:
        """The value of `solution`, in the problem's own units and sense."""

    @abstractmethod
    def _landscape(self, moves: Moves) -> Landscape:
        """The core's model, with the move class `moves` or the default."""

    @abstractmethod
    def _identity(self) -> Iterable[Any]:
        """The arrays and plain values that define the problem.

        Checkpoints store their digest, so they must stay the same from release to release.
        """

    @abstractmethod
    def _state_bytes(self) -> int:
        """About how much memory one archived state takes."""

    def _footprint(self) -> Footprint:
        """An upper estimate of what the core allocates for a run, states apart."""
        return Footprint()

    def _is_tiny(self) -> bool:
        """Whether a run without limits is over about as soon as threads would have started."""
        return False

    def _encode(self, solution: Any) -> Any:
        """The raw form of a user's solution."""
        return solution

    def _decode(self, raw: Any) -> Any:
        """The solution that a raw state stands for."""
        return raw

    def _value(self, energy: Any) -> Any:
        """The value of an energy, or of an array of them."""
        return energy

    def _energy(self, value: float) -> float:
        """The energy of a value."""
        return value

    def _reevaluated(self, lowest: list[tuple[float, Any]]) -> list[tuple[float, Any]]:
        """The raw states that a run ends with, and their energies as they are to be reported."""
        return lowest

    def _violation(self, solution: Any) -> float:
        """The total amount by which `solution` violates its constraints."""
        return 0.0

    def _violation_at(self, energies: Any) -> Any:
        """The same for states of these `energies`, if those tell; else `None`."""
        return None

    def _flaws(self, solution: Any) -> str | None:
        """What the progress bar shows in the place of an infinite value."""
        return None

    def _infeasibility_warning(self, solution: Any, is_proved: bool) -> str:
        """The warning for an infeasible `solution`. `is_proved` says that none is feasible."""
        return "no feasible solution was found"

    def _landscape_for_walks(self, searched: Landscape) -> Landscape | None:
        """The landscape on which random walks look for the `keep` best, if there is one."""
        return searched

    def _images(self, raw: Any) -> list[Any]:
        """The images of `raw` under symmetry: one state to the core, but several to the user."""
        return [raw]

    def _elements(self) -> tuple[str, ...]:
        """The element of each row of a solution, if its rows are atoms that have one."""
        return ()

    def _take_updates(self) -> list[Any]:
        """What the copy in an executor's worker has recorded since the last call."""
        return []

    def _receive_updates(self, updates: list[Any]) -> None:  # noqa: B027
        """Takes in the updates of such a copy."""

    def _notes(self) -> dict[str, Any]:
        """The problem's own state, which a checkpoint keeps beside the searches."""
        return {}

    def _check_final(self, value: float, solution: Any) -> None:  # noqa: B027
        """Raises if the best value of a finished run is no answer."""

    def _fingerprint(self) -> str:
        return fingerprint_of(self._identity())

    def _record(self) -> dict[str, Any]:
        """What a checkpoint keeps to identify the problem."""
        return {"problem": self._fingerprint()}

    def _translation(self, stored: dict[str, Any], own: dict[str, Any]) -> Translation | None:
        """How to read a file with the record `stored`, or `None` if it is another problem's."""
        return Translation() if stored["problem"] == own["problem"] else None


def fingerprint_of(parts: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            portable = np.ascontiguousarray(part, dtype=part.dtype.newbyteorder("<"))
            digest.update(f"{portable.dtype.str}{portable.shape}".encode())
            digest.update(portable.reshape(-1).view(np.uint8).data)
        else:
            digest.update(repr(part).encode())
        digest.update(b"\0")
    return digest.hexdigest()


class FrozenProblem(BaseProblem):
    """A built-in problem, whose attributes are set once, by `_set`."""

    def _set(self, **attributes: Any) -> None:
        for value in attributes.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(attributes)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable")

    def __getstate__(self) -> dict[str, Any]:
        # The core's object is a cached property, and is rebuilt where it is needed.
        return {name: value for name, value in self.__dict__.items() if name != "_native"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**{name: _aligned(value) for name, value in state.items()})


def _aligned(value: Any) -> Any:
    """Dask unpickles arrays at any address of its buffers, where the core cannot read them."""
    if isinstance(value, np.ndarray):
        return np.require(value, requirements="A")
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return type(value)(*map(_aligned, value))
    return value
