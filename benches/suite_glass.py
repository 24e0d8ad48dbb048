"""The Coulomb glass: time to the ground state, the four-site quench, and large lattices."""

import math
import time
from collections.abc import Iterator
from statistics import median

import numpy as np
from numpy.typing import NDArray

import thermal_cycling as tc
from glass_samples import (
    BEST_KNOWN,
    HIT,
    annealers_excess,
    inverse_distances,
    recount,
    sample,
    times_to_hit,
)
from isolation import in_new_process, megabytes
from suites import Row, Rows, print_table

# Size, disorder, dimensions and seconds.
HARD = ((10, 0.5, 3, 3), (60, 1, 2, 5), (20, 2, 3, 15))


def four_site_quench(seed: int, run: int) -> Row:
    glass = sample(seed)
    start = tc.multistart(glass, seed=run, max_cycles=1, moves=2, threads=1).solution
    seconds = tc.quench(glass, start, moves=4).elapsed
    visited, searches = glass._native.census(glass._encode(start))
    return {"seconds": seconds, "share": visited / (searches * math.comb(500, 2) ** 2)}


def cheapest_hop(size: int, state: NDArray[np.int64]) -> float:
    """The least cost of any hop, from single-particle energies that NumPy works out."""
    shape, sites = (size,) * 3, np.arange(size**3)
    kernel = inverse_distances(size, sites[:1], sites).reshape(shape)
    felt = np.fft.ifftn(np.fft.fftn(kernel) * np.fft.fftn(state.reshape(shape) - 0.5)).real
    levels, full = sample(1, size).potentials + felt, state.reshape(shape) == 1
    particles, holes = np.where(full, levels, -np.inf), np.where(full, np.inf, levels)
    # Hops shorter than 4 are taken by displacement; longer ones can gain only near the Fermi level.
    least = min(
        (np.roll(holes, step, (0, 1, 2)) - particles).min() - kernel[tuple(step)]
        for step in np.argwhere(kernel > 0.25)
    )
    high = sites[particles.ravel() > holes.min() - 0.25]
    low = sites[holes.ravel() < particles.max() + 0.25]
    costs = levels.flat[low] - levels.flat[high][:, None] - inverse_distances(size, high, low)
    return float(min(least, costs.min(initial=np.inf)))


def _large_lattice(size: int, seconds: float) -> Row:
    began = time.perf_counter()
    result = tc.solve(sample(1, size), seed=1, time_limit=seconds, threads=1)
    elapsed, peak = time.perf_counter() - began, megabytes()
    first = elapsed - result.elapsed + float(min(result.history.elapsed, default=math.inf))
    hop = cheapest_hop(size, result.solution.ravel())
    return {"first": first, "seconds": elapsed, "peak": peak, "energy": result.value, "hop": hop}


def large_lattice(size: int, seconds: float) -> Row:
    return in_new_process(_large_lattice, size, seconds)


def settle(lattice: tuple[int, int, float, int], seconds: float, run: int) -> Row:
    glass = sample(*lattice)
    result = tc.solve(glass, seed=run, time_limit=seconds, threads=1)
    found = result.history.elapsed[np.argmax(result.history.best <= result.value + HIT)]
    return {"energy": recount(glass, result.solution), "seconds": float(found)}


def agreement_lines(rows: Rows, quick: bool) -> Iterator[list[object]]:
    for size, disorder, dimensions, seconds in HARD[:1] if quick else HARD:
        for seed in (2,) if quick else (2, 4, 6):
            case = {"lattice": (seed, size, disorder, dimensions), "seconds": seconds}
            runs = [rows.measure(settle, **case, run=run) for run in range(5)]
            lowest, highest = (end(run["energy"] for run in runs) for end in (min, max))
            times = [run["seconds"] for run in runs if run["energy"] <= lowest + HIT]
            setting = [f"{size}{'²³'[dimensions - 2]}", disorder, seconds, seed]
            yield [*setting, f"{len(times)}/5", median(times), f"{highest - lowest:.4f}"]


def unlimited(seed: int, run: int) -> Row:
    glass = sample(seed)
    result = tc.solve(glass, seed=run, threads=1)
    return {"energy": recount(glass, result.solution), "seconds": result.elapsed}


def unlimited_lines(rows: Rows, runs: int) -> Iterator[list[object]]:
    for seed, best in BEST_KNOWN.items():
        found = [rows.measure(unlimited, seed=seed, run=run) for run in range(runs)]
        hits = sum(row["energy"] <= best + HIT for row in found)
        yield [seed, f"{hits}/{runs}", median(row["seconds"] for row in found)]


def ground_state_lines(rows: Rows, quick: bool) -> Iterator[list[object]]:
    def line(times: list[float]) -> list[object]:
        within = (f"{sum(t <= limit for t in times)}/{len(times)}" for limit in (0.3, 1))
        return [median(times), *within]

    every = []
    for seed, best in BEST_KNOWN.items():
        times = times_to_hit(rows, seed, best, 4 if quick else 40)
        every += times
        yield [seed, *line(times), annealers_excess(rows, seed, best, quick)]
    yield ["all", *line(every), ""]


def quench_lines(rows: Rows, runs: int) -> Iterator[list[object]]:
    for seed in BEST_KNOWN:
        found = [rows.measure(four_site_quench, seed=seed, run=run) for run in range(runs)]
        times = [1e3 * row["seconds"] for row in found]
        yield [seed, median(times), max(times), f"{1 - median(r['share'] for r in found):.4%}"]


def large_lattices(rows: Rows, quick: bool) -> None:
    size, seconds = (20, 1) if quick else (40, 20)
    large = rows.measure(large_lattice, size=size, seconds=seconds)
    figures = [large[key] for key in ("first", "seconds", "peak", "hop")]
    print_table(
        f"A lattice of {size}³ sites with a time limit of {seconds} s",
        ["first stable state, s", "total s", "peak MB", "cheapest hop at the end", "energy a site"],
        [[*figures, f"{large['energy'] / size**3:.6f}"]],
    )
    print_table(
        "Hard lattices: how many of five seeds end at their lowest energy",
        ["sites", "disorder", "limit, s", "sample", "agree", "found after, s", "worst excess"],
        agreement_lines(rows, quick),
    )


def run(rows: Rows, quick: bool) -> None:
    print_table(
        "1000-site glass: time to the best known energy, set-up included",
        ["sample", "median s", "within 0.3 s", "within 1 s", "excess of dwave's annealer at 1 s"],
        ground_state_lines(rows, quick),
    )
    print_table(
        "The same without any limit",
        ["sample", "hits", "median s"],
        unlimited_lines(rows, 4 if quick else 40),
    )
    print_table(
        "Four-site quench of 1000 sites, from a state stable to hops",
        ["sample", "median ms", "slowest ms", "share of the tree cut"],
        quench_lines(rows, 3 if quick else 20),
    )
    large_lattices(rows, quick)
