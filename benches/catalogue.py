"""The families, and what each has to measure. A folder is imported only when it is asked for."""

from importlib import import_module

from .harness.pairs import Workload

FAMILIES = (
    *("tours", "spins", "glass", "assignment", "programs"),
    *("crystals", "clusters", "functions", "own"),
)


def workloads_of(family: str) -> list[Workload]:
    return list(import_module(f"{__package__}.{family}.workloads").WORKLOADS)
