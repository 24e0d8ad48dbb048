"""Ground states of hard optimisation problems by thermal cycling."""

from . import io, plot, schedules
from ._batch import solve_many
from ._branch_and_bound import branch_and_bound
from ._core import __version__
from ._minimize import minimize
from ._problems.assignment import QAP
from ._problems.clusters.metals import Gupta, SuttonChen
from ._problems.clusters.pairs import LennardJones, LennardJonesMixture, Morse
from ._problems.crystal.problem import Crystal
from ._problems.custom import CompiledProblem, Problem
from ._problems.glass import CoulombGlass
from ._problems.program import BinaryProgram
from ._problems.quadratic import QUBO, Ising, MaxCut
from ._problems.tsp import TSP
from ._result import BatchInterrupted, Interrupted, Result, Snapshot, load
from ._solve import anneal, multistart, quench, solve
from .io import read

__all__ = [
    "QAP",
    "QUBO",
    "TSP",
    "BatchInterrupted",
    "BinaryProgram",
    "CompiledProblem",
    "CoulombGlass",
    "Crystal",
    "Gupta",
    "Interrupted",
    "Ising",
    "LennardJones",
    "LennardJonesMixture",
    "MaxCut",
    "Morse",
    "Problem",
    "Result",
    "Snapshot",
    "SuttonChen",
    "__version__",
    "anneal",
    "branch_and_bound",
    "io",
    "load",
    "minimize",
    "multistart",
    "plot",
    "quench",
    "read",
    "schedules",
    "solve",
    "solve_many",
]
