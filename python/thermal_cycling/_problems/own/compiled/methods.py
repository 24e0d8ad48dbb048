"""Compiles the user's methods one by one, so that an error can name the one at fault."""

import re
from functools import cached_property
from typing import Any

from numba import njit, typeof, types

from .generator import GENERATOR
from .instance import Members, instance_type
from .memory import INLINED

# What numba's messages mean here. `+=` on a read-only array fails without a message of its own.
HINTS = (
    ("Untyped global name 'super'", "super() is not available; give the method another name"),
    ("Untyped global name", "a function that it calls needs @numba.njit, and data goes into self"),
    (
        r"setitem\(readonly|Cannot resolve setattr|'NoneType' object has no attribute 'args'",
        "self cannot be changed, nor the solution in evaluate; work on a copy or a new array",
    ),
)


class Methods:
    """Compiles on demand. With `checks_indices`, an index out of bounds raises."""

    def __init__(self, name: str, members: Members, solution: Any, checks_indices: bool) -> None:
        self._name, self._members, self.solution = name, members, solution
        self._options = INLINED | {"boundscheck": checks_indices}
        kinds = {attribute: typeof(value) for attribute, value in members.attributes.items()}
        self.instance = instance_type(name, members.methods, kinds, self._options)
        self._compiled: dict[str, Any] = {}

    def function(self, method: str) -> Any:
        if method not in self._compiled:
            solution = self.solution
            match method:
                case "random_solution":
                    self._returns_solution(method, GENERATOR)
                case "evaluate":
                    self._returns_number(method, solution.copy(readonly=True))
                case "apply_move":
                    self._returns_solution(method, solution, self.move)
                case "delta":
                    self._returns_number(method, solution, self.move)
                case "combine":
                    self._returns_solution(method, solution, solution, GENERATOR)
                case _:
                    self._returns_solution(method, solution, GENERATOR)
        return self._compiled[method]

    @cached_property
    def move(self) -> Any:
        """The type of a move. Once it is asked for, `random_move` is taken to describe one."""
        move = self._compile("random_move", self.solution, GENERATOR)
        if not _is_plain(move):
            raise self._wrong("random_move", "a number or a tuple of numbers", move)
        return types.unliteral(move)

    def _returns_number(self, method: str, *arguments: Any) -> None:
        returned = self._compile(method, *arguments)
        if not isinstance(returned, types.Integer | types.Float | types.Boolean):
            raise self._wrong(method, "a number", returned)

    def _returns_solution(self, method: str, *arguments: Any) -> None:
        returned, wanted = self._compile(method, *arguments), self.solution
        array = getattr(returned, "type", returned) if method == "combine" else returned
        if not isinstance(array, types.Array) or (array.dtype, array.ndim) != (
            wanted.dtype,
            wanted.ndim,
        ):
            raise self._wrong(method, f"a solution, an {wanted}", returned)

    def _compile(self, method: str, *arguments: Any) -> Any:
        """Returns the type of the method's result."""
        if method not in self._members.methods:
            raise TypeError(f"{self._name}.{method} must be an ordinary method to be compiled")
        function = njit(**self._options)(self._members.methods[method])
        try:
            function.compile((self.instance, *arguments))
        # Some mistakes make numba itself fail, with any kind of exception.
        except Exception as cause:
            hint = self._hint(str(cause))
            raise TypeError(f"numba cannot compile {self._name}.{method}{hint}\n{cause}") from None
        self._compiled[method] = function
        return function.nopython_signatures[0].return_type

    def _hint(self, message: str) -> str:
        for name, value in self._members.unsupported.items():
            if f"attribute {name!r}" not in message:
                continue
            if callable(value):
                return f": self.{name} must be an ordinary method, which takes self"
            kind = f"array of {value.dtype}" if hasattr(value, "dtype") else type(value).__name__
            return f": self.{name} ({kind}) must be an array of numbers, a number or a tuple"
        return next((f": {hint}" for sign, hint in HINTS if re.search(sign, message)), "")

    def _wrong(self, method: str, wanted: str, returned: Any) -> TypeError:
        return TypeError(f"{self._name}.{method} must return {wanted}, not {returned}")


def _is_plain(kind: Any) -> bool:
    if isinstance(kind, types.BaseTuple):
        return all(map(_is_plain, kind))
    return isinstance(kind, types.Number | types.Boolean)
