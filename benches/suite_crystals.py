"""Disordered crystals beside pymatgen and replica exchange; large cells; what each part adds."""

import time
import warnings
from collections.abc import Iterator
from functools import cache
from statistics import median
from typing import Any

import numpy as np
from pymatgen.core import Lattice, Structure

import crystal_peers
import thermal_cycling as tc
from isolation import in_new_process, megabytes
from suites import KNOWN, Row, Rows, instance_file, print_table, with_error

BEST = KNOWN["crystals"]
# The known values have five decimals.
ROUNDING = 1e-4
PEERS_SECONDS = 20
VARIANTS: dict[str, dict[str, Any]] = {
    "default": {},
    "heating at T = 0": {"schedule": tc.schedules.geometric(0, 0.9)},
    "quench by swaps": {"moves": 2},
    "no combining": {"combining": False},
    "the paper's recipe": {"recipe": "paper"},
}
ABLATED = ("oxynitride 4 4 4", "zirconia 3 3 3", "layered-oxide 6 6 1", "ceria 3 3 4")
# No default was chosen on these: a space group, a cell, and the sites.
UNSEEN: dict[str, tuple[str, Lattice, list[tuple[Any, list[float]]]]] = {
    "ceria 3 3 4": (
        "Fm-3m",
        Lattice.cubic(5.42),
        [({"Ce4+": 61 / 72, "Gd3+": 11 / 72}, [0] * 3), ({"O2-": 277 / 288}, [0.25] * 3)],
    ),
    "lanthanum-titanate 6 6 6": (
        "Pm-3m",
        Lattice.cubic(3.87),
        [({"Li+": 1 / 3, "La3+": 5 / 9}, [0] * 3), ("Ti4+", [0.5] * 3), ("O2-", [0.5, 0.5, 0])],
    ),
    "titanate-spinel 3 3 3": (
        "Fd-3m",
        Lattice.cubic(8.36),
        [("Li+", [0] * 3), ({"Li+": 1 / 6, "Ti4+": 5 / 6}, [0.625] * 3), ("O2-", [0.388] * 3)],
    ),
    "sodium-manganate 6 6 2": (
        "P6_3/mmc",
        Lattice.hexagonal(2.89, 11.15),
        [
            ({"Na+": 1 / 4}, [0, 0, 0.25]),
            ({"Na+": 5 / 12}, [1 / 3, 2 / 3, 0.75]),
            ({"Ni2+": 1 / 3, "Mn4+": 2 / 3}, [0, 0, 0]),
            ("O2-", [1 / 3, 2 / 3, 0.09]),
        ],
    ),
}


def cell_and_supercell(case: str) -> tuple[Structure, list[int]]:
    name, *numbers = case.split()
    if case in UNSEEN:
        group, lattice, sites = UNSEEN[case]
        cell = Structure.from_spacegroup(group, lattice, *zip(*sites, strict=True))
    else:
        # pymatgen tells of every third that it rounds.
        with warnings.catch_warnings(action="ignore"):
            cell = Structure.from_file(instance_file(f"{name}.cif"))
    return cell, list(map(int, numbers))


def measure(case: str, seconds: float, seed: int, variant: str, stops: bool) -> Row:
    """Set-up counts, from pymatgen's structure on; its imports do not."""
    cell, supercell = cell_and_supercell(case)
    tc.Crystal(cell, supercell)
    began, problem = time.perf_counter(), tc.Crystal(cell, supercell)
    set_up, target = time.perf_counter() - began, BEST[case] + ROUNDING if stops else None
    options = {"time_limit": max(seconds - set_up, 0), "target": target, **VARIANTS[variant]}
    solution = tc.solve(problem, seed=seed, threads=1, **options).solution
    taken = time.perf_counter() - began
    energy = crystal_peers.ewald(problem.structure(solution))
    return {"energy": energy, "seconds": taken, "set-up": set_up}


@cache
def peers_model(case: str) -> tuple[crystal_peers.Model, float]:
    cell, supercell = cell_and_supercell(case)
    began, model = time.perf_counter(), crystal_peers.model_of(cell * supercell)
    return model, time.perf_counter() - began


def exchange(case: str, seconds: float, seed: int, ladder: str) -> Row:
    (model, set_up), target = peers_model(case), BEST.get(case, -np.inf) + ROUNDING
    crystal_peers.replica_exchange(model, ladder, 0, seed, target)
    began = time.perf_counter()
    energy = crystal_peers.replica_exchange(model, ladder, seconds, seed, target)
    return {"energy": energy, "seconds": time.perf_counter() - began + set_up, "set-up": set_up}


def transform(case: str, algo: int, seconds: float) -> Row:
    cell, supercell = cell_and_supercell(case)
    energy, taken = crystal_peers.transformed(cell * supercell, algo, seconds)
    return {"line": f"{energy - BEST[case]:+.1f} eV; {taken:.2g} s" if taken < np.inf else "none"}


