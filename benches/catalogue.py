"""The families, and what each has to measure. A folder is imported only when it is asked for."""

from collections.abc import Sequence
from importlib import import_module

from .harness.pairs import Workload
from .harness.table import Table

FAMILIES = (
    *("tours", "spins", "glass", "assignment", "programs"),
    *("crystals", "many_body", "clusters", "functions", "own"),
)
FOLDERS = (*FAMILIES, "stopping", "runtime", "figures")


def workloads_of(family: str) -> list[Workload]:
    return list(import_module(f"{__package__}.{family}.workloads").WORKLOADS)


def tables(names: Sequence[str] = ()) -> list[Table]:
    """All, or those with one of the `names`: a folder, `FOLDER/TABLE`, or a table in any folder."""
    modules = (import_module(f"{__package__}.{folder}.tables") for folder in FOLDERS)
    every = [it for module in modules for it in vars(module).values() if isinstance(it, Table)]
    aliases = {it.name: {it.name, *it.name.split("/")} for it in every}
    if unknown := set(names).difference(*aliases.values()):
        raise SystemExit(f"no such table: {', '.join(sorted(unknown))}; `costs` lists them")
    return [it for it in every if not names or aliases[it.name].intersection(names)]
