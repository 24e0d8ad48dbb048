"""Calls of the user's `fun` and `jac`, one at a time or by workers."""

import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._black_box.budget import Budget
from .._black_box.calls import Call
from .._black_box.common import Floats, Stop
from .._black_box.evaluator import Evaluator
from .._checks.arguments import whole_number
from .._run.settings import MOST_THREADS, usable_cores
from .._run.workers import as_executor
from .arguments import as_gradient, as_value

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

    def at(self, point: Floats) -> Any:
        return self.function(point.copy(), *self.arguments)


class Function(Evaluator):
    def __init__(self, fun: Any, args: Any, jac: Any) -> None:
        super().__init__(Budget())
        if not callable(fun):
            raise TypeError(f"fun must be a function, not {type(fun).__name__}")
        args = args if isinstance(args, tuple) else (args,)
        self._fun = BoundFunction(fun, args)
        self._jac = BoundFunction(jac, args) if callable(jac) else None
        self._returns_gradient = jac is True or jac is np.True_
        self.has_gradient = self._returns_gradient or self._jac is not None
        self.njev = 0
        self.mapper: Mapper | None = None

    def arguments(self) -> dict[str, Any]:
        """The arguments of `fun` other than the point, by name."""
        named = {f"args[{at}]": it for at, it in enumerate(self._fun.arguments)}
        if isinstance(function := self._fun.function, partial):
            named |= {f"fun.args[{at}]": it for at, it in enumerate(function.args)}
            named |= function.keywords
        return named

    def answer(self, point: Floats, with_gradient: bool) -> Call:
        """The value, and the gradient if it is asked for."""
        if (call := self.known(point)) is None:
            self.budget.check()
            call = self._accept(point, self._fun.at(point), with_gradient)
        if with_gradient and self._jac and call.gradient is None and call.value < math.inf:
            call.gradient = as_gradient(self._jac.at(point), point.size)
            self.njev += 1
            self.after_call(call)
        return call

    def answer_all(
        self, points: list[Floats], mapper: Mapper, receive: Callable[[Call], None]
    ) -> None:
        """Passes to `receive` what `answer` would give for each point. Workers do the new ones."""
        known = [self.known(point) for point in points]
        new = [point for point, call in zip(points, known, strict=True) if call is None]
        if self.cache is not None:
            new = list({point.tobytes(): point for point in new}.values())
        new = new[: math.ceil(max(min(self.budget.limits.calls - self.budget.calls, len(new)), 0))]
        returns = None
        for point, call in zip(points, known, strict=True):
            if (call := call or self.known(point)) is None:
                if returns is None:
                    self.budget.check()
                    returns = zip(new, mapper(self._fun.at, new), strict=True)
                if (returned := next(returns, None)) is None:
                    raise Stop("maxfun")
                call = self._accept(*returned, False)
            receive(call)

    def value_at(self, point: Floats) -> float:
        """Outside all limits and counts."""
        return self._read(point, self._fun.at(point), False).value

    def gradient_at(self, point: Floats) -> Floats | None:
        """Outside all limits and counts."""
        if self._jac is not None:
            return as_gradient(self._jac.at(point), point.size)
        return self._read(point, self._fun.at(point), True).gradient

    def _accept(self, point: Floats, returned: Any, with_gradient: bool) -> Call:
        call = self._read(point, returned, with_gradient)
        self.budget.calls += 1
        self.njev += self._returns_gradient
        self._record(call)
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
        is_kept = self.cache is not None or self.is_journaled
        is_wanted = self._returns_gradient and (with_gradient or is_kept)
        return Call(point, value, as_gradient(gradient, point.size) if is_wanted else None)
