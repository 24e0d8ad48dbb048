"""QUBOs whose constraints are penalties, as dimod's generators write them."""

from collections.abc import Callable
from functools import lru_cache, partial

import dimod
import networkx as nx
import numpy as np
from dimod import generators

from ..assignment.cases import spacings
from ..harness.case import Case
from ..spins.cases import Quadratic

Rng = np.random.Generator


def one_in_each(model: dimod.BQM, lines: np.ndarray, strength: float) -> dimod.BQM:
    for line in lines.tolist():
        model.add_linear_equality_constraint([(bit, 1) for bit in line], strength, -1)
    return model


def permutation(flows: np.ndarray, distances: np.ndarray, strength: float) -> dimod.BQM:
    grid = np.arange(flows.size).reshape(flows.shape)
    model = dimod.BQM(np.kron(flows, distances), "BINARY")
    return one_in_each(model, np.r_[grid, grid.T], strength)


def tour(cities: int, rng: Rng) -> dimod.BQM:
    distances = spacings(cities, rng)
    return permutation(np.roll(np.eye(cities), 1, axis=0), distances, distances.max())


def assignment(rng: Rng) -> dimod.BQM:
    flows, distances = rng.integers(5, size=(20, 20)) * (1 - np.eye(20)), spacings(20, rng)
    return permutation(flows, distances, flows.sum(axis=1).max() * distances.mean() * 2)


def colouring(rng: Rng) -> dimod.BQM:
    graph = nx.to_numpy_array(nx.gnm_random_graph(200, 1300, int(rng.integers(99))))
    model = dimod.BQM(np.kron(np.triu(graph), np.eye(5)), "BINARY")
    return one_in_each(model, np.arange(1000).reshape(200, 5), 1)


def bisection(rng: Rng) -> dimod.BQM:
    graph = nx.gnm_random_graph(500, 1500, int(rng.integers(99)))
    return dimod.BQM(nx.laplacian_matrix(graph).toarray(), "BINARY") + generators.combinations(
        500, 250, 2
    )


def portfolio(rng: Rng) -> dimod.BQM:
    returns = rng.normal(size=(300, 8)) @ rng.normal(size=(8, 60)) + rng.normal(size=(300, 60))
    risk = np.round(10 * np.cov(returns)) - np.diag(rng.integers(200, size=300))
    return dimod.BQM(risk, "BINARY") + generators.combinations(300, 30, 2 * np.abs(risk).max())


def knapsack(rng: Rng) -> dimod.BQM:
    values, weights = rng.integers(1, 100, (2, 100))
    return dimod.cqm_to_bqm(generators.knapsack(values, weights, weights.sum() // 3))[0]


def quadratic_knapsack(rng: Rng) -> dimod.BQM:
    gains = np.triu(rng.integers(100, size=(100, 100)) * (rng.random((100, 100)) < 0.25))
    model, weights = dimod.BQM(-gains, "BINARY"), rng.integers(1, 50, 100).tolist()
    model.add_linear_inequality_constraint(list(enumerate(weights)), 500, "room", ub=800)
    return model


def independent_set(rng: Rng) -> dimod.BQM:
    graph = nx.gnm_random_graph(1000, 10_000, int(rng.integers(99)))
    return generators.maximum_independent_set(graph.edges, graph.nodes)


KINDS: dict[str, Callable[[Rng], dimod.BQM]] = {
    "tour of 12": partial(tour, 12),
    "tour of 25": partial(tour, 25),
    "assignment of 20": assignment,
    "5 colours for 200 vertices": colouring,
    "bisection of 500": bisection,
    "30 of 300 assets": portfolio,
    "knapsack of 100": knapsack,
    "quadratic knapsack of 100": quadratic_knapsack,
    "independent set in 1,000": independent_set,
}


@lru_cache(maxsize=1)
def _qubo(name: str) -> Quadratic:
    """With its variables numbered at random."""
    kind, _, sample = name.partition(", sample ")
    model = KINDS[kind](rng := np.random.default_rng(int(sample)))
    labels, diagonal = list(model.variables), np.arange(model.num_variables)
    linear, pairs, offset = model.to_numpy_vectors([labels[at] for at in rng.permutation(diagonal)])
    terms = (np.r_[a, b] for a, b in zip((diagonal, diagonal, linear), pairs, strict=True))
    return Quadratic(False, len(labels), *terms, offset=float(offset))


def load(name: str, seed: int) -> Quadratic:
    return _qubo(name)


def case(kind: str, sample: int = 1) -> Case:
    return Case(load, f"{kind}, sample {sample}", tolerance=1e-6)
