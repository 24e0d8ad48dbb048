"""Stands between a user's `Problem` and the core.

The user's methods receive and return only copies, so nothing that they do in place can reach the
archive. Keeping this apart from `Problem` also leaves every private name free for the user's
subclass.
"""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from ... import _core
from ..._checks.arguments import whole_number
from ..base import BaseProblem, Moves
from .digests import digest, split_solution
from .inputs import Digests, Inputs, changed, unchanged_digests
from .problem import IMMUTABLE_TYPES, Problem

# Moves are drawn until this many are repeats, which tells their number to within a fifth.
REPEATS = 30
MOST_DRAWS = 2000
NUMBERS = frozenset({int, float, np.int64, np.float64})


class _CoreBits(np.random.PCG64):
    """A `Generator` draws from the core's bits through it. For all else it is a PCG64."""

    @property
    def capsule(self) -> Any:
        return vars(self).get("core") or super().capsule


class Adapter(BaseProblem):
    """A `Problem` as the driver sees it. The core calls the methods from `generator` on."""

    calls_python = True
    _is_expensive = True
    # In a copy that was sent to a worker: the data that the methods read where it came from.
    _senders_data: Digests | None = None

    def __init__(self, problem: Problem[Any]) -> None:
        self.problem = problem
        # It is called twice for every move.
        self.copy = problem.copy_solution
        # Whether solutions hold only numbers, and so can share nothing with the user's data.
        self._is_flat = False
        self.sign = -1.0 if problem.maximize else 1.0
        self.has_apply, self.has_delta, self.has_quench, self.has_combine = (
            getattr(type(problem), name) is not getattr(Problem, name)
            for name in ("apply_move", "delta", "quench", "combine")
        )

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_senders_data": self._senders_data or Inputs(self.problem).digests}

    def evaluate(self, solution: Any) -> float:
        return self._value(self.energy(solution))  # type: ignore[no-any-return]

    def _landscape(self, moves: Moves) -> _core.Landscape:
        return _core.custom_landscape(self, *self._extent(moves))

    def _extent(self, moves: Moves) -> tuple[int, int]:
        """The degrees of freedom, and about how many moves a solution has."""
        if moves is not None:
            raise ValueError(f"a tc.Problem has only its own moves, so moves cannot be {moves!r}")
        rng = self.generator(0)
        solution = self.start(rng)
        self._is_flat = _is_flat(solution)
        self._check_worker_data()
        size = self.size_of(solution)
        return size, self._count_moves(solution, size, rng)

    def size_of(self, solution: Any) -> int:
        size = self.problem.degrees_of_freedom(self.copy(solution))
        # An empty solution may still grow by moves, as a set of chosen items does.
        return whole_number("degrees_of_freedom", size, most=10**7) or 10

    def _check_worker_data(self) -> None:
        """Globals and class attributes do not travel with a pickle, so a worker may have others."""
        if self._senders_data is None:
            return
        if not changed(self._senders_data, here := Inputs(self.problem).digests):
            return
        # A cache differs too, but it changes when the methods are called, and data does not.
        solution = self.start(rng := np.random.default_rng())
        for _ in range(REPEATS):
            self.energy(self.apply(own := self.copy(solution), self.draw(own, rng)))
        if names := changed(
            self._senders_data, unchanged_digests(here, Inputs(self.problem).digests)
        ):
            raise ValueError(
                f"a worker has another value of {', '.join(names)} than the caller, and would "
                "solve another problem: set it as an attribute in "
                f"{type(self.problem).__name__}.__init__"
            )

    def _count_moves(self, solution: Any, size: int, rng: np.random.Generator) -> int:
        """Estimates the number of different moves from how often a draw repeats an earlier one."""
        drawn: Counter[int] = Counter()
        scratch = self.copy(solution)
        # Moves that change nothing all give the same neighbour, and would pass for a few moves.
        unchanged = None if self.has_apply else self.digest(solution)
        draws = repeats = 0
        # Without `apply_move` a draw is a whole solution, and takes time in step with its size.
        most = MOST_DRAWS if self.has_apply else min(MOST_DRAWS, 200_000 // size)
        while repeats < REPEATS and draws < most:
            if (move := self.digest(self.draw(scratch, rng))) != unchanged:
                repeats += drawn[move]
                drawn[move] += 1
            draws += 1
        pairs = draws * (drawn.total() - 1) // 2
        if repeats == 0:
            # After so many draws, the moves are taken to be real numbers.
            return 10 * size if draws == MOST_DRAWS else min(max(pairs, 10 * size), 100 * size)
        return max(4, min(pairs // repeats, 100 * size))

    def _identity(self) -> Iterable[Any]:
        # It is all that the first release knew a problem by. `Recognition` knows more.
        rng = self.generator(0)
        return ("Problem", self.sign, *(f"{self.energy(self.start(rng)):.9g}" for _ in range(3)))

    def _reevaluated(self, lowest: list[tuple[float, Any]]) -> list[tuple[float, Any]]:
        return [(self.energy(raw), raw) for _, raw in lowest]

    def _state_bytes(self) -> int:
        return 500

    def _encode(self, solution: Any) -> Any:
        return self.copy(solution)

    def _decode(self, raw: Any) -> Any:
        return self.copy(raw)

    def _value(self, energy: Any) -> Any:
        return self.sign * energy + 0.0

    def _energy(self, value: float) -> float:
        return self.sign * value

    def _check_final(self, value: float, solution: Any) -> None:
        if math.isinf(value):
            raise ValueError(f"no allowed solution was found: evaluate always returned {value}")

    def generator(self, seed: int) -> np.random.Generator:
        return np.random.Generator(np.random.PCG64(seed))

    def generator_on(self, capsule: object, seed: int) -> np.random.Generator:
        bits = _CoreBits(seed)
        vars(bits)["core"] = capsule
        return np.random.Generator(bits)

    def digest(self, solution: Any) -> int:
        """Equal for equal solutions, within one process."""
        return hash(digest(solution, split_solution))

    def energy(self, solution: Any) -> float:
        return self._signed("evaluate", self.problem.evaluate(self.copy(solution)))

    def start(self, rng: np.random.Generator) -> Any:
        return self.copy(_returned("random_solution", self.problem.random_solution(rng)))

    def propose(self, own: Any, energy: float, rng: np.random.Generator) -> tuple[float, Any]:
        """The energy after a random move, and what `accept` needs: the move, or the neighbour."""
        # This is the hot path, where each call of a helper costs as much as a cheap delta.
        problem, has_delta = self.problem, self.has_delta
        given = own if has_delta and self.has_apply else self.copy(own)
        if (move := problem.random_move(given, rng)) is None:
            _returned("random_move", move)
        if not has_delta:
            neighbour = self.apply(given, move) if self.has_apply else move
            # Many random swaps exchange equal things.
            if self._is_flat and type(neighbour) is type(own) is list and neighbour == own:
                return energy, own
            return self.energy(neighbour), neighbour
        if energy == math.inf:
            return self.energy(self.apply(self.copy(own), move)), move
        change = problem.delta(own, move)
        if type(change) in NUMBERS and (after := energy + self.sign * change) > -math.inf:
            return after, move
        return energy + self._signed("delta", change), move

    def accept(self, own: Any, step: Any) -> Any:
        moved = self.apply(own, step) if self.has_delta else step
        return own if moved is own and self._is_flat else self.copy(moved)

    def quench(self, solution: Any, rng: np.random.Generator) -> Any:
        return self.copy(_returned("quench", self.problem.quench(self.copy(solution), rng)))

    def combine(self, first: Any, second: Any, rng: np.random.Generator) -> Any:
        child = self.problem.combine(self.copy(first), self.copy(second), rng)
        return None if child is None else self.copy(child)

    def draw(self, scratch: Any, rng: np.random.Generator) -> Any:
        given = scratch if self.has_apply else self.copy(scratch)
        return _returned("random_move", self.problem.random_move(given, rng))

    def apply(self, solution: Any, move: Any) -> Any:
        """It may change `solution`."""
        if not self.has_apply:
            return move
        # Unless the move is made of numbers, it may hold parts of the solution.
        if type(move) is not int and _core.plain_copy(move, IMMUTABLE_TYPES) is not move:
            solution = self.copy(solution)
        return _returned("apply_move", self.problem.apply_move(solution, move))

    def change(self, solution: Any, move: Any) -> float:
        """Of the energy, by the user's `delta`."""
        return self._signed("delta", self.problem.delta(solution, move))

    def _signed(self, method: str, value: Any) -> float:
        try:
            energy = self.sign * float(value)
        except (TypeError, ValueError):
            raise TypeError(f"{method} must return a number, not {value!r:.60}") from None
        if not energy > -math.inf:
            raise ValueError(
                f"{method} returned {value}; to forbid a solution return {self.sign * math.inf}"
            )
        return energy


def _returned(method: str, returned: Any) -> Any:
    if returned is None:
        raise TypeError(f"{method} returned None; it must return its result, even if made in place")
    return returned


def _is_flat(thing: Any) -> bool:
    if isinstance(thing, np.ndarray):
        return not thing.dtype.hasobject
    # `None` may stand for a part that is yet to come.
    kinds = set(map(type, thing)) if type(thing) in (list, tuple) else set()
    return bool(kinds) and kinds <= IMMUTABLE_TYPES - {type(None)}
