"""Runs without limits: how soon a small problem is proved, and how often "converged" is wrong."""

import itertools
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from statistics import median
from typing import Any

import numpy as np
from ase.calculators.lj import LennardJones

import stopping_cases as cases
import thermal_cycling as tc
from suites import KNOWN, Row, Rows, print_table
from thermal_cycling.ase import ThermalCycling

# No default was chosen on the samples from this one on.
FIRST_SAMPLE = 4100
# In the full and in the quick suite.
LONGER = (100, 5)
# A few problems converge so slowly that their longer runs would take hours.
MOST_SECONDS = 200
# Values that differ by this are one. Minima of atoms and functions are converged less finely.
TOLERANCES = {"clusters": 1e-4, "minimize": 1e-4, "ASE": 0.02}
ROUNDING = 1e-6
COUNTS = ("converged", "beaten", "cut short", "unconfirmed")
FIGURES = {
    "Edwards-Anderson, 8³": ("Ising, Max-Cut", "Edwards-Anderson", 8, 8),
    "Edwards-Anderson, 10³": ("Ising, Max-Cut", "Edwards-Anderson", 10, 30),
    "Potts, 5³": ("programs", "Potts", 5, 15),
    "three-spin, 18": ("own problems", "three-spin", 18, 0),
    "Coulomb glass, 10³": ("Coulomb glass", "disorder 2", 10, 8),
}


def problem_of(family: str, kind: str, size: int, sample: int) -> Any:
    return cases.FAMILIES[family][kind][0](size, np.random.default_rng([sample, size]))


def solved(family: str, kind: str, size: int, sample: int, seed: int, **limits: Any) -> Row:
    """`loss` is the value, with the sign that makes lower better. Compiling is not counted."""
    problem = problem_of(family, kind, size, sample)
    if isinstance(problem, tc.CompiledProblem):
        tc.solve(problem, max_cycles=1)
    began = time.perf_counter()
    if family == "minimize":
        found = tc.minimize(problem[0], bounds=problem[1], rng=seed)
        loss, reason = found.fun, found.stop_reason
    elif family == "ASE":
        calculator = LennardJones(sigma=3.4, rc=60)
        optimiser = ThermalCycling(f"Ar{problem}", calculator=calculator, logfile=None, rng=seed)
        optimiser.run(fmax=0.01)
        loss, reason = optimiser.atoms.get_potential_energy(), optimiser.stop_reason
    else:
        result = tc.solve(problem, seed=seed, threads=1, progress=False, **limits)
        loss = -result.value if getattr(problem, "maximize", False) else result.value
        reason = result.stop_reason
    return {"loss": float(loss), "reason": reason, "seconds": time.perf_counter() - began}


def known_lowest(family: str, kind: str, size: int, sample: int) -> float | None:
    """A published or enumerated optimum, which no longer run could beat."""
    problem = problem_of(family, kind, size, sample)
    if family == "minimize":
        return 0.0
    if kind == "Lennard-Jones":
        atoms = problem if family == "ASE" else len(problem)
        return dict(enumerate(KNOWN["clusters"]["lennard_jones"], 2)).get(atoms)
    if kind == "three-spin" and size <= 20:
        spins = np.array(list(itertools.product((-1, 1), repeat=size)), np.int8)
        return float(
            (spins[:, problem.triples].prod(axis=2, dtype=np.int8) @ problem.couplings).min()
        )
    return None


def lowest(rows: Rows, case: Row, runs: list[Row], seconds: float) -> float:
    """The least loss that is known, or else that of a run of so many `seconds`."""
    if (known := known_lowest(**case)) is None:
        known = rows.measure(solved, **case, seed=999, time_limit=round(seconds, 2))["loss"]
    return min(known, *(run["loss"] for run in runs))


