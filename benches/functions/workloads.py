"""The paths through the solver of functions, for paired runs."""

from ..harness.pairs import Workload
from ..harness.trial import Budget
from .cases import case

WORKLOADS = [
    Workload("rugged", case("Rastrigin 5 1"), Budget(cycles=2000)),
    Workload("funnel", case("Ackley 10 1"), Budget(cycles=2000)),
    Workload("separable", case("Schwefel 6 1"), Budget(cycles=2000)),
    Workload("gradients", case("Rastrigin 5 1"), Budget(cycles=2000), {"jac": "2-point"}),
    Workload("to the end", case("wells 2 1"), Budget()),
]
