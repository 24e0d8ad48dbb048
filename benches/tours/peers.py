"""LKH, as elkai has it, and fast-tsp."""

from typing import Any

import numpy as np

from ..harness.contender import Contender
from ..harness.trial import Trial
from .cases import Tour


def _tsplib_text(instance: Tour) -> str:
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


def lkh(tour: Tour, trial: Trial, **settings: Any) -> Any:
    """Writing its file is not counted. Without a limit it makes one run."""
    from elkai import _elkai

    parameters = {"PROBLEM_FILE": ":stdin:", "SEED": trial.seed + 1, "RUNS": 1, **settings}
    if trial.budget.seconds is not None:
        parameters |= {
            "RUNS": 10**6,
            "TOTAL_TIME_LIMIT": trial.budget.seconds,
            "OPTIMUM": int(trial.target or 0),
            "STOP_AT_OPTIMUM": "YES",
            # Without a population, reaching the optimum ends only the current one of the runs.
            "POPULATION_SIZE": 1,
        }
    text = "".join(f"{key} = {value}\n" for key, value in parameters.items())
    problem = _tsplib_text(tour)
    trial.restart()
    found = _elkai.solve_problem(text, problem)
    return np.array(found) - 1 if found else None


def fast_tsp(tour: Tour, trial: Trial) -> Any:
    """The time for its matrix is not counted."""
    from fast_tsp import find_tour

    cities = np.arange(len(tour.data))
    matrix = np.empty((len(cities), len(cities)), dtype=np.int32)
    # It takes no distance above 65,535.
    scale = min(1.0, 65_000 / np.hypot(*np.ptp(tour.data, axis=0)))
    for city in cities:
        matrix[city] = np.rint(scale * tour.legs(city, slice(None)))
    np.fill_diagonal(matrix, 0)
    trial.restart()
    return find_tour(matrix, trial.left)


# LKH keeps global state from one run to the next.
LKH = Contender("LKH", lkh, packages=("elkai",), isolated=True)
# Its author's setting for large instances, which takes only symmetric ones.
POPMUSIC = Contender(
    "LKH with POPMUSIC",
    lkh,
    {"CANDIDATE_SET_TYPE": "POPMUSIC", "INITIAL_PERIOD": 100},
    packages=("elkai",),
    isolated=True,
)
FAST_TSP = Contender("fast-tsp", fast_tsp, packages=("fast-tsp",), stops=False)