def counted(rows: Rows, case: Row, seeds: int, longer: int) -> tuple[Counter[str], list[float]]:
    runs = [rows.measure(solved, **case, seed=0)]
    # What gives up once is too hard, and slow to repeat.
    if runs[0]["reason"] != "unconfirmed" or runs[0]["seconds"] < 3:
        runs += [rows.measure(solved, **case, seed=seed) for seed in range(1, seeds)]
    counts = Counter(run["reason"] for run in runs)
    if converged := [run for run in runs if run["reason"] == "converged"]:
        seconds = longer * median(run["seconds"] for run in converged)
        best = lowest(rows, case, runs, min(seconds, MOST_SECONDS))
        counts["cut short"] = len(converged) * (
            seconds > MOST_SECONDS and known_lowest(**case) is None
        )
        tolerance = TOLERANCES.get(case["family"], ROUNDING)
        counts["beaten"] = sum(run["loss"] > best + tolerance for run in converged)
    return counts, [run["seconds"] for run in runs]


def family_line(rows: Rows, family: str, quick: bool) -> list[object]:
    total, times, misses = Counter[str](), [], []
    for kind, (_, sizes) in cases.FAMILIES[family].items():
        for size in sizes[: 1 if quick else None]:
            beaten = 0
            for sample in range(FIRST_SAMPLE, FIRST_SAMPLE + (1 if quick else 2)):
                case = {"family": family, "kind": kind, "size": size, "sample": sample}
                counts, seconds = counted(rows, case, 1 if quick else 4, LONGER[quick])
                total, times, beaten = total + counts, times + seconds, beaten + counts["beaten"]
            misses += [f"{kind} {size}: {beaten}"] * (beaten > 0)
    columns = [total[name] for name in COUNTS]
    return [family, *columns, median(times), max(times), "; ".join(misses)]


def figure_line(rows: Rows, name: str, samples: int) -> list[object]:
    family, kind, size, seconds = FIGURES[name]
    runs, right = [], 0
    for sample in range(FIRST_SAMPLE + 100, FIRST_SAMPLE + 100 + samples):
        case = {"family": family, "kind": kind, "size": size, "sample": sample}
        runs.append(run := rows.measure(solved, **case, seed=0))
        right += run["loss"] <= lowest(rows, case, [run], seconds) + ROUNDING
    converged = sum(run["reason"] != "unconfirmed" for run in runs)
    times = [run["seconds"] for run in runs]
    return [name, seconds or "enumerated", right, converged, median(times), max(times)]


def proved(name: str, keep: int | None, seed: int) -> Row:
    make: Callable[[np.random.Generator], Any] = cases.SMALL[name]
    with warnings.catch_warnings(action="ignore"):
        result = tc.solve(make(np.random.default_rng(seed)), seed=seed, keep=keep, threads=1)
    return {"seconds": result.elapsed if result.bound == result.value else np.inf}


def proof_lines(rows: Rows, seeds: int) -> Iterator[list[object]]:
    for name in cases.SMALL:
        runs = (
            [rows.measure(proved, name=name, keep=keep, seed=seed) for seed in range(seeds)]
            for keep in (None, 20)
        )
        yield [name, *(1000 * max(run["seconds"] for run in each) for each in runs)]


def run(rows: Rows, quick: bool) -> None:
    seeds, samples = (1, 1) if quick else (5, 20)
    print_table(
        f"About a million states: ms to the proof, the slowest of {seeds}",
        ["problem", "the optimum", "`keep=20`"],
        proof_lines(rows, seeds),
    )
    print_table(
        f"Ground states of {samples} samples each",
        ["problem", "s of the longer run", "as low", "converged", "median s", "slowest s"],
        (figure_line(rows, name, samples) for name in FIGURES),
    )
    print_table(
        f"Runs without limits, beside one that is {LONGER[quick]} times as long",
        ["family", *COUNTS, "median s", "slowest s", "beaten on"],
        (family_line(rows, family, quick) for family in cases.FAMILIES),
    )
