"""Digests of any objects by their content, also of those that define no equality or hash."""

import hashlib
from collections.abc import Callable, Iterator
from enum import Enum
from functools import cached_property
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base import BaseProblem
from .code import closure_of
from .problem import Problem

WHOLE = frozenset({bool, int, np.bool_, *(np.dtype(code).type for code in "bBhHiIlLqQ")})
NUMBERS = WHOLE | {float, np.float16, np.float32, np.float64}
# From this length on, NumPy is quicker than a loop.
LONG = 32
# Arrays are converted so many numbers at a time, since a copy of a huge one may not fit.
CHUNK = 2**20


class Parts(NamedTuple):
    """An object, taken apart by one level."""

    kind: str
    members: Any
    is_ordered: bool = True


Split = Callable[[Any], Parts | str]


def digest(thing: Any, split: Split) -> str:
    """`split` gives the parts of an object, or a text if it has none."""
    # A stack of its own sets no limit on the depth. Objects are kept so that no id is reused.
    done: dict[int, tuple[Any, str]] = {}
    depths: dict[int, int] = {}
    stack: list[tuple[Any, Parts, Iterator[Any], list[str]]] = []
    stack.append((None, Parts("", ()), iter([thing]), []))
    while True:
        whole, parts, members, texts = stack[-1]
        for member in members:
            if id(member) in done:
                texts.append(done[id(member)][1])
            elif id(member) in depths:
                texts.append(f"up {len(stack) - depths[id(member)]}")
            elif isinstance(found := split(member), str):
                texts.append(found)
            else:
                depths[id(member)] = len(stack)
                stack.append((member, found, iter(found.members), []))
                break
        else:
            content = repr((parts.kind, texts if parts.is_ordered else sorted(texts)))
            text = hashlib.blake2b(content.encode(), digest_size=16).hexdigest()
            stack.pop()
            if not stack:
                return text
            del depths[id(whole)]
            done[id(whole)] = whole, text
            stack[-1][3].append(text)


def split_data(thing: Any, rounds: bool = False) -> Parts | str | None:
    """For numbers, strings, arrays and Python's containers; it is the same in every process.

    Equal numbers of different types count as the same, and so do lists and tuples. With
    `rounds`, fractional numbers count only to about nine digits.
    """
    kind = type(thing)
    if kind in NUMBERS:
        if kind in WHOLE or float(thing).is_integer():
            return hex(int(thing))
        if not rounds:
            return float(thing).hex()
        rounded = float(f"{float(thing):.9g}")
        return hex(int(rounded)) if rounded.is_integer() else rounded.hex()
    if kind in (str, np.str_):
        return repr(str(thing))
    if thing is None or kind is bytes:
        return repr(thing)
    if kind in (list, tuple):
        if len(thing) >= LONG and set(map(type, thing)) <= NUMBERS:
            array = np.array(thing)
            if not array.dtype.hasobject and _is_exact(array):
                return f"sequence {_array_text(array, rounds)}"
        return Parts("sequence", thing)
    if kind in (set, frozenset):
        return Parts("set", list(thing), is_ordered=False)
    if kind is dict:
        return Parts("dict", list(thing.items()), is_ordered=False)
    if kind is np.ndarray:
        if thing.dtype.type in NUMBERS:
            return f"array {thing.shape} {_array_text(thing, rounds)}"
        unit = thing.dtype.str if thing.dtype.kind in "mM" else thing.dtype.names
        members = thing.ravel().tolist()
        if thing.dtype.char in "gG":
            members = list(map(str, members))
        return Parts(f"array {thing.shape} {unit}", members)
    if kind is complex:
        return Parts("complex", (thing.real, thing.imag))
    if isinstance(thing, np.generic):
        return Parts("scalar", [np.asarray(thing)])
    return None


def split_solution(thing: Any) -> Parts | str:
    """Splits all copies of a solution into the same parts, within one process."""
    if (found := split_data(thing)) is not None:
        return found
    match thing:
        case BaseProblem() | Problem():
            # A solution may refer to its problem, whose counters and caches are no part of it.
            return "problem"
        case type() | ModuleType() | Enum():
            return f"the object {id(thing)}"
        case FunctionType():
            defaults = thing.__defaults__, thing.__kwdefaults__
            return Parts(
                "function", (thing.__module__, thing.__code__, closure_of(thing), defaults)
            )
        case CodeType():
            return Parts(
                "code", (thing.co_qualname, thing.co_code, thing.co_consts, thing.co_names)
            )
        case MethodType():
            return Parts("method", (thing.__func__, thing.__self__))
        case BuiltinFunctionType():
            return Parts("built-in", (thing.__qualname__, thing.__self__))
    if hasattr(thing, "py_func"):
        return Parts("compiled", [thing.py_func])
    try:
        # This is what `deepcopy` makes a copy from, so it covers slots and types written in C.
        recipe = thing.__reduce_ex__(2)
    except Exception:
        fields = fields_of(thing)
        return Parts("object", (type(thing), fields)) if fields else f"the object {id(thing)}"
    if isinstance(recipe, str):
        return f"the object {id(thing)}"
    _, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
    if type(state) is dict:
        state = {
            name: it for name, it in state.items() if not _is_cached(type(thing), name)
        } or None
    if isinstance(thing, set | frozenset):
        arguments = set(thing)
    elif isinstance(thing, dict) and not hasattr(thing, "move_to_end"):
        arguments, pairs = dict(thing), None
    return Parts("object", (type(thing), arguments, state, list(items or ()), list(pairs or ())))


def fields_of(thing: Any) -> dict[str, Any]:
    """The attributes that an object holds itself, in its dictionary or its slots."""
    if isinstance(thing, type | ModuleType):
        return dict(vars(thing))
    state: Any = object.__getstate__(thing)
    parts = state if isinstance(state, tuple) else [state]
    return {name: value for part in parts for name, value in (part or {}).items()}


def _is_cached(kind: type, name: Any) -> bool:
    return isinstance(name, str) and isinstance(getattr(kind, name, None), cached_property)


def _is_exact(array: NDArray[Any]) -> bool:
    """Whether doubles hold all whole numbers of the array's range."""
    sizes = np.abs(array.astype(np.float64))
    return not ((sizes >= 2**53) & (sizes < np.inf)).any()


def _array_text(array: NDArray[Any], rounds: bool) -> str:
    total = hashlib.blake2b(digest_size=16)
    for start in range(0, array.size, CHUNK):
        chunk = array.flat[start : start + CHUNK]
        if chunk.dtype.kind in "iu" and not _is_exact(chunk):
            total.update(repr(chunk.tolist()).encode())
            continue
        numbers = chunk.astype(np.float64)
        if rounds:
            fraction, exponent = np.frexp(numbers)
            rounded = np.ldexp(np.round(fraction * 2**30), exponent - 30)
            numbers = np.where(numbers == np.floor(numbers), numbers, rounded)
        # Adding zero turns -0.0 into 0.0.
        total.update((numbers + 0.0).astype("<f8").tobytes())
    return total.hexdigest()
