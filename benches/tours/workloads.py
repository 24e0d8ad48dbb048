"""The paths through the solver of tours, for paired runs."""

from ..harness.pairs import Workload
from ..harness.trial import Budget
from .cases import case

WORKLOADS = [
    Workload("small", case("even 300 1"), Budget(cycles=700)),
    Workload("medium", case("clustered 800 1"), Budget(cycles=2000)),
    Workload("large", case("even 60000 1"), Budget(cycles=3000)),
    Workload("roads", case("roads 150 1"), Budget(cycles=1000)),
    Workload("asymmetric", case("one-way 200 1"), Budget(cycles=1000)),
    Workload("two threads", case("even 500 1"), Budget(cycles=2000), {"threads": 2}),
    Workload("paper", case("even 300 1"), Budget(cycles=50), {"recipe": "paper"}),
    Workload("to the end", case("even 50"), Budget()),
    Workload("against the clock", case("even 2000 1"), Budget(0.15)),
]
