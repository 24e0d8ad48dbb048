"""Solves a problem under the tightest `ulimit` that the checks accept; test_memory.py runs it.

The limit is raised step by step until no `MemoryError` comes. If an estimate is too low, the core
aborts on the way, and this program exits with that status.
"""

import os
import re
import resource
import sys
import traceback
import warnings
from pathlib import Path

import numpy as np

import thermal_cycling as tc
from thermal_cycling._system import memory

REFUSED = 77
rng = np.random.default_rng(0)


class Sparse:
    """Stands in for SciPy's matrix, whose import would take longer than the test."""

    def __init__(self, size, terms):
        self.shape, self.nnz, self.data = (size, size), terms, rng.normal(size=terms)
        self.row, self.col = rng.integers(size, size=(2, terms))

    def tocoo(self):
        return self


def distances(size, noise):
    points = rng.random(size) + 1j * rng.random(size)
    return np.abs(points[:, None] - points) * (1 + noise * rng.random((size, size)))


def glass(boundary):
    return lambda shape: tc.CoulombGlass.random(shape, seed=1, boundary=boundary)


CASES = {
    "tour": (tc.TSP, lambda: rng.random((10_000, 2))),
    "matrix": (tc.TSP.from_matrix, lambda: distances(800, 0)),
    "one-way": (tc.TSP.from_matrix, lambda: distances(800, 0.01)),
    "scattered": (tc.QUBO, lambda: Sparse(100_000, 1000)),
    "sparse": (tc.QUBO, lambda: Sparse(20_000, 60_000)),
    "crowded": (tc.Ising, lambda: Sparse(2000, 200_000)),
    "dense": (tc.QUBO, lambda: rng.normal(size=(800, 800))),
    "glass": (glass("ewald"), lambda: (20, 20, 20)),
    "open": (glass("open"), lambda: (26, 26, 26)),
    "line": (glass("open"), lambda: (2 * 10_007,)),
    "sites": (tc.CoulombGlass.from_positions, lambda: rng.random((800, 3))),
    "cluster": (tc.LennardJones, lambda: 500),
}


def attempt(job, kind, used, room):
    taken = 1024 * int(re.search(rf"{used}:\s+(\d+)", Path("/proc/self/status").read_text())[1])
    resource.setrlimit(kind, (int(taken + room),) * 2)
    try:
        job()
    except MemoryError:
        return REFUSED
    except BaseException:
        traceback.print_exc()
        return 1
    return 0


def tightest(job, kind=resource.RLIMIT_AS, used="VmSize"):
    room = 4e6
    while room < 4e9:
        if (child := os.fork()) == 0:
            os._exit(attempt(job, kind, used, room))
        if (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])) != REFUSED:
            return status
        room *= 1.15
    return REFUSED


def main(case, way):
    build, make = CASES[case]
    source = make()
    # With OpenBLAS's buffer in place, no reserve need hide an estimate that is too low.
    np.ones((600, 600)) @ np.ones(600)
    memory.ADDRESS_RESERVE = 2e6
    warnings.simplefilter("ignore" if way != "threads" else "error")

    def solve(**options):
        try:
            tc.solve(build(source), seed=1, time_limit=0.3, **options)
        except RuntimeWarning as fewer_threads:
            raise MemoryError from fewer_threads

    if way == "data":
        return tightest(solve, resource.RLIMIT_DATA, "VmData")
    jobs = {
        "alone": lambda: solve(threads=1),
        "threads": lambda: solve(threads=4),
        "archive": lambda: solve(threads=1, archive_size=50, searches=2),
        "batch": lambda: tc.solve_many([build(source)] * 3, time_limit=0.2, threads=3),
    }
    return tightest(jobs[way])


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
