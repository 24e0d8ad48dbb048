"""The paths through the solver of the glass, for paired runs."""

from ..harness.pairs import Workload
from ..harness.trial import Budget
from .cases import case

WORKLOADS = [
    Workload("cube", case(10, 6), Budget(cycles=600)),
    Workload("weak disorder", case(10, 6, disorder=0.5), Budget(cycles=30)),
    Workload("large square", case(60, 6, disorder=1, dimensions=2), Budget(cycles=300)),
    Workload("paper", case(8, 6), Budget(cycles=30), {"recipe": "paper"}),
    Workload("annealed", case(10, 6), Budget(cycles=100), {"solver": "anneal"}),
    Workload("to the end", case(6, 6), Budget()),
]
