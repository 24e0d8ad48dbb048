"""What heating, each acceleration and each move class contribute to the search for clusters."""

from collections.abc import Sequence
from statistics import geometric_mean
from typing import Any

import thermal_cycling as tc
from harness import Row, Rows, print_table
from lennard_jones import time_to_hit


class Kicked(tc.LennardJones):
    """Heating gives way to a blind shift of up to half a bond."""

    def _landscape(self, moves: Any) -> Any:
        return self._native.with_blind_kick(0.5).landscape(moves or "full")


VARIANTS: dict[str, dict[str, Any]] = {
    "defaults": {},
    "a blind kick for heating": {"kind": Kicked},
    "no heating": {"schedule": tc.schedules.explicit([0.0] * 100)},
    "(i) no restarts": {"restarts": False},
    "(ii) no sensible regions": {"sensible_regions": False},
    "(iii) no combining": {"combining": False},
    "one state for an archive": {"archive_size": 1},
    'moves="sites"': {"moves": "sites"},
    'moves="local"': {"moves": "local"},
    'moves="local", a blind kick': {"moves": "local", "kind": Kicked},
    "multistart": {"method": tc.multistart},
}


def hits_within(variant: str, n: int, seconds: float) -> Row:
    """Runs one seed after another until the time is gone."""
    settings = dict(VARIANTS[variant])
    kind, hits = settings.pop("kind", tc.LennardJones), 0
    while seconds > 0 and (run := time_to_hit(kind(n), hits, seconds, **settings))["hit"]:
        hits, seconds = hits + 1, seconds - run["seconds"]
    return {"hits": hits}


def line(rows: Rows, variant: str, sizes: Sequence[int], seconds: float) -> Sequence[object]:
    hits = [rows.measure(hits_within, variant=variant, n=n, seconds=seconds)["hits"] for n in sizes]
    return variant, *hits, geometric_mean(seconds / max(count, 0.5) for count in hits)


def run(rows: Rows, quick: bool) -> None:
    sizes, seconds = ((38, 75), 0.3) if quick else ((38, 69, 75, 98, 104, 147), 2.0)
    print_table(
        f"Lennard-Jones ground states found in {seconds} s of runs (none counts as half a hit)",
        ["variant", *(f"N = {n}" for n in sizes), "s a hit, geometric mean"],
        (line(rows, variant, sizes, seconds) for variant in VARIANTS),
    )
