"""The `self` of compiled methods: the attributes and helpers that they name."""

import inspect
import itertools
from collections.abc import Callable, Iterable, Iterator
from types import CodeType
from typing import Any, NamedTuple

from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    make_attribute_wrapper,
    models,
    overload_method,
    register_model,
)

from .memory import Reader, portable

Function = Callable[..., Any]

_numbers = itertools.count()


class Members(NamedTuple):
    methods: dict[str, Function]
    attributes: dict[str, Any]
    unsupported: dict[str, Any]
    """What numba cannot be given. It is an error only if a method does use it."""


def members_of(problem: object, names: Iterable[str]) -> Members:
    """The methods `names`, and all of `problem` that their code could refer to."""
    found, waiting = Members({}, {}, {}), list(names)
    for name in waiting:
        if any(name in known for known in found) or not hasattr(problem, name):
            continue
        member = getattr(problem, name)
        if inspect.ismethod(member) and member.__self__ is problem:
            # A method may be marked for numba already.
            function = getattr(member.__func__, "py_func", member.__func__)
            found.methods[name] = function
            waiting.extend(_names_in(function.__code__))
        elif (value := portable(member)) is not None:
            found.attributes[name] = value
        else:
            found.unsupported[name] = member
    return found


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def instance_type(
    name: str, methods: dict[str, Function], kinds: dict[str, Any], options: dict[str, bool]
) -> Any:
    """A new numba type with attributes of these `kinds`, and methods compiled with `options`."""
    fields = {f"field{place}": kind for place, kind in enumerate(kinds.values())}
    family = type(name, (types.Type,), {"fields": fields})
    register_model(family)(_InstanceModel)
    for field, attribute in zip(fields, kinds, strict=True):
        make_attribute_wrapper(family, field, attribute)
    for method, function in methods.items():
        overload_method(family, method, jit_options=options, strict=False)(_giving(function))
    return family(f"{name}#{next(_numbers)}")


def _giving(function: Function) -> Function:
    def choose(*kinds: Any, **named: Any) -> Function:
        return function

    choose.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    return choose


class _InstanceModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, list(kind.fields.items()))


@intrinsic
def instance_at(typing: Any, kind: Any, address: Any, skipped: Any) -> Any:
    """The instance whose attributes stand at `address`, after so many bytes."""
    made = kind.instance_type

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        reader = Reader(context, builder, cgutils.pointer_add(builder, *arguments[1:]))
        instance = cgutils.create_struct_proxy(made)(context, builder)
        for field, part in made.fields.items():
            setattr(instance, field, reader.read(part))
        return instance._getvalue()

    return made(kind, address, types.intp), generate
