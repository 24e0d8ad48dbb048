"""The paths through the solver of users' problems, for paired runs."""

from ..harness.pairs import Workload
from ..harness.trial import Budget
from .cases import case

WORKLOADS = [
    Workload("three methods", case("tardiness 30 1"), Budget(cycles=3)),
    Workload("delta", case("colouring 1"), Budget(cycles=3)),
    Workload("quench", case("quenched-spins 120 1"), Budget(cycles=15)),
    Workload("compiled", case("compiled-seating 64 1"), Budget(cycles=50)),
    Workload("paper", case("tardiness 30 1"), Budget(cycles=3), {"recipe": "paper"}),
    Workload("to the end", case("tardiness 6 1"), Budget()),
    Workload("against the clock", case("roster 1"), Budget(0.1)),
]
