"""The paths through the solver of many-body models, for paired runs."""

from ..harness.pairs import Workload
from ..harness.trial import Budget
from .alloys import alloy, expansion
from .glasses import polynomial, potts

WORKLOADS = [
    Workload("quasirandom", alloy("fcc 3 2:2:1:1"), Budget(cycles=3)),
    Workload("tiled", expansion("bcc 9x9x10 3:2 6"), Budget(cycles=40)),
    Workload("nearly tiled", expansion("bcc 9x9x10 487:323 6"), Budget(cycles=20)),
    Workload("cubic", polynomial("three-spin 300 1"), Budget(cycles=10)),
    Workload("Potts", potts("Potts 7 1"), Budget(cycles=5)),
    Workload("paper", polynomial("three-spin 100 1"), Budget(cycles=500), {"recipe": "paper"}),
    Workload("to the end", potts("Potts 4 1"), Budget()),
]
