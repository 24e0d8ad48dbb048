"""Large tours beside LKH and fast-tsp; time and memory up to a million cities."""

from collections.abc import Iterator

import numpy as np

import thermal_cycling as tc
from harness import Row, Rows, print_table
from isolation import in_new_process, megabytes
from tour_runs import LKH_SETTINGS, cycling, cycling_alone, fast_tsp, lkh

LARGE = ("fl3795", "rl5915", "rl11849", "usa13509", "d18512")


def cell(row: Row) -> str:
    return f"{row['gap']:.3f} ({row['seconds']:.0f} s)" if row["gap"] < np.inf else "no tour"


def beside_peers(rows: Rows, names: tuple[str, ...], seconds: float) -> Iterator[list[object]]:
    settings = list(LKH_SETTINGS)
    for name in names:
        case = {"name": name, "seconds": seconds, "seed": 1}
        own = rows.measure(cycling, **case)
        by_lkh = {setting: rows.measure(lkh, **case, setting=setting) for setting in settings}
        # No limit ends the plain set-up, which on the larger tours that follow takes many minutes.
        if "plain" in by_lkh and by_lkh["plain"]["gap"] == np.inf:
            settings.remove("plain")
        peers = min(by_lkh.values(), key=lambda row: row["gap"]), rows.measure(fast_tsp, **case)
        yield [name, *map(cell, (own, *peers))]


def scaling(rows: Rows, cases: list[tuple[str, float]]) -> Iterator[list[object]]:
    for name, seconds in cases:
        row = rows.measure(cycling_alone, name=name, seconds=seconds, seed=1)
        figures = f"{row['seconds']:.2f}", row["gap"], row["set_up"], f"{row['peak']:.0f}"
        yield [name, seconds, *figures]


def _repeated_solves() -> Row:
    rng, memory = np.random.default_rng(1), {}
    for count in range(1, 1001):
        tc.solve(tc.TSP(rng.random((200, 2))), seed=count, max_cycles=100, progress=False)
        if count in (100, 1000):
            memory[f"after {count} solves"] = megabytes("VmRSS")
    return memory


def repeated_solves() -> Row:
    return in_new_process(_repeated_solves)


def run(rows: Rows, quick: bool) -> None:
    for seconds in (10,) if quick else (10, 60):
        print_table(
            f"Gap to the optimum in % at {seconds} s (and the time really taken), one seed",
            ["instance", "thermal cycling", "LKH, its better setting", "fast-tsp"],
            beside_peers(rows, LARGE[1:2] if quick else LARGE, seconds),
        )
    cases = [("uniform 200000", 1)]
    if not quick:
        cases += [("pla85900", 60), ("uniform 100000", 12)]
        cases += [("uniform 1000000", seconds) for seconds in (10, 30, 120)]
    print_table(
        "Very large tours, one seed. Uniform cities are compared with 0.713 sqrt(N)",
        ["instance", "limit, s", "taken, s", "gap, %", "set-up and first quench, s", "peak MB"],
        scaling(rows, cases),
    )
    memory = rows.measure(repeated_solves)
    print_table("Memory of one process, MB", list(memory), [list(memory.values())])
