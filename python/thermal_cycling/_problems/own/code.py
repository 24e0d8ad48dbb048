"""The names that a user's function refers to. Those of attributes begin with a dot."""

import ast
import dis
import inspect
import sys
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any, NamedTuple

RESULT = "return"
REPORTING = frozenset(
    {"print", ".write", ".log", ".debug", ".info", ".warn", ".warning", ".error", ".writerow"}
)
CHANGING = frozenset(
    {".add", ".append", ".clear", ".extend", ".fill", ".pop", ".remove", ".setdefault", ".update"}
)
LIBRARIES = frozenset(
    {"thermal_cycling", "numpy", "scipy", "numba", "pandas", "networkx", *sys.stdlib_module_names}
)


class Names(NamedTuple):
    read: frozenset[str]
    written: frozenset[str]


def is_library(module: str | None) -> bool:
    """Whether a module is known to hold none of a problem's data."""
    return module != "__main__" and (module or "").partition(".")[0] in LIBRARIES


def closure_of(function: FunctionType) -> dict[str, Any]:
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        # A cell is empty until its variable is set.
        with suppress(ValueError):
            values[name] = cell.cell_contents
    return values


def outer_values(function: FunctionType, names: Iterable[str]) -> dict[str, Any]:
    """What those of `names` stand for that are globals, in the closure or default arguments."""
    code, closure = function.__code__, closure_of(function)
    positional = reversed(code.co_varnames[: code.co_argcount])
    defaults = dict(zip(positional, reversed(function.__defaults__ or ()), strict=False))
    scopes = closure, function.__globals__
    found = {name: it[name] for it in reversed(scopes) for name in sorted(names) if name in it}
    return found | defaults | (function.__kwdefaults__ or {})


@lru_cache(maxsize=1024)
def names_in(code: CodeType) -> Names:
    """All but local variables. An attribute of a global is also there as "global.attribute"."""
    read, written, owner = set(), set(), ""
    for step in dis.get_instructions(code):
        name = step.argval
        if step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            read |= {f".{name}", f"{owner}.{name}"}
        elif step.opname == "STORE_ATTR":
            written.add(f".{name}")
        elif step.opname in ("STORE_GLOBAL", "STORE_DEREF"):
            written.add(name)
        elif step.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
            read.add(name)
        owner = name if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF") else ""
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            read |= names_in(constant).read
            written |= names_in(constant).written
    local = {*code.co_cellvars}
    return Names(frozenset(read - local), frozenset(written - local))


@lru_cache(maxsize=1024)
def deciding_names(code: CodeType) -> Names:
    """Like `names_in`, less those that the source shows to serve only prints, logs and errors."""
    read, written = names_in(code)
    if (definition := _definition(code)) is None:
        return Names(read, written)
    flows = list(_flows(definition.body, set()))
    # A function may also work on its arguments in place.
    deciding = {RESULT} | {each.arg for each in definition.args.args} - {"self"}
    while more := {name for to, names in flows if to & deciding for name in names} - deciding:
        deciding |= more
    changed = set()
    for node in ast.walk(definition):
        match node:
            case ast.Subscript(ctx=ast.Store() | ast.Del()):
                changed |= _holders(node, with_owners=False)
            case ast.Attribute(value=holder, attr=method) if f".{method}" in CHANGING:
                changed |= _holders(holder, with_owners=False)
    return Names(read - (_mentioned(definition) - deciding), written | (changed & read))


def _definition(code: CodeType) -> ast.FunctionDef | None:
    with suppress(OSError, SyntaxError, IndexError):
        node = ast.parse(textwrap.dedent(inspect.getsource(code))).body[0]
        if isinstance(node, ast.FunctionDef) and node.name == code.co_name:
            return node
    return None


def _flows(body: list[ast.stmt], conditions: set[str]) -> Iterator[tuple[set[str], set[str]]]:
    """For each statement, the names that it sets and those that it sets them from."""
    for statement in body:
        targets, within = {RESULT}, None
        match statement:
            case ast.Raise() | ast.Assert() | ast.Pass() | ast.Global() | ast.Return(value=None):
                targets = set()
            case ast.Assign(targets=places):
                targets = {name for place in places for name in _holders(place)}
            case ast.AugAssign(target=place) | ast.AnnAssign(target=place):
                targets = _holders(place)
            case ast.Expr(value=ast.Call(func=callee, args=arguments)):
                given = [getattr(callee, "value", None), *arguments]
                reports = _holders(callee, with_owners=False) & REPORTING
                targets = set() if reports else {name for it in given for name in _holders(it)}
            case ast.If(test=test) | ast.While(test=test):
                within = _mentioned(test)
            case ast.For(target=place, iter=source):
                within = _mentioned(source)
                yield _holders(place), within | conditions
            case ast.With(items=items):
                within = set()
                for item in items:
                    yield _holders(item.optional_vars), _mentioned(item) | conditions
            case ast.Try():
                within = set()
        if within is None:
            yield targets - {"self"}, _mentioned(statement) | conditions
            continue
        for block in (statement, *getattr(statement, "handlers", ())):
            for field in ("body", "orelse", "finalbody"):
                yield from _flows(getattr(block, field, []), conditions | within)


def _holders(place: ast.AST | None, with_owners: bool = True) -> set[str]:
    """The names of what changes if `place` does."""
    match place:
        case ast.Name(id=name):
            return {name}
        case ast.Attribute(value=owner, attr=name):
            return {f".{name}"} | (_holders(owner) if with_owners else set())
        case ast.Subscript(value=whole) | ast.Starred(value=whole):
            return _holders(whole, with_owners)
        case ast.Tuple(elts=places, ctx=ast.Store()) | ast.List(elts=places, ctx=ast.Store()):
            return {name for each in places for name in _holders(each, with_owners)}
    return set()


def _mentioned(tree: ast.AST) -> set[str]:
    nodes = list(ast.walk(tree))
    variables = {node.id for node in nodes if isinstance(node, ast.Name)}
    return variables | {f".{node.attr}" for node in nodes if isinstance(node, ast.Attribute)}
