"""The shortest sittings, ended by Ctrl-C, that each move a large tour's checkpoint on."""

import signal
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

import thermal_cycling as tc
from suites import Row, Rows, print_table
from thermal_cycling._storage import container
from towns import driving_times

SITTINGS = 4
SECONDS = (0.5, 1, 2, 3, 5, 8)


def symmetric_times(stops: int, rng: np.random.Generator) -> Any:
    times = driving_times(stops, rng)
    return times + times.T


TOURS: dict[str, Callable[[np.random.Generator], tc.TSP]] = {
    "200,000 cities": lambda rng: tc.TSP(rng.random((200_000, 2))),
    "a one-way matrix of 3,000 stops": lambda rng: tc.TSP.from_matrix(driving_times(3000, rng)),
    "a one-way matrix of 5,000 stops": lambda rng: tc.TSP.from_matrix(driving_times(5000, rng)),
    "a symmetric matrix of 8,000 stops": lambda rng: tc.TSP.from_matrix(symmetric_times(8000, rng)),
    "a million cities": lambda rng: tc.TSP(rng.random((1_000_000, 2))),
}


def stored_work(path: Path) -> object:
    """What a checkpoint has counted and set up, without its clocks."""
    if not path.exists():
        return None
    content = container.read(path)
    counters = content["searches"][0]["counters"]
    counts = [job["counts"] for job in counters.get("unfinished", [])]
    return counters["round"], counts, np.asarray(content.get("set_up", [])).tobytes()


def sit(problem: tc.TSP, path: Path, seconds: float) -> float:
    """The seconds that the sitting takes, its last save included."""
    began = time.perf_counter()
    timer = threading.Timer(seconds, signal.raise_signal, [signal.SIGINT])
    with suppress(KeyboardInterrupt):
        timer.start()
        tc.solve(problem, seed=1, max_cycles=2**62, checkpoint=path, progress=False)
    return time.perf_counter() - began


def in_sittings(tour: str, seconds: float) -> Row:
    taken = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tour.ckpt")
        for _ in range(SITTINGS):
            before = stored_work(path)
            # A new problem each time, as in a new process: it may keep a part of its set-up.
            taken.append(sit(TOURS[tour](np.random.default_rng(1)), path, seconds))
            if stored_work(path) == before:
                return {"advances": False}
    return {"advances": True, "longest": max(taken)}


def run(rows: Rows, quick: bool) -> None:
    # A job in the background starts with SIGINT ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)

    def shortest(tour: str) -> list[object]:
        for seconds in SECONDS:
            row = rows.measure(in_sittings, tour=tour, seconds=seconds)
            if row["advances"]:
                return [tour, seconds, row["longest"]]
        return [tour, f"over {SECONDS[-1]}", ""]

    print_table(
        f"The shortest of {SECONDS} s at which each of {SITTINGS} sittings moves the checkpoint on",
        ["tour", "Ctrl-C after, s", "longest sitting, s"],
        map(shortest, list(TOURS)[: 2 if quick else None]),
    )
