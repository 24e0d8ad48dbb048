"""The data that the methods of a user's problem read: attributes, globals and closures."""

import os
import sys
from collections import ChainMap, defaultdict, deque
from collections.abc import Iterable
from datetime import date, time, timedelta
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from functools import cached_property, partial
from types import BuiltinMethodType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..base import fingerprint_of
from .code import deciding_names, is_library, outer_values
from .digests import NUMBERS, Parts, digest, fields_of, split_data
from .problem import CompiledProblem

METHODS = ("random_solution", "evaluate", "random_move", "apply_move", "delta", "quench", "combine")
# Python calls these without naming them.
IMPLICIT = ("__call__", "__contains__", "__getitem__", "__iter__", "__len__")
UNHASHED = NUMBERS | {list, tuple, dict, set, frozenset, np.ndarray, type(None)}
SOURCES_OF_RANDOMNESS = ("random", "numpy.random", "secrets", "time")

Digests = dict[str, str | None]
"""By names such as "self.weights", "Item.size" or "LIMIT"; `None` for what changes in a run."""


class Inputs:
    """Follows the names in `methods` through the user's functions and objects, and calls none.

    An attribute's name counts for every object, since the code does not say whose it is.
    """

    def __init__(self, problem: object, methods: Iterable[str] = METHODS) -> None:
        self.uses_randomness = False
        """Whether the methods use a clock, or another generator than `rng`."""
        self.depends_on_hashes = False
        """Whether the data has members whose order in a set differs between processes."""
        self._attributes = {*methods, *IMPLICIT}
        self._written: set[str] = set()
        self._found: dict[tuple[str, str], list[str]] = defaultdict(list)
        self._visited: dict[int, Any] = {id(problem): problem}
        self._functions: list[FunctionType] = []
        self._outer: set[tuple[str, int]] = set()
        classes = [kind for kind in type(problem).__mro__ if kind not in CompiledProblem.__mro__]
        self._packages = {kind.__module__.partition(".")[0] for kind in classes}
        own = ChainMap(fields_of(problem), *map(fields_of, classes))
        self._owners: list[tuple[str, dict[str, Any]]] = [("self", dict(own))]
        # `super()` reaches the methods that others hide.
        for kind in classes:
            fields = fields_of(kind).items()
            self._owners.append(("", {name: it for name, it in fields if callable(it)}))
        while self._read_attributes():
            while self._functions:
                self._read_function(self._functions.pop())
        self.digests: Digests = {}
        for (owner, name), texts in self._found.items():
            is_written = name in self._written
            self.digests[owner + name] = None if is_written else fingerprint_of(sorted(texts))[:16]

    def _read_attributes(self) -> bool:
        """Whether there were any that had not been read."""
        has_read = False
        for owner, unread in self._owners:
            for name in sorted(unread.keys() & self._attributes):
                self._read(owner, f".{name}", unread.pop(name))
                has_read = True
        return has_read

    def _read_function(self, function: FunctionType) -> None:
        read, written = deciding_names(function.__code__)
        self._attributes |= {name[1:] for name in read if name.startswith(".")}
        self._written |= written
        for name, value in outer_values(function, read).items():
            self.uses_randomness |= value is np and f"{name}.random" in read
            if (name, id(value)) not in self._outer:
                self._outer.add((name, id(value)))
                self._read("", name, value)

    def _read(self, owner: str, name: str, value: Any) -> None:
        # A file may be elsewhere in the next run, and hold the same.
        if isinstance(value, str) and os.sep in value:
            return
        text = "" if name in self._written else digest(value, self._split)
        if isinstance(value, partial) or not (
            callable(value) or isinstance(value, ModuleType | property | cached_property)
        ):
            self._found[owner, name].append(text)

    def _split(self, thing: Any) -> Parts | str:
        """Objects count as alike here. Their attributes are read under their own names."""
        found = split_data(thing, rounds=True)
        if isinstance(found, Parts):
            kinds = set(map(type, found.members))
            self.depends_on_hashes |= not kinds <= UNHASHED
            # A list of names that was made from a set has another order in every process.
            return (
                found._replace(is_ordered=False)
                if kinds == {str} and type(thing) is list
                else found
            )
        if found is not None:
            return found
        if isinstance(thing, Enum | date | time | timedelta | Decimal | Fraction | range):
            return str(thing)
        if id(thing) not in self._visited:
            self._visited[id(thing)] = thing
            self._visit(thing)
        return Parts("object", [_content(thing)])

    def _visit(self, thing: Any) -> None:
        if isinstance(thing, ModuleType):
            self.uses_randomness |= thing.__name__ in SOURCES_OF_RANDOMNESS
            if self._is_users(thing.__name__):
                self._owners.append((thing.__name__, fields_of(thing)))
            return
        module = str(getattr(thing, "__module__", None) or type(thing).__module__)
        self.uses_randomness |= any(
            f"{module}.".startswith(f"{it}.") for it in SOURCES_OF_RANDOMNESS
        )
        if isinstance(thing, FunctionType):
            if self._is_users(str(thing.__globals__.get("__name__"))):
                self._functions.append(thing)
        elif isinstance(thing, type):
            if self._is_users(module):
                self._owners.append((thing.__name__, fields_of(thing)))
                for base in thing.__bases__:
                    self._split(base)
        else:
            self._owners.append((type(thing).__name__, fields_of(thing)))
            self._split(type(thing))
        for each in _wrapped(thing):
            self._split(each)

    def _is_users(self, module: str) -> bool:
        """Installed packages keep state of their own, which says nothing about the problem."""
        file = str(getattr(sys.modules.get(module), "__file__", ""))
        is_installed = "site-packages" in file or "dist-packages" in file
        return module.partition(".")[0] in self._packages or not (
            is_installed or is_library(module)
        )


def changed(before: Digests, now: Digests) -> list[str]:
    """The names that have a digest in both, and not the same."""
    shared = sorted(before.keys() & now.keys())
    return [it for it in shared if None not in (before[it], now[it]) and before[it] != now[it]]


def unchanged_digests(before: Digests, now: Digests) -> Digests:
    """`before`, without the digests of what has changed since."""
    return {name: text if now.get(name) == text else None for name, text in before.items()}


def _wrapped(thing: Any) -> list[Any]:
    """What a method, a property or a decorator's result calls."""
    match thing:
        case MethodType():
            return [thing.__func__, thing.__self__]
        case BuiltinMethodType():
            return [thing.__self__]
        case staticmethod() | classmethod():
            return [thing.__func__]
        case property():
            return [thing.fget]
        case cached_property() | partial():
            return [thing.func]
    fields = fields_of(thing) if callable(thing) else {}
    return [fields[name] for name in ("py_func", "__wrapped__") if name in fields]


def _content(thing: Any) -> Any:
    """The data in a container other than Python's own, as plain data."""
    kind = type(thing)
    library = kind.__module__.partition(".")[0]
    match thing:
        case dict():
            return dict(thing)
        case list() | tuple() | deque():
            return list(thing)
        case set() | frozenset():
            return set(thing)
        case partial():
            return thing.args, thing.keywords
        case np.ndarray():
            return np.asarray(thing)
    if library == "array" or (library == "pandas" and hasattr(kind, "to_numpy")):
        return np.asarray(thing)
    if library == "scipy" and hasattr(kind, "tocoo"):
        matrix = thing.tocsr(copy=True)
        matrix.sum_duplicates()
        return matrix.indptr, matrix.indices, matrix.data
    if library == "networkx" and hasattr(kind, "adjacency"):
        return dict(thing.nodes(data=True)), dict(thing.adjacency())
    return None
