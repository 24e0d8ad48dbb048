"""Lennard-Jones and Morse ground states from random starts, beside pele's basin-hopping."""

import contextlib
import sys
import time
import timeit
from collections.abc import Iterator, Sequence
from statistics import median
from typing import Any

import numpy as np

import thermal_cycling as tc
from lennard_jones import HIT, LARGE, MORSE, published, recount, time_to_hit
from suites import IMAGES, Row, Rows, hits, print_table

CAP, LONG_CAP = 60, 300
NARROW_FUNNELS = (38, 75, 76, 77, 98, 102, 103, 104)


def ours(n: int, seed: int, rho: float | None = None) -> Row:
    problem = tc.LennardJones(n) if rho is None else tc.Morse(n, rho)
    return time_to_hit(problem, seed, CAP if n <= 700 else LONG_CAP)


def pele_potential(n: int) -> Any:
    with contextlib.redirect_stdout(sys.stderr):  # It prints a notice.
        from pele.systems import LJCluster

        return LJCluster(n).get_potential()


def pele(n: int, seed: int, cap: float) -> Row:
    """Basin-hopping at T = 0.8 with steps of 0.4 inside a sphere, which beats pele's defaults."""
    potential = pele_potential(n)
    from pele.basinhopping import BasinHopping
    from pele.optimize import lbfgs_cpp
    from pele.takestep import TakestepSlice

    rng, radius = np.random.default_rng(seed), 1 + 0.62 * n ** (1 / 3)
    np.random.seed(seed)

    class Step(TakestepSlice):
        def takeStep(self, coords: np.ndarray, **_: Any) -> None:
            atoms = coords.reshape(n, 3) + rng.uniform(-0.4, 0.4, (n, 3))
            atoms -= atoms.mean(axis=0)
            atoms /= np.maximum(1, np.linalg.norm(atoms, axis=1, keepdims=True) / radius)
            coords[:] = atoms.ravel()

    def quench(coords: np.ndarray) -> Any:
        return lbfgs_cpp(coords, potential, tol=1e-4, M=6, maxstep=0.4)

    start, goal = rng.uniform(-0.7, 0.7, 3 * n) * radius, published(n) + 10 * HIT
    began = time.perf_counter()
    hopping = BasinHopping(start, potential, Step(), quench=quench, temperature=0.8, outstream=None)
    while hopping.result.energy > goal and time.perf_counter() - began < cap:
        hopping.run(1)
    seconds = time.perf_counter() - began
    return {"seconds": seconds, "hit": recount(hopping.result.coords.reshape(n, 3)) <= goal}


def kernels(n: int) -> Row:
    """Microseconds for the energy and gradient in double precision, called from Python."""
    problem, potential = tc.LennardJones(n), pele_potential(n)
    atoms = tc.solve(problem, seed=0, max_cycles=1).solution
    flat = atoms.ravel()
    assert abs(potential.getEnergy(flat) - problem.evaluate(atoms)) < 1e-8
    calls = {
        "ours": lambda: problem.energy_and_gradient(atoms),
        "pele": lambda: potential.getEnergyGradient(flat),
    }
    return {name: 1e3 * min(timeit.repeat(call, number=1000)) for name, call in calls.items()}


def seconds_of(runs: Sequence[Row]) -> list[float]:
    return [run["seconds"] for run in runs]


def whole_table(rows: Rows, sizes: range, seeds: range) -> Iterator[Sequence[object]]:
    for seed in seeds:
        runs = [rows.measure(ours, n=n, seed=seed) for n in sizes]
        longest, slowest = max(zip(seconds_of(runs), sizes, strict=True))
        yield seed, hits(runs), sum(seconds_of(runs)), f"{longest:.2f} (N = {slowest})"


def spread(rows: Rows, seeds: range, **case: Any) -> Sequence[object]:
    runs = [rows.measure(ours, seed=seed, **case) for seed in seeds]
    evaluations = f"{median(run['evaluations'] for run in runs):,.0f}"
    return *case.values(), hits(runs), median(seconds_of(runs)), max(seconds_of(runs)), evaluations


def beside_pele(rows: Rows, n: int, seeds: range, cap: float) -> Sequence[object]:
    own = [rows.measure(ours, n=n, seed=seed) for seed in seeds]
    peer = [rows.measure(pele, n=n, seed=seed, cap=cap) for seed in seeds]
    own_time, peer_time = median(seconds_of(own)), median(seconds_of(peer))
    return n, hits(own), own_time, hits(peer), peer_time, peer_time / own_time


def large(rows: Rows, n: int, seeds: range) -> Sequence[object]:
    runs = [rows.measure(ours, n=n, seed=seed) for seed in seeds]
    times = (f"{it['seconds']:.2g}" if it["hit"] else f"+{it['excess']:.2g}" for it in runs)
    return n, hits(runs), ", ".join(times)


def draw(rows: Rows, sizes: range, seeds: range) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3), layout="constrained")
    ax = figure.add_subplot(yscale="log", xlabel="atoms", ylabel="seconds to the ground state")
    times = [seconds_of([rows.measure(ours, n=n, seed=seed) for seed in seeds]) for n in sizes]
    ax.plot(sizes, times, ".", color="0.7", markersize=3)
    ax.plot(sizes, np.median(times, axis=1), label=f"median of {len(seeds)} seeds")
    ax.legend()
    IMAGES.mkdir(exist_ok=True)
    figure.savefig(IMAGES / "lennard-jones-times.png", dpi=100)


def run(rows: Rows, quick: bool) -> None:
    sizes, few, many = range(2, 151), range(3), range(11)
    cap, larger = 10, list(LARGE)
    if quick:
        sizes, few, many, cap, larger = range(2, 81), range(1), range(3), 2, larger[:3]
    print_table(
        f"Lennard-Jones, every N from 2 to {sizes[-1]}",
        ["seed", "hits", "all, s", "slowest, s"],
        whole_table(rows, sizes, few),
    )
    columns = ["hits", "median, s", "slowest, s", "median evaluations"]
    funnels = (spread(rows, many, n=n) for n in NARROW_FUNNELS[: 2 if quick else None])
    print_table("Narrow funnels", ["N", *columns], funnels)
    morse = (spread(rows, few, n=n, rho=rho) for n, rho in MORSE)
    print_table("Morse", ["N", "rho", *columns], morse)
    print_table(
        f"Beside pele, whose misses count as {cap} s",
        ["N", "hits", "median, s", "pele's hits", "pele's median, s", "times as fast"],
        (beside_pele(rows, n, many, cap) for n in (38, 55)),
    )
    kernel = rows.measure(kernels, n=150)
    print_table(
        "Energy and gradient in double precision, called from Python",
        ["N", "µs", "pele, µs", "times as fast"],
        [(150, kernel["ours"], kernel["pele"], kernel["pele"] / kernel["ours"])],
    )
    print_table(
        f"Large clusters: seconds to a hit, or the excess after {CAP} s ({LONG_CAP} beyond 700)",
        ["N", "hits", "each seed"],
        (large(rows, n, few) for n in larger),
    )
    if not quick:
        draw(rows, sizes, few)
