"""Calls of the user's function: counted, limited, and remembered for a checkpoint."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import real_number, whole_number
from .._objective import Floats, Stop
from .._settings import MOST_THREADS, usable_cores
from .._workers import as_executor
from .arguments import as_gradient, as_value

Mapper = Callable[[Callable[[Floats], Any], list[Floats]], Iterable[Any]]
Answer = tuple[float, Floats | None]


@contextmanager
def mapper_of(workers: Any, executor: Any) -> Iterator[Mapper | None]:
    """What takes many values at once, if anything does."""
    if executor is not None and workers != 1:
        raise TypeError("give workers or executor, not both")
    if executor is not None or hasattr(workers, "submit"):
        yield as_executor(executor or workers).map
    elif callable(workers):
        yield workers
    elif workers == 1:
        yield None
    else:
        count = (
            usable_cores() if workers == -1 else whole_number("workers", workers, 1, MOST_THREADS)
        )
        with ProcessPoolExecutor(count) as pool:
            yield pool.map


@dataclass(frozen=True)
class Bound:
    """A function with its further arguments. Unlike a closure, it pickles."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __call__(self, point: Floats) -> Any:
        return self.function(point.copy(), *self.arguments)


class Calls:
    """The limits are kept here and not in the core, so that they hold to the evaluation."""

    def __init__(self, fun: Any, args: Any, jac: Any, maxfun: Any, time_limit: Any) -> None:
        if not callable(fun):
            raise TypeError(f"fun must be a function, not {type(fun).__name__}")
        args = args if isinstance(args, tuple) else (args,)
        self._fun, self._jac = Bound(fun, args), Bound(jac, args) if callable(jac) else None
        self._returns_gradient = jac is True or jac is np.True_
        self.has_gradient = self._returns_gradient or self._jac is not None
        self._maxfun = math.inf if maxfun is None else whole_number("maxfun", maxfun, 1)
        is_endless = time_limit is None or time_limit == math.inf
        self._seconds = math.inf if is_endless else real_number("time_limit", time_limit, 0)
        self.is_limited = maxfun is not None or time_limit is not None
        self.began = time.perf_counter()
        self.nfev = self.njev = 0
        self._most_calls, self._most_seconds = self._maxfun, self._seconds
        self.mapper: Mapper | None = None
        self.journal: dict[bytes, Answer] | None = None
        """Answers that are not asked for again."""
        self.after_call: Callable[[], None] | None = None

    def hold_back(self, share: float, calls: int) -> None:
        """Keeps a `share` of the limits for later, but no more than so many `calls`."""
        self._most_calls = max((1 - share) * self._maxfun, self._maxfun - calls)
        self._most_seconds = (1 - share) * self._seconds

    def check_limits(self) -> None:
        if self.nfev >= self._most_calls:
            raise Stop("maxfun")
        is_timed = self._seconds < math.inf and self.nfev
        if is_timed and time.perf_counter() - self.began >= self._most_seconds:
            raise Stop("time_limit")

    def answer(self, point: Floats, with_gradient: bool) -> Answer:
        """The value, which is infinite if it is invalid, and the gradient if it is asked for."""
        known = None if self.journal is None else self.journal.get(point.tobytes())
        if known is None:
            self.check_limits()
            self.nfev += 1
            known = self._book(point, self._read(self._fun(point), point.size, with_gradient))
        if with_gradient and self._jac is not None and known[1] is None and known[0] < math.inf:
            self.njev += 1
            known = self._book(point, (known[0], as_gradient(self._jac(point), point.size)))
        return known

    def recount(self, point: Floats) -> float:
        """A value outside all limits and books."""
        return self._read(self._fun(point), point.size, False)[0]

    def answer_all(self, points: list[Floats]) -> dict[bytes, Answer]:
        """What the workers find for as many of `points` as are new and within the limits."""
        if self.mapper is None:
            return {}
        journal = self.journal or {}
        new = list({it.tobytes(): it for it in points if it.tobytes() not in journal}.values())
        if new:
            self.check_limits()
        new = new[: math.ceil(min(self._most_calls - self.nfev, len(new)))]
        self.nfev += len(new)
        return {
            point.tobytes(): self._book(point, self._read(returned, point.size, False))
            for point, returned in zip(new, self.mapper(self._fun, new), strict=True)
        }

    def _read(self, returned: Any, size: int, with_gradient: bool) -> Answer:
        gradient = None
        if self._returns_gradient:
            if not isinstance(returned, tuple | list) or len(returned) != 2:
                raise ValueError("with jac=True, fun must return the value and the gradient")
            returned, gradient = returned
            self.njev += 1
        value = float(returned) if isinstance(returned, float) else as_value(returned)
        if not math.isfinite(value):
            return math.inf, None
        is_wanted = self._returns_gradient and (with_gradient or self.journal is not None)
        return value, as_gradient(gradient, size) if is_wanted else None

    def _book(self, point: Floats, answer: Answer) -> Answer:
        if self.journal is not None:
            self.journal[point.tobytes()] = answer
        if self.after_call is not None:
            self.after_call()
        return answer


def packed(journal: dict[bytes, Answer], size: int) -> dict[str, Floats]:
    """A journal as arrays."""
    points = np.frombuffer(b"".join(journal)).reshape(-1, size)
    gradients = [gradient for _, gradient in journal.values()]
    return {
        "points": points,
        "values": np.array([value for value, _ in journal.values()]),
        "sloped": np.flatnonzero([it is not None for it in gradients]).astype(float),
        "gradients": np.array([it for it in gradients if it is not None]).reshape(-1, size),
    }


def unpacked(arrays: dict[str, Floats]) -> dict[bytes, Answer]:
    gradients = dict(zip(arrays["sloped"].tolist(), arrays["gradients"], strict=True))
    rows = enumerate(zip(arrays["points"], arrays["values"].tolist(), strict=True))
    return {point.tobytes(): (value, gradients.get(at)) for at, (point, value) in rows}
