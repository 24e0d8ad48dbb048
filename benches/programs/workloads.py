"""The paths through the solver of programs, for paired runs."""

from ..harness.pairs import Workload
from ..harness.trial import Budget
from . import linear_cases, penalties
from .cases import case

WORKLOADS = [
    Workload("one-hot", case("Potts 5 1"), Budget(cycles=30)),
    Workload("knapsacks", case("knapsacks 100 1"), Budget(cycles=30)),
    Workload("packing", case("packing 300 1"), Budget(cycles=30)),
    Workload("mixed rows", case("mixed 300 1"), Budget(cycles=15)),
    Workload("penalised tour", penalties.case("tour of 12"), Budget(cycles=30)),
    Workload("penalised knapsack", penalties.case("knapsack of 100"), Budget(cycles=30)),
    Workload("mixed-integer", linear_cases.case("lots 8 1"), Budget(cycles=30)),
    Workload("paper", case("covering 500 1"), Budget(cycles=30), {"recipe": "paper"}),
    Workload("to the end", case("Potts 3 1"), Budget()),
]
