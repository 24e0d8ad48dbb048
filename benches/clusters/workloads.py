"""The paths through the solver of clusters, for paired runs."""

from ..harness.pairs import Workload
from ..harness.trial import Budget
from .cases import case

WORKLOADS = [
    Workload("pairs", case("Lennard-Jones 69"), Budget(cycles=20)),
    Workload("sticky pairs", case("Morse 38 10"), Budget(cycles=30)),
    Workload("carved", case("Lennard-Jones 230"), Budget(cycles=6)),
    Workload("metal", case("Gupta Zn45"), Budget(cycles=10)),
    Workload("alloy", case("Gupta Cu15Au15"), Budget(cycles=10)),
    Workload("paper", case("Lennard-Jones 31"), Budget(cycles=5), {"recipe": "paper"}),
    Workload("to the end", case("Lennard-Jones 14"), Budget()),
]
