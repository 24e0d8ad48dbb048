"""The paths through the solver of crystals, for paired runs."""

from ..harness.pairs import Workload
from ..harness.trial import Budget
from .cases import case

WORKLOADS = [
    Workload("vacancies", case("yttria-zirconia 3 3 3 with 12"), Budget(cycles=150)),
    Workload("tiled", case("sodium-titanate 8 8 1 with 128"), Budget(cycles=100)),
    Workload("no tiles", case("sodium-titanate 5 5 1 with 49"), Budget(cycles=100)),
    Workload(
        "paper", case("sodium-titanate 5 5 1 with 49"), Budget(cycles=50), {"recipe": "paper"}
    ),
    Workload("to the end", case("sodium-titanate 3 3 1 with 17"), Budget()),
]
