"""Problems that users define in Python."""

from abc import ABC, abstractmethod
from copy import deepcopy
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ... import _core

Solution = TypeVar("Solution")

IMMUTABLE_TYPES = frozenset({int, float, bool, str, bytes, type(None), *np.sctypeDict.values()}) - {
    np.void
}


class Problem(ABC, Generic[Solution]):
    """A problem of your own: define `random_solution`, `evaluate` and `random_move`.

    The other methods are optional, and make the search faster. A solution can be any object.
    Draw all randomness from `rng`, so that a seed gives one result.
    """

    maximize: bool = False
    """Whether higher values are better."""

    @abstractmethod
    def random_solution(self, rng: np.random.Generator, /) -> Solution:
        """A solution to start from."""

    @abstractmethod
    def evaluate(self, solution: Solution, /) -> float:
        """The value of `solution`. An infinitely bad value forbids it."""

    @abstractmethod
    def random_move(self, solution: Solution, rng: np.random.Generator, /) -> Any:
        """A neighbour of `solution`, which is a copy and may be changed and returned.

        If `apply_move` is defined: any description of a move, with `solution` left as it is.
        """

    def apply_move(self, solution: Solution, move: Any, /) -> Solution:
        """The solution after `move`. `solution` is a copy and may be changed and returned."""
        neighbour: Solution = move
        return neighbour

    def delta(self, solution: Solution, move: Any, /) -> float:
        """The value after `move` less the value before it, with `solution` left as it is."""
        after = self.apply_move(self.copy_solution(solution), move)
        return self.evaluate(after) - self.evaluate(solution)

    def quench(self, solution: Solution, rng: np.random.Generator, /) -> Solution:
        """A local optimum near `solution`, which is a copy and may be changed and returned.

        If this is not defined, the solver tries random moves until they stop improving.
        """
        raise NotImplementedError

    def combine(
        self, first: Solution, second: Solution, rng: np.random.Generator, /
    ) -> Solution | None:
        """A solution made of parts of both, or `None`. The solver quenches it."""
        return None

    def degrees_of_freedom(self, solution: Solution, /) -> int:
        """About how many parts a solution has. It sets the length of a heating."""
        if isinstance(solution, np.ndarray):
            return solution.size
        return len(solution) if hasattr(solution, "__len__") else 10

    def copy_solution(self, solution: Solution, /) -> Solution:
        """A copy that shares nothing changeable with `solution`."""
        if isinstance(solution, np.ndarray) and not solution.dtype.hasobject:
            return solution.copy()
        copy: Solution | None = _core.plain_copy(solution, IMMUTABLE_TYPES)
        return deepcopy(solution) if copy is None else copy


class CompiledProblem(Problem[NDArray[Any]]):
    """A `Problem` whose methods numba compiles, so that they run without Python on all threads.

    A solution is a NumPy array of one shape and type, and a move is a number or a tuple of numbers.
    The methods may read attributes that are arrays, numbers or tuples of these, and call each
    other. It needs the extra `numba`.
    """
