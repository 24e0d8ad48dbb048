"""What becomes of real files without any option, and how long reading and set-up take."""

import re
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from pymatgen.core import Structure
from pymatgen.io.cif import CifWriter

import thermal_cycling as tc

from ..harness.paths import instance_file
from ..harness.rows import Row
from .cases import Crystal

SEARCH_SECONDS = 0.3


def electrolytes(most: int) -> Row:
    """A file that is refused with a supercell that fits is read again with that."""
    seconds, outcomes = [], []
    # The first crystal imports its libraries, which is not timed.
    Crystal("ceria 3 3 4", 0)
    for path in sorted(instance_file("electrolytes").glob("*.cif"))[:most]:
        supercell, outcome = [1, 1, 1], "solved as it is"
        while True:
            began, found = time.perf_counter(), _read(path, supercell)
            seconds.append(time.perf_counter() - began)
            if not (isinstance(found, str) and (named := re.search(r"([\d ]+) fits", found))):
                break
            supercell, outcome = list(map(int, named[1].split())), "solved in the named supercell"
        if isinstance(found, str):
            outcome = "refused for " + (
                "a net charge" if "net charge" in found else "another cause"
            )
        else:
            with warnings.catch_warnings(action="ignore"):
                result = tc.solve(found, seed=1, time_limit=SEARCH_SECONDS, threads=1)
            outcome = outcome if result.feasible else "ions too close"
        outcomes.append(outcome)
    counts = {name: outcomes.count(name) for name in sorted(set(outcomes), reverse=True)}
    return {"outcomes": counts, "median": float(np.median(seconds)), "longest": max(seconds)}


def without_symmetry(name: str) -> Row:
    """Each site of the supercell is shifted a little, and has a row of its own."""
    crystal = Crystal(name, 0)
    even = crystal.cell * crystal.supercell
    places = even.cart_coords + np.random.default_rng(0).normal(0, 0.02, (len(even), 3))
    shifted = Structure(even.lattice, even.species_and_occu, places, coords_are_cartesian=True)
    with tempfile.TemporaryDirectory() as folder:
        CifWriter(shifted).write_file(path := Path(folder) / "shifted.cif")
        began, problem = time.perf_counter(), tc.read(path)
    return {"sites": len(problem), "seconds": time.perf_counter() - began}


def _read(path: Path, supercell: list[int]) -> tc.Crystal | str:
    try:
        with warnings.catch_warnings(action="ignore"):
            problem: tc.Crystal = tc.read(path, supercell=supercell)
    except ValueError as cause:
        return str(cause)
    return problem
