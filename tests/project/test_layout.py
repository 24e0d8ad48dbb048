"""No imports in a circle, in Python or in Rust."""

import ast
import re
from graphlib import TopologicalSorter

import pytest

from conftest import ROOT


def modules_in(folder, suffix, roots):
    """Files by their paths as modules."""
    parts = {path: path.relative_to(folder).with_suffix("").parts for path in folder.rglob(suffix)}
    return {name[:-1] if name[-1] in roots else name: path for path, name in parts.items()}


def python_imports(name, path):
    package = name if path.stem == "__init__" else name[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = package[: len(package) + 1 - node.level]
            base += tuple(node.module.split(".")) if node.module else ()
            yield from ((*base, each.name) for each in node.names)


def rust_imports(name, path):
    code = re.sub(r"//.*", "", path.read_text()).partition("#[cfg(test)]\nmod tests {")[0]
    for tree in re.findall(r"(?m)^\s*(?:pub\S* )?use ([^;]+);", code):
        prefixes = [()]
        for words, mark in re.findall(r"([^{},]*)([{},]|$)", re.sub(r" as \w+|\s", "", tree)):
            used = (*prefixes[-1], *filter(None, words.split("::")))
            if mark == "{":
                prefixes.append(used)
            elif words:
                ups = used.count("super")
                start = () if used[0] == "crate" else name[: len(name) - ups]
                yield (*start, *(word for word in used if word not in ("crate", "super", "self")))
            if mark == "}":
                prefixes.pop()


@pytest.mark.parametrize(
    ("folder", "suffix", "imports"),
    [
        ("python/thermal_cycling", "*.py", python_imports),
        ("rust/core/src", "*.rs", rust_imports),
        ("rust/bindings/src", "*.rs", rust_imports),
    ],
)
def test_neither_files_nor_folders_import_in_a_circle(folder, suffix, imports):
    modules = modules_in(ROOT / folder, suffix, ("__init__", "mod", "lib"))
    files, siblings = {}, {}
    for name, path in modules.items():
        for used in imports(name, path) if "tests" not in name else ():
            while used not in modules:
                used = used[:-1]
            # What a root passes on from elsewhere, such as the error type, ties nothing together.
            if used in (name, ()):
                continue
            files.setdefault(name, set()).add(used)
            forks = (at for at, (a, b) in enumerate(zip(name, used, strict=False)) if a != b)
            if (fork := next(forks, None)) is not None:
                siblings.setdefault(name[: fork + 1], set()).add(used[: fork + 1])
    assert len(files) > 5
    for graph in (files, siblings):
        TopologicalSorter(graph).prepare()
