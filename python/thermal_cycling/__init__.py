"""Ground states of hard optimisation problems by thermal cycling."""

from . import schedules
from ._core import __version__
from ._problems.tsp import TSP
from ._result import Interrupted, Result, Snapshot
from ._solve import anneal, multistart, quench, solve

__all__ = [
    "TSP",
    "Interrupted",
    "Result",
    "Snapshot",
    "__version__",
    "anneal",
    "multistart",
    "quench",
    "schedules",
    "solve",
]
