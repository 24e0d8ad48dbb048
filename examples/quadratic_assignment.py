"""Quadratic assignment as a `tc.Problem`, beside `scipy.optimize.quadratic_assignment`.

Facilities with flows between them are placed on sites with distances between them, so that the sum
of flow times distance is least. Each solver gets the same time, which SciPy's fill by restarts.
"""

import argparse
import time

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import quadratic_assignment

import thermal_cycling as tc

Matrix = NDArray[np.float64]
Sites = NDArray[np.int64]
Swap = tuple[int, int]


class Assignment(tc.Problem[Sites]):
    """Facility `i` is on site `sites[i]`. Both matrices are symmetric, with zero diagonals."""

    def __init__(self, flows: Matrix, distances: Matrix) -> None:
        self.flows, self.distances = flows, distances

    def random_solution(self, rng: np.random.Generator) -> Sites:
        return rng.permutation(len(self.flows))

    def evaluate(self, sites: Sites) -> float:
        return float(np.vdot(self.flows, self.distances[sites][:, sites]))

    def random_move(self, sites: Sites, rng: np.random.Generator) -> Swap:
        first, step = divmod(int(rng.random() * len(sites) * (len(sites) - 1)), len(sites) - 1)
        return first, (first + 1 + step) % len(sites)

    def apply_move(self, sites: Sites, swap: Swap) -> Sites:
        i, j = swap
        sites[i], sites[j] = sites[j], sites[i]
        return sites

    # The four methods above are enough. The three below make the search fast.

    def delta(self, sites: Sites, swap: Swap) -> float:
        i, j = swap
        flows, distances = self.flows, self.distances
        moved = (flows[i] - flows[j]) @ (distances[sites[j]] - distances[sites[i]])[sites]
        return float(2 * moved + 4 * flows[i, j] * distances[sites[i], sites[j]])

    def quench(self, sites: Sites, rng: np.random.Generator) -> Sites:
        """Steepest descent, with the deltas of all swaps from one matrix product."""
        while True:
            apart = self.distances[sites][:, sites]
            costs = self.flows @ apart
            halves = costs - costs.diagonal()[:, None] + self.flows * apart
            deltas = halves + halves.T
            i, j = divmod(int(deltas.argmin()), len(sites))
            if deltas[i, j] >= -1e-12 * costs.trace():
                return sites
            self.apply_move(sites, (i, j))

    def combine(self, first: Sites, second: Sites, rng: np.random.Generator) -> Sites:
        """Swaps a random half of the facilities onto the sites that `second` gives them."""
        for i in np.flatnonzero(rng.random(len(first)) < 0.5):
            self.apply_move(first, (int(i), int(np.argmax(first == second[i]))))
        return first


def random_assignment(size: int, seed: int) -> Assignment:
    """Sparse whole flows, and sites at random places of a street grid."""
    rng = np.random.default_rng(seed)
    flows = np.triu(rng.integers(1, 10, (size, size)) * (rng.random((size, size)) < 0.4), 1)
    places = rng.integers(0, 30, (size, 2))
    distances = np.abs(places[:, None] - places).sum(axis=2)
    return Assignment((flows + flows.T).astype(float), distances.astype(float))


def best_of_scipy(problem: Assignment, method: str, seconds: float, seed: int) -> float:
    options = {"rng": np.random.default_rng(seed)}
    starts = {"P0": "randomized"} if method == "faq" else {}
    end = time.perf_counter() + seconds
    values: list[float] = []
    while not values or time.perf_counter() < end:
        found = quadratic_assignment(problem.flows, problem.distances, method, options | starts)
        values.append(problem.evaluate(found.col_ind))
    return min(values)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[20, 40, 80])
    parser.add_argument("--seconds", type=float, default=2.0, help="for each solver and size")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    seconds, seed = arguments.seconds, arguments.seed
    print(f"{'size':>6}{'thermal cycling':>18}{'SciPy faq':>18}{'SciPy 2opt':>18}")
    for size in arguments.sizes:
        problem = random_assignment(size, seed)
        values = [tc.solve(problem, seed=seed, time_limit=seconds, progress=False).value]
        values += [best_of_scipy(problem, method, seconds, seed) for method in ("faq", "2opt")]
        print(f"{size:>6}" + "".join(f"{value:>18.0f}" for value in values))


if __name__ == "__main__":
    main()
