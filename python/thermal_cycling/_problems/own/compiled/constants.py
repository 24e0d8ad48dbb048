"""The values that numba fixes as it compiles: globals, closures and default arguments."""

from collections.abc import Iterable
from enum import Enum
from types import FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numba.extending import is_jitted

from ...base import fingerprint_of
from ..code import is_library, names_in, outer_values

# numba copies an array up to this size into the code, and has a larger one read where it lies.
COPIED_BYTES = 10**6

# The constants with which each of the user's helper functions was compiled.
_helpers: WeakKeyDictionary[Any, "Constants"] = WeakKeyDictionary()


class Constants:
    """The constants of some functions and of all that they call. Equal until one changes."""

    def __init__(self, functions: Iterable[Any]) -> None:
        self._signature: list[Any] = []
        # Keeping the objects alive prevents the reuse of their ids.
        self._held: list[Any] = []
        self._has_data = False
        self._called: dict[int, tuple[str, Any]] = {}
        """The helper functions with their names, each after those that it calls."""
        for function in functions:
            self._add_function(function)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Constants) and self._signature == other._signature

    def __hash__(self) -> int:
        return hash(tuple(self._signature))

    def renew_helpers(self) -> None:
        """numba links a helper as it was first compiled, so outdated ones are recompiled."""
        for name, helper in self._called.values():
            now, before = Constants(_sources(helper)), _helpers.get(helper)
            if not is_jitted(helper):
                if before is not None and before != now:
                    raise ValueError(
                        f"a global or closure that {name} reads has changed, and numba cannot "
                        "compile it anew: pass the value as an argument, or use @numba.njit"
                    )
                continue
            # Of a helper that the program has called before, the constants are not known.
            if (now._has_data and helper.signatures) if before is None else before != now:
                helper.recompile()
            _helpers[helper] = now

    def note_compiled(self) -> None:
        """Records the constants of helpers that are not jitted, which numba has now fixed."""
        for _, helper in self._called.values():
            if helper not in _helpers:
                _helpers[helper] = Constants(_sources(helper))

    def _add_function(self, function: FunctionType) -> None:
        read = names_in(function.__code__).read
        attributes = sorted(name[1:] for name in read if name.startswith("."))
        self._add_identity(function.__code__)
        for name, value in outer_values(function, read).items():
            self._add(name, value, attributes, ())

    def _add(self, name: str, value: Any, attributes: list[str], within: tuple[Any, ...]) -> None:
        if isinstance(value, tuple):
            self._signature.append((type(value), len(value)))
            for part in value:
                self._add(name, part, attributes, within)
        elif isinstance(value, np.ndarray):
            self._has_data = True
            content = None if value.dtype.hasobject else fingerprint_of([value])
            self._signature.append((value.shape, value.dtype, content))
            if value.nbytes > COPIED_BYTES or not value.flags.forc:
                self._add_identity(value)
        elif value is None or isinstance(value, int | float | complex | str | bytes | np.generic):
            self._has_data = True
            self._signature.append((type(value), repr(value)))
        elif isinstance(value, ModuleType):
            self._add_identity(value)
            if not is_library(value.__name__) and value not in within:
                for attribute in filter(vars(value).__contains__, attributes):
                    self._add(attribute, vars(value)[attribute], attributes, (*within, value))
        else:
            self._has_data |= isinstance(value, Enum)
            is_new = all(value is not each for each in self._held)
            self._add_identity(value)
            if is_new and (sources := _sources(value)):
                for function in sources:
                    self._add_function(function)
                self._called[id(value)] = name, value

    def _add_identity(self, thing: Any) -> None:
        self._held.append(thing)
        self._signature.append(id(thing))


def _sources(helper: Any) -> list[FunctionType]:
    """The user's functions behind one that is marked for numba, or behind a `jitclass`."""
    if methods := getattr(getattr(helper, "class_type", None), "jit_methods", None):
        return [method.py_func for method in methods.values()]
    function = getattr(helper, "py_func", None) or getattr(helper, "__wrapped__", helper)
    is_users = isinstance(function, FunctionType) and not is_library(function.__module__)
    return [function] if is_users else []
