"""Tours of TSPLIB and generated ones, with their cities shuffled for each run."""

from functools import lru_cache
from typing import Any

import numpy as np

import thermal_cycling as tc

from ..harness.case import KNOWN, Case, Instance
from ..harness.paths import instance_file

OPTIMA = KNOWN["symmetric"] | KNOWN["asymmetric"]
SIDE = 1e6
STREETS = 91
AVENUE_EVERY = 10


def driving_times(stops: int, rng: np.random.Generator) -> Any:
    """Between random crossings of a grid. Avenues are twice as fast, and ring the town. Half of
    the other streets are one-way, in alternating directions."""
    # At the top, SciPy would count in the memory of every tour.
    from scipy.sparse import csgraph, csr_array

    crossings = np.arange(STREETS**2).reshape(STREETS, STREETS)
    blocks = []
    for number, street in [*enumerate(crossings), *enumerate(crossings.T)]:
        is_avenue = number % AVENUE_EVERY == 0
        along = street if number % 2 else street[::-1]
        seconds = rng.integers(60, 200, STREETS - 1) // (1 + is_avenue)
        blocks.append([seconds, along[:-1], along[1:]])
        if is_avenue or rng.random() < 0.5:
            blocks.append([seconds, along[1:], along[:-1]])
    seconds, origins, ends = np.concatenate(blocks, axis=1)
    chosen = rng.permutation(crossings.size)[:stops]
    streets = csr_array((seconds, (origins, ends)))
    return csgraph.shortest_path(streets, "D", indices=chosen)[:, chosen]


@lru_cache(maxsize=1)
def _cities(name: str) -> tuple[Any, str | None]:
    """Coordinates and their metric, or a matrix and `None`."""
    if name in OPTIMA:
        problem = tc.read(instance_file(name + (".tsp" if name in KNOWN["symmetric"] else ".atsp")))
        matrix = problem.distances
        return (problem.coordinates, problem.metric) if matrix is None else (matrix, None)
    kind, *numbers = name.split()
    size, sample = map(int, numbers)
    rng = np.random.default_rng(sample)
    if kind == "roads":
        return driving_times(size, rng), None
    if kind == "one-way":
        return rng.integers(1, 1000, (size, size)) * (1 - np.eye(size)), None
    if kind == "even":
        return np.rint(SIDE * rng.random((size, 2))), "euc_2d"
    centres = SIDE * rng.random((size // 100, 2))
    return np.rint(rng.choice(centres, size) + rng.normal(0, SIDE / size**0.5, (size, 2))), "euc_2d"


class Tour(Instance):
    """`name` is that of a TSPLIB file, or `KIND CITIES SAMPLE`.

    Cities are "even" over a square, "clustered" by about a hundred, on "roads", or joined by
    random "one-way" legs. Without a sample, each seed has its own.
    """

    def __init__(self, name: str, seed: int) -> None:
        data, self.metric = _cities(f"{name} {seed}" if name.count(" ") == 1 else name)
        order = np.random.default_rng(seed).permutation(len(data))
        self.data = data[order] if self.metric else data[order][:, order]

    def problem(self) -> tc.TSP:
        return tc.TSP(self.data, self.metric) if self.metric else tc.TSP.from_matrix(self.data)

    def legs(self, origins: Any, ends: Any) -> Any:
        if self.metric is None:
            return self.data[origins, ends]
        squares = ((self.data[origins] - self.data[ends]) ** 2).sum(axis=-1)
        return {
            "euc_2d": lambda: np.floor(np.sqrt(squares) + 0.5),
            "ceil_2d": lambda: np.ceil(np.sqrt(squares)),
            "att": lambda: np.ceil(np.sqrt(squares / 10)),
        }[self.metric]()

    def value(self, tour: Any) -> float:
        if not np.array_equal(np.sort(tour), np.arange(len(self.data))):
            raise ValueError("the solver returned no permutation")
        return float(self.legs(np.asarray(tour), np.roll(tour, -1)).sum())


def case(name: str) -> Case:
    return Case(Tour, name, OPTIMA.get(name))
