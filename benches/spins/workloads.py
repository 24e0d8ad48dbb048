"""The paths through the solver of spins, for paired runs."""

from ..harness.pairs import Workload
from ..harness.trial import Budget
from .cases import case

WORKLOADS = [
    Workload("sparse", case("random 800 1"), Budget(cycles=12)),
    Workload("lattice", case("torus 4900 1"), Budget(cycles=5)),
    Workload("cube", case("Edwards-Anderson 1000 1"), Budget(cycles=6)),
    Workload("dense", case("Sherrington-Kirkpatrick 450 1"), Budget(cycles=8)),
    Workload("large", case("random 50000 1"), Budget(cycles=2)),
    Workload("paper", case("signed 300 1"), Budget(cycles=50), {"recipe": "paper"}),
    Workload("to the end", case("Edwards-Anderson 125 1"), Budget()),
    Workload("against the clock", case("signed 3000 1"), Budget(0.1)),
]
