"""One problem's compiled code and data, as the core takes them."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numba import typeof, types
from numpy.typing import NDArray

from ..adapter import Adapter
from .constants import Constants
from .entries import CALLED, DONE, WRONG_SHAPE, entry
from .instance import members_of
from .memory import padded, portable, words_of
from .methods import Methods

# Bounds checks slow loops down, so the entries that take most of the time are also compiled without
# them. The core switches to those after a trial run with the checks.
UNCHECKED = ("evaluate", "propose", "quench")
# How long Python looks for the exception that compiled code has met.
REPLAY_SECONDS = 2.0


class Code(NamedTuple):
    """The entries by name, and the room for a move."""

    checked: dict[str, Any]
    unchecked: dict[str, Any]
    move_words: int


# For each class, by the methods, the types and the constants.
_compiled: WeakKeyDictionary[type, dict[Any, Code]] = WeakKeyDictionary()


class Native:
    """`adapter` runs the same methods in Python."""

    def __init__(self, adapter: Adapter) -> None:
        self.adapter, self.sign, problem = adapter, adapter.sign, adapter.problem
        self._name = type(problem).__name__
        has = {"apply_move": adapter.has_apply, "delta": adapter.has_delta}
        has |= {"quench": adapter.has_quench, "combine": adapter.has_combine}
        self._own = ["random_solution", "evaluate", "random_move", *filter(has.get, has)]
        # The words hold only the addresses of the arrays.
        self._members = members_of(problem, self._own)
        constants = Constants(self._members.methods.values())
        constants.renew_helpers()
        example = adapter.start(adapter.generator(0))
        if not isinstance(example := portable(example), np.ndarray):
            raise TypeError(f"{self._name}.random_solution must return a NumPy array of numbers")
        self.example: NDArray[Any] = example
        values = words_of(tuple(self._members.attributes.values()))
        self._words = np.array([*example.shape, *values], np.uint64)
        self.data, self.solution_words = self._words.ctypes.data, len(padded(example))

        solution = typeof(example).copy(readonly=False)
        known = _compiled.setdefault(type(problem), {})
        kinds = ((name, typeof(value)) for name, value in self._members.attributes.items())
        if (key := (solution, constants, *kinds, *self._members.methods.items())) not in known:
            known[key] = self._compile(solution)
            constants.note_compiled()
        self._code = checked, unchecked, self.move_words = known[key]
        # The core reads the unchecked entries under this name.
        self.checked, self.hasty = _addresses(checked), _addresses(checked | unchecked)

    def _compile(self, solution: Any) -> Code:
        adapter = self.adapter
        if adapter.has_delta and not adapter.has_apply:
            raise TypeError(
                f"{self._name} has a delta, so to be compiled it needs an apply_move too"
            )
        needed = {"propose": adapter.has_delta, "apply": adapter.has_delta}
        needed |= {"quench": adapter.has_quench, "combine": adapter.has_combine}
        names = [name for name in CALLED if needed.get(name, True)]
        checking, fast = (Methods(self._name, self._members, solution, it) for it in (True, False))
        # With a delta, `evaluate` is seldom called.
        unchecked = [
            it for it in UNCHECKED if it in names and not (it == "evaluate" and adapter.has_delta)
        ]
        return Code(
            {name: entry(name, checking, adapter.has_apply) for name in names},
            {name: entry(name, fast, adapter.has_apply) for name in unchecked},
            _most_words(checking.move) if adapter.has_apply else 0,
        )

    def array_of(self, words: NDArray[np.uint64]) -> NDArray[Any]:
        example = self.example
        return np.frombuffer(words, example.dtype, example.size).reshape(example.shape).copy()

    def words_of(self, solution: Any) -> Any:
        given, example = np.asarray(solution), self.example
        if given.shape != example.shape or given.dtype.kind not in "biufc":
            raise ValueError(f"a solution must be an array of numbers of the shape {example.shape}")
        with np.errstate(invalid="ignore"):
            cast = given.astype(example.dtype)
        if example.dtype.kind in "biu" and not np.array_equal(cast, given):
            raise ValueError(f"a solution's numbers must fit the type {example.dtype}")
        return padded(cast)

    def explain(self, number: int, status: int, value: float, given: list[Any]) -> Exception:
        """The error of a failed call. Raises instead what the same methods raise in Python."""
        called = [method for method in list(CALLED.values())[number] if method in self._own]
        if status == DONE:
            self.adapter._signed(called[-1], value)
        if status == WRONG_SHAPE:
            wanted = f"must return an array of the shape {self.example.shape}"
            return ValueError(f"{self._name}.{called[-1]} {wanted}, as all solutions have")
        adapter, (first, second) = self.adapter, map(self.array_of, given)
        rng, end = adapter.generator(0), time.perf_counter() + REPLAY_SECONDS
        replays: dict[str, Callable[[], object]] = {
            "random_solution": lambda: adapter.start(rng),
            "evaluate": lambda: adapter.energy(first),
            "random_move": lambda: adapter.propose(first.copy(), 0.0, rng),
            "apply_move": lambda: adapter.propose(first.copy(), np.inf, rng),
            "quench": lambda: adapter.quench(first, rng),
            "combine": lambda: adapter.combine(first, second, rng),
        }
        while time.perf_counter() < end:
            replays.get(called[-1], replays["random_move"])()
        return RuntimeError(
            f"{self._name}.{' or '.join(called)} raised an exception in compiled code, but not "
            "in Python. The usual causes are an index out of bounds and a division by zero"
        )


def _addresses(entries: dict[str, Any]) -> list[int]:
    return [entries[name].address if name in entries else 0 for name in CALLED]


def _most_words(kind: Any) -> int:
    """No number takes more than two, with its padding."""
    return sum(map(_most_words, kind)) if isinstance(kind, types.BaseTuple) else 2