def middle(runs: list[Row], key: str) -> float:
    return median(run[key] for run in runs)


def ours(rows: Rows, case: str, seconds: float, seeds: int, variant: str, stops: bool) -> list[Row]:
    key = {"case": case, "seconds": seconds, "variant": variant, "stops": stops}
    return [rows.measure(measure, **key, seed=seed) for seed in range(seeds)]


def theirs(rows: Rows, case: str, seconds: float, seeds: int) -> list[Row]:
    """With the ladder that does better on the first seed."""

    def one(ladder: str, seed: int = 0) -> Row:
        return rows.measure(exchange, case=case, seconds=seconds, seed=seed, ladder=ladder)

    def rank(ladder: str) -> tuple[float, float]:
        return max(one(ladder)["energy"], BEST.get(case, -np.inf) + ROUNDING), one(ladder)[
            "seconds"
        ]

    return [one(min(crystal_peers.LADDERS, key=rank), seed) for seed in range(seeds)]


def summary(case: str, runs: list[Row]) -> str:
    hits = sum(run["energy"] <= BEST[case] + ROUNDING for run in runs)
    return f"{hits} of {len(runs)}; {middle(runs, 'seconds'):.2g} s ({middle(runs, 'set-up'):.2g})"


def race(rows: Rows, cases: list[str], seconds: float) -> Iterator[list[object]]:
    for case in cases:
        lowest = middle(ours(rows, case, 2, 3, "default", False), "energy")
        yield [
            case,
            summary(case, ours(rows, case, 2, 10, "default", True)),
            summary(case, theirs(rows, case, seconds, 3)),
            *(
                rows.measure(transform, case=case, algo=it, seconds=seconds)["line"]
                for it in (0, 2)
            ),
            f"{lowest:.5f}",
        ]


def unseen(rows: Rows, cases: list[str]) -> Iterator[list[object]]:
    for case in cases:
        runs = (
            ours(rows, case, 1, 3, "default", False),
            *(theirs(rows, case, it, 3) for it in (1, 10)),
        )
        yield [
            case,
            len(peers_model(case)[0].charges),
            *(f"{middle(it, 'energy'):.2f}" for it in runs),
        ]


def ablation(rows: Rows, seconds: float, seeds: int) -> Iterator[list[object]]:
    def energies(case: str, variant: str) -> list[float]:
        return [run["energy"] for run in ours(rows, case, seconds, seeds, variant, False)]

    lowest = {case: min(min(energies(case, each)) for each in VARIANTS) for case in ABLATED}
    for variant in VARIANTS:
        gaps = ([it - lowest[case] for it in energies(case, variant)] for case in ABLATED)
        yield [variant, *(with_error(each, 2) for each in gaps)]


def large(supercell: str, seconds: float) -> Row:
    """Imports and reading count."""
    warnings.filterwarnings("ignore", "the counts are rounded")
    path, began = instance_file("layered-oxide.cif"), time.perf_counter()
    problem = tc.read(path, supercell=list(map(int, supercell.split())))
    set_up = time.perf_counter() - began
    runs = (tc.solve(problem, seed=1, threads=1, time_limit=it) for it in (1, seconds))
    values = [f"{run.value / len(problem):.5f}" for run in runs]
    return {"line": [supercell, len(problem), set_up, *values, round(megabytes())]}


def isolated_large(supercell: str, seconds: float) -> Row:
    return in_new_process(large, supercell, seconds)


def run(rows: Rows, quick: bool) -> None:
    cases, seconds = (["LiFeO2 2 2 2"], 1) if quick else (list(BEST), PEERS_SECONDS)
    print_table(
        f"Hits; median time (of which set-up). We have 2 s, and the peers {seconds} s",
        ["crystal", "thermal cycling", "replica exchange", "pymatgen", "best first", "ours at 2 s"],
        race(rows, cases, seconds),
    )
    if quick:
        return
    print_table(
        "Unseen crystals: median energy of 3 seeds, in eV",
        ["crystal", "disordered sites", "thermal cycling, 1 s", "replica exchange, 1 s", "10 s"],
        unseen(rows, list(UNSEEN)),
    )
    title = "Mean eV above the lowest of all at 0.3 s, with its standard error over 6 seeds"
    print_table(title, ["setting", *ABLATED], ablation(rows, 0.3, 6))
    limits = {"6 6 1": 5, "12 12 6": 60, "17 17 3": 60}
    print_table(
        "The layered oxide: eV for each site",
        ["supercell", "sites", "set-up, s", "at 1 s", "at 60 s (6 6 1: 5 s)", "peak MB"],
        (rows.measure(isolated_large, supercell=it, seconds=limits[it])["line"] for it in limits),
    )
