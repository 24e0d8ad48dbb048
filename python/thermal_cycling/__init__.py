"""Ground states of hard optimisation problems by thermal cycling."""

from . import io, plot, schedules
from ._core import __version__
from ._problems.tsp import TSP
from ._result import Interrupted, Result, Snapshot
from ._solve import anneal, multistart, quench, solve
from .io import read

__all__ = [
    "TSP",
    "Interrupted",
    "Result",
    "Snapshot",
    "__version__",
    "anneal",
    "io",
    "multistart",
    "plot",
    "quench",
    "read",
    "schedules",
    "solve",
]
