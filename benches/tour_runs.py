"""One run of one tour solver on shuffled cities, rescored here."""

import csv
import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import thermal_cycling as tc
from harness import DATA, Row

LKH_SETTINGS = {"plain": {}, "POPMUSIC": {"CANDIDATE_SET_TYPE": "POPMUSIC", "INITIAL_PERIOD": 100}}


@cache
def listed() -> dict[str, dict[str, str]]:
    with (DATA / "best_known.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["format"] == "tsplib"]
    return {Path(row["file"]).stem: row for row in rows}


class Instance:
    """A TSPLIB file by its name, or `uniform N` in the unit square, in an order drawn by `seed`."""

    def __init__(self, name: str, seed: int) -> None:
        rng = np.random.default_rng(seed)
        if name.startswith("uniform"):
            size = int(name.split()[1])
            self.data, self.metric = rng.random((size, 2)), "euclidean"
            self.optimum = 0.713 * size**0.5
            return
        problem = tc.read(DATA / listed()[name]["file"])
        order = rng.permutation(len(problem))
        self.metric, self.optimum = problem.metric, float(listed()[name]["best_known"])
        matrix = problem.distances
        self.data = problem.coordinates[order] if matrix is None else matrix[order][:, order]

    def problem(self) -> tc.TSP:
        return tc.TSP(self.data, self.metric) if self.metric else tc.TSP.from_matrix(self.data)

    def legs(self, origins: Any, ends: Any) -> Any:
        if self.metric is None:
            return self.data[origins, ends]
        if self.metric == "geo":
            degrees = np.trunc(self.data)
            latitude, longitude = (3.141592 / 180 * (degrees + (self.data - degrees) / 0.6)).T
            a, b, turn = latitude[origins], latitude[ends], longitude[origins] - longitude[ends]
            cosine = np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(turn)
            return np.floor(6378.388 * np.arccos(cosine.clip(-1, 1)) + 1)
        squares = ((self.data[origins] - self.data[ends]) ** 2).sum(axis=-1)
        return {
            "euclidean": lambda: np.sqrt(squares),
            "euc_2d": lambda: np.floor(np.sqrt(squares) + 0.5),
            "ceil_2d": lambda: np.ceil(np.sqrt(squares)),
            "att": lambda: np.ceil(np.sqrt(squares / 10)),
        }[self.metric]()

    def score(self, tour: Any, began: float) -> Row:
        seconds, tour = time.perf_counter() - began, np.asarray(tour)
        if len(tour) == 0:
            return {"gap": np.inf, "seconds": seconds}
        if not np.array_equal(np.sort(tour), np.arange(len(self.data))):
            raise ValueError("the solver returned no permutation")
        length = float(self.legs(tour, np.roll(tour, -1)).sum())
        return {"gap": 100 * (length / self.optimum - 1), "seconds": seconds}


def megabytes(field: str) -> float:
    """This process's VmHWM (peak) or VmRSS (present) memory."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024 / 1e6


def in_new_process(function: Callable[..., Row], *arguments: Any, **keywords: Any) -> Row:
    """LKH has global state, and a peak of memory is only true in a process of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments, **keywords).result()


def cycling(name: str, seconds: float, seed: int, method: str = "solve", **options: Any) -> Row:
    instance = Instance(name, seed)
    if "start" in options:
        options["schedule"] = tc.schedules.geometric(options.pop("start"), cooling=0.999)
    began = time.perf_counter()
    target = None if name.startswith("uniform") else instance.optimum
    limits = {"time_limit": seconds, "target": target, "threads": 1, "progress": False}
    result = getattr(tc, method)(instance.problem(), seed=seed, **limits, **options)
    first_cycle = min(result.history.elapsed, default=result.elapsed)
    set_up = time.perf_counter() - began - result.elapsed + first_cycle
    return instance.score(result.solution, began) | {"set_up": set_up, "peak": megabytes("VmHWM")}


def cycling_alone(name: str, seconds: float, seed: int, **options: Any) -> Row:
    return in_new_process(cycling, name, seconds, seed, **options)


def lkh(name: str, seconds: float, seed: int, setting: str) -> Row:
    return in_new_process(_lkh, name, seconds, seed, setting)


def _lkh(name: str, seconds: float, seed: int, setting: str) -> Row:
    from elkai import _elkai

    instance = Instance(name, seed)
    header = f"TYPE : TSP\nDIMENSION : {len(instance.data)}\n"
    header += f"EDGE_WEIGHT_TYPE : {instance.metric.upper()}\nNODE_COORD_SECTION\n"
    cities = "".join(f"{i} {x} {y}\n" for i, (x, y) in enumerate(instance.data.tolist(), 1))
    parameters = {
        "PROBLEM_FILE": ":stdin:",
        "SEED": seed + 1,
        "RUNS": 10**6,
        "TOTAL_TIME_LIMIT": seconds,
        "OPTIMUM": int(instance.optimum),
        "STOP_AT_OPTIMUM": "YES",
        # Without a population, reaching the optimum ends only the current one of the runs.
        "POPULATION_SIZE": 1,
        **LKH_SETTINGS[setting],
    }
    text = "".join(f"{key} = {value}\n" for key, value in parameters.items())
    began = time.perf_counter()
    tour = _elkai.solve_problem(text, header + cities + "EOF\n")
    return instance.score(np.array(tour, dtype=int) - 1, began)


def fast_tsp(name: str, seconds: float, seed: int) -> Row:
    """The time for its matrix is not counted against it."""
    from fast_tsp import find_tour

    instance = Instance(name, seed)
    cities = np.arange(len(instance.data))
    matrix = np.empty((len(cities), len(cities)), dtype=np.int32)
    # It takes no distance above 65,535.
    scale = min(1.0, 65_000 / np.hypot(*np.ptp(instance.data, axis=0)))
    for city in cities:
        matrix[city] = np.rint(scale * instance.legs(city, slice(None)))
    np.fill_diagonal(matrix, 0)
    began = time.perf_counter()
    return instance.score(find_tour(matrix, seconds), began)
