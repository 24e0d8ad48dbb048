"""Calls of the user's function: counted, limited, and remembered for a checkpoint."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._black_box.common import Floats, Stop
from .._checks.arguments import real_number, whole_number
from .._run.settings import MOST_THREADS, usable_cores
from .._run.workers import as_executor
from .arguments import as_gradient, as_value
from .journal import Call, Journal

Mapper = Callable[[Callable[[Floats], Any], list[Floats]], Iterable[Any]]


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
class BoundFunction:
    """A function with its further arguments. Unlike a closure, it pickles."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __call__(self, point: Floats) -> Any:
        return self.function(point.copy(), *self.arguments)


class Calls:
    """The limits are kept here and not in the core, so that they hold for every call."""

    def __init__(self, fun: Any, args: Any, jac: Any, maxfun: Any, time_limit: Any) -> None:
        if not callable(fun):
            raise TypeError(f"fun must be a function, not {type(fun).__name__}")
        args = args if isinstance(args, tuple) else (args,)
        self._fun, self._jac = (
            BoundFunction(fun, args),
            BoundFunction(jac, args) if callable(jac) else None,
        )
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
        self.cache: dict[bytes, Call] | None = None
        """Calls that are not made again."""
        self.journal: Journal | None = None
        self.after_call: Callable[[Call], None] | None = None

    def arguments(self) -> dict[str, Any]:
        """The arguments of `fun` other than the point, by name."""
        named = {f"args[{at}]": it for at, it in enumerate(self._fun.arguments)}
        if isinstance(function := self._fun.function, partial):
            named |= {f"fun.args[{at}]": it for at, it in enumerate(function.args)}
            named |= function.keywords
        return named

    def reserve(self, share: float, calls: int) -> None:
        """Keeps a `share` of the limits for later, but no more than so many `calls`."""
        self._most_calls = max((1 - share) * self._maxfun, self._maxfun - calls)
        self._most_seconds = (1 - share) * self._seconds

    def check_limits(self) -> None:
        if self.nfev >= self._most_calls:
            raise Stop("maxfun")
        is_timed = self._seconds < math.inf and self.nfev
        if is_timed and time.perf_counter() - self.began >= self._most_seconds:
            raise Stop("time_limit")

    @property
    def is_replaying(self) -> bool:
        return self.journal is not None and self.journal.left_to_replay > 0

    def answer(self, point: Floats, with_gradient: bool) -> Call:
        """The value, and the gradient if it is asked for."""
        if (call := self._known(point)) is None:
            self.check_limits()
            call = self._record(self._read(point, self._fun(point), with_gradient))
        if with_gradient and self._jac and call.gradient is None and call.value < math.inf:
            call.gradient = as_gradient(self._jac(point), point.size)
            self.njev += 1
            if self.after_call is not None:
                self.after_call(call)
        return call

    def answer_all(
        self, points: list[Floats], mapper: Mapper, receive: Callable[[Call], None]
    ) -> None:
        """Passes to `receive` what `answer` would give for each point. Workers do the new ones."""
        known = [self._known(point) for point in points]
        new = [point for point, call in zip(points, known, strict=True) if call is None]
        if self.cache is not None:
            new = list({point.tobytes(): point for point in new}.values())
        new = new[: math.ceil(max(min(self._most_calls - self.nfev, len(new)), 0))]
        returns = None
        for point, call in zip(points, known, strict=True):
            if (call := call or self._known(point)) is None:
                if returns is None:
                    self.check_limits()
                    returns = zip(new, mapper(self._fun, new), strict=True)
                if (returned := next(returns, None)) is None:
                    raise Stop("maxfun")
                call = self._record(self._read(*returned, False))
            receive(call)

    def value_at(self, point: Floats) -> float:
        """Outside all limits and counts."""
        return self._read(point, self._fun(point), False).value

    def gradient_at(self, point: Floats) -> Floats | None:
        """Outside all limits and counts."""
        if self._jac is not None:
            return as_gradient(self._jac(point), point.size)
        return self._read(point, self._fun(point), True).gradient

    def _known(self, point: Floats) -> Call | None:
        call = None if self.cache is None else self.cache.get(point.tobytes())
        if call is None and self.journal is not None:
            call = self.journal.replay(point)
            if call is not None and self.cache is not None:
                self.cache[point.tobytes()] = call
        return call

    def _read(self, point: Floats, returned: Any, with_gradient: bool) -> Call:
        gradient = None
        if self._returns_gradient:
            if not isinstance(returned, tuple | list) or len(returned) != 2:
                raise ValueError("with jac=True, fun must return the value and the gradient")
            returned, gradient = returned
        value = float(returned) if isinstance(returned, float) else as_value(returned)
        if not math.isfinite(value):
            return Call(point, math.inf)
        is_kept = self.cache is not None or self.journal is not None
        is_wanted = self._returns_gradient and (with_gradient or is_kept)
        return Call(point, value, as_gradient(gradient, point.size) if is_wanted else None)

    def _record(self, call: Call) -> Call:
        # A call that did not return is not counted, since a resumed run makes it again.
        self.nfev += 1
        self.njev += self._returns_gradient
        if self.cache is not None:
            self.cache[call.point.tobytes()] = call
        if self.journal is not None:
            self.journal.calls.append(call)
        if self.after_call is not None:
            self.after_call(call)
        return call
