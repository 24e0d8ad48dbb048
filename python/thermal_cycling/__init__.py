"""Ground states of hard optimisation problems by thermal cycling."""

from . import io, plot, schedules
from ._core import __version__
from ._minimize import minimize
from ._problems.alloys import SQS, ClusterExpansion
from ._problems.assignment import QAP
from ._problems.clusters import Gupta, LennardJones, LennardJonesMixture, Morse, SuttonChen
from ._problems.crystals import Crystal
from ._problems.glass import CoulombGlass
from ._problems.own import CompiledProblem, Problem
from ._problems.own.branch_and_bound import branch_and_bound
from ._problems.programs import BinaryProgram, MixedIntegerProgram
from ._problems.spins import QUBO, Ising, MaxCut
from ._problems.tours import TSP
from ._run.batch import solve_many
from ._run.solve import anneal, multistart, quench, solve
from ._storage.old_pickles import alias_moved_modules
from ._storage.result import BatchInterrupted, Interrupted, Result, Snapshot, load
from .io import read

__all__ = [
    "QAP",
    "QUBO",
    "SQS",
    "TSP",
    "BatchInterrupted",
    "BinaryProgram",
    "ClusterExpansion",
    "CompiledProblem",
    "CoulombGlass",
    "Crystal",
    "Gupta",
    "Interrupted",
    "Ising",
    "LennardJones",
    "LennardJonesMixture",
    "MaxCut",
    "MixedIntegerProgram",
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

alias_moved_modules()
