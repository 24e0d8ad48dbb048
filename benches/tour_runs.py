"""Runs of tour solvers on shuffled cities, rescored here, and their race."""

import time
from collections.abc import Iterator
from statistics import geometric_mean, mean
from typing import Any

import numpy as np

import thermal_cycling as tc
from isolation import in_new_process, megabytes
from suites import KNOWN, Row, Rows, instance_file
from towns import driving_times

LKH_SETTINGS = {"plain": {}, "POPMUSIC": {"CANDIDATE_SET_TYPE": "POPMUSIC", "INITIAL_PERIOD": 100}}
RACE_COLUMNS = ["instance", "thermal cycling", *(f"LKH, {name}" for name in LKH_SETTINGS), "ratio"]
# In a race, a miss counts as so many seconds on either side.
CAP = 30
OPTIMA = KNOWN["symmetric"] | KNOWN["asymmetric"]
SIDE = 1e6


def generated(kind: str, size: int, rng: np.random.Generator) -> Any:
    """Whole coordinates, spread evenly over a square or in clusters of about a hundred."""
    if kind == "even":
        return np.rint(SIDE * rng.random((size, 2)))
    centres = SIDE * rng.random((size // 100, 2))
    return np.rint(rng.choice(centres, size) + rng.normal(0, SIDE / size**0.5, (size, 2)))


class Instance:
    """Cities in an order drawn by `seed`.

    `name` is that of a TSPLIB file, `uniform N` for the unit square, or `KIND N SAMPLE` for cities
    that are `generated` or on "roads". Gaps are measured from `target`, or else from the optimum.
    """

    def __init__(self, name: str, seed: int, target: float | None = None) -> None:
        rng, (kind, *numbers) = np.random.default_rng(seed), name.split()
        self.target = OPTIMA.get(name, target)
        self.reference = self.target or np.nan
        if kind == "uniform":
            self.data, self.metric = rng.random((int(numbers[0]), 2)), "euclidean"
            self.reference = 0.713 * len(self.data) ** 0.5
            return
        if numbers:
            size, sample = map(int, numbers)
            source = np.random.default_rng(sample)
            if kind == "roads":
                problem = tc.TSP.from_matrix(driving_times(size, source))
            else:
                problem = tc.TSP(generated(kind, size, source), "euc_2d")
        else:
            problem = tc.read(
                instance_file(name + (".tsp" if name in KNOWN["symmetric"] else ".atsp"))
            )
        order, matrix, self.metric = (
            rng.permutation(len(problem)),
            problem.distances,
            problem.metric,
        )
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
            return {"length": np.inf, "gap": np.inf, "seconds": seconds}
        if not np.array_equal(np.sort(tour), np.arange(len(self.data))):
            raise ValueError("the solver returned no permutation")
        length = float(self.legs(tour, np.roll(tour, -1)).sum())
        return {"length": length, "gap": 100 * (length / self.reference - 1), "seconds": seconds}


def cycling(
    name: str,
    seconds: float,
    seed: int,
    target: float | None = None,
    method: str = "solve",
    **options: Any,
) -> Row:
    """Making the problem from arrays counts towards the limit."""
    instance = Instance(name, seed, target)
    began, problem = time.perf_counter(), instance.problem()
    left = max(seconds - (time.perf_counter() - began), 0)
    limits = {"time_limit": left, "target": instance.target, "threads": 1, "progress": False}
    result = getattr(tc, method)(problem, seed=seed, **limits | options)
    first_cycle = min(result.history.elapsed, default=result.elapsed)
    set_up = time.perf_counter() - began - result.elapsed + first_cycle
    return instance.score(result.solution, began) | {"set_up": set_up, "peak": megabytes()}


def cycling_alone(name: str, seconds: float, seed: int, **options: Any) -> Row:
    return in_new_process(cycling, name, seconds, seed, **options)


def tsplib_text(instance: Instance) -> str:
    size = f"DIMENSION : {len(instance.data)}"
    if instance.metric is None:
        kind = ["TYPE : ATSP", size, "EDGE_WEIGHT_TYPE : EXPLICIT"]
        header = [*kind, "EDGE_WEIGHT_FORMAT : FULL_MATRIX", "EDGE_WEIGHT_SECTION"]
        lines = [" ".join(map(str, row)) for row in instance.data.astype(int).tolist()]
    else:
        kind = ["TYPE : TSP", size, f"EDGE_WEIGHT_TYPE : {instance.metric.upper()}"]
        header = [*kind, "NODE_COORD_SECTION"]
        lines = [f"{i} {x} {y}" for i, (x, y) in enumerate(instance.data.tolist(), 1)]
    return "\n".join([*header, *lines, "EOF\n"])


def lkh(
    name: str,
    seconds: float,
    seed: int,
    setting: str,
    target: float | None = None,
    runs: int = 10**6,
) -> Row:
    return in_new_process(_lkh, name, seconds, seed, setting, target, runs)


def _lkh(
    name: str, seconds: float, seed: int, setting: str, target: float | None, runs: int
) -> Row:
    from elkai import _elkai

    instance = Instance(name, seed, target)
    problem = tsplib_text(instance)
    parameters = {
        "PROBLEM_FILE": ":stdin:",
        "SEED": seed + 1,
        "RUNS": runs,
        "TOTAL_TIME_LIMIT": seconds,
        "OPTIMUM": int(instance.target or 0),
        "STOP_AT_OPTIMUM": "YES",
        # Without a population, reaching the optimum ends only the current one of the runs.
        "POPULATION_SIZE": 1,
        **LKH_SETTINGS[setting],
    }
    text = "".join(f"{key} = {value}\n" for key, value in parameters.items())
    began = time.perf_counter()
    tour = _elkai.solve_problem(text, problem)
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


def hits(runs: list[Row], seconds: float) -> int:
    return sum(run["gap"] <= 0 and run["seconds"] <= seconds for run in runs)


def mean_time(runs: list[Row]) -> float:
    return mean(min(run["seconds"], CAP) if run["gap"] <= 0 else CAP for run in runs)


def race(rows: Rows, targets: dict[str, float], seeds: int) -> Iterator[list[object]]:
    """Lines of `RACE_COLUMNS`. The ratio is to the better setting of LKH."""
    ratios = []
    for name, target in targets.items():
        cases = [{"name": name, "seconds": CAP, "seed": s, "target": target} for s in range(seeds)]
        own = [rows.measure(cycling, **case) for case in cases]
        peers = [[rows.measure(lkh, **case, setting=s) for case in cases] for s in LKH_SETTINGS]
        ratios.append(mean_time(own) / min(map(mean_time, peers)))
        cells = (f"{mean_time(runs):.3g} ({hits(runs, CAP)})" for runs in (own, *peers))
        yield [name, *cells, f"{ratios[-1]:.2f}"]
    yield ["geometric mean", "", "", "", f"{geometric_mean(ratios):.2f}"]
