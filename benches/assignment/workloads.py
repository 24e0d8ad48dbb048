"""The paths through the solver of assignments, for paired runs."""

from ..harness.pairs import Workload
from ..harness.trial import Budget
from .cases import case

WORKLOADS = [
    Workload("even", case("even 25 1"), Budget(cycles=300)),
    Workload("layout", case("layout 40 1"), Budget(cycles=300)),
    Workload("large", case("layout 110 1"), Budget(cycles=20)),
    Workload("paper", case("layout 30 1"), Budget(cycles=100), {"recipe": "paper"}),
    Workload("to the end", case("even 12 1"), Budget()),
]
