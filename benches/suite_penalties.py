"""QUBOs with penalties, as dimod's generators write them, beside its annealer and tabu search."""

import time
from collections.abc import Callable, Iterator
from functools import cache
from statistics import median

import dimod
import networkx as nx
import numpy as np
from dimod import generators

import spin_peers
import thermal_cycling as tc
from suites import Row, Rows, print_table

Rng = np.random.Generator


def one_in_each(model: dimod.BQM, lines: np.ndarray, strength: float) -> dimod.BQM:
    for line in lines.tolist():
        model.add_linear_equality_constraint([(bit, 1) for bit in line], strength, -1)
    return model


def permutation(flows: np.ndarray, distances: np.ndarray, strength: float) -> dimod.BQM:
    grid = np.arange(flows.size).reshape(flows.shape)
    model = dimod.BQM(np.kron(flows, distances), "BINARY")
    return one_in_each(model, np.r_[grid, grid.T], strength)


def spacings(rng: Rng, size: int) -> np.ndarray:
    points = 100 * (rng.random(size) + 1j * rng.random(size))
    return np.round(np.abs(points[:, None] - points))


def tour(rng: Rng) -> dimod.BQM:
    distances = spacings(rng, 25)
    return permutation(np.roll(np.eye(25), 1, axis=0), distances, distances.max())


def assignment(rng: Rng) -> dimod.BQM:
    flows, distances = rng.integers(5, size=(20, 20)) * (1 - np.eye(20)), spacings(rng, 20)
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
    "tour of 25": tour,
    "assignment of 20": assignment,
    "5 colours for 200 vertices": colouring,
    "bisection of 500": bisection,
    "30 of 300 assets": portfolio,
    "knapsack of 100": knapsack,
    "quadratic knapsack of 100": quadratic_knapsack,
    "independent set in 1,000": independent_set,
}


@cache
def model_of(kind: str) -> dimod.BQM:
    """With its variables numbered at random."""
    given = KINDS[kind](rng := np.random.default_rng(1))
    labels = list(given.variables)
    vectors = given.to_numpy_vectors([labels[at] for at in rng.permutation(len(labels))])
    return dimod.BQM.from_numpy_vectors(*vectors, "BINARY")


def measure(kind: str, seconds: float, seed: int, solver: str) -> Row:
    model = model_of(kind)
    linear, (rows, columns, weights), _ = model.to_numpy_vectors(range(model.num_variables))
    if solver == "tabu":
        bits, _ = spin_peers.tabu(model, seconds, seed)
    elif solver.isdigit():
        bits, _ = spin_peers.anneal(model, seconds, seed, int(solver), None)
    else:
        matrix = np.diag(linear)
        matrix[rows, columns], began = weights, time.perf_counter()
        problem, moves = tc.QUBO(matrix), 2 if solver == "plain" else None
        left = seconds - (time.perf_counter() - began)
        bits = tc.solve(problem, seed=seed, time_limit=left, threads=1, moves=moves).solution
    return {"value": model.energy((bits, range(len(bits))))}


def lines(rows: Rows, kinds: list[str], seeds: int) -> Iterator[list[object]]:
    def value(kind: str, solver: str) -> float:
        case = {"kind": kind, "seconds": 1, "solver": solver}
        return median(rows.measure(measure, **case, seed=seed)["value"] for seed in range(seeds))

    for kind in kinds:
        annealed = min(value(kind, str(reads)) for reads in spin_peers.READS)
        values = value(kind, "default"), value(kind, "plain"), annealed, value(kind, "tabu")
        yield [kind, *(f"{each:.0f}" for each in values)]


def run(rows: Rows, quick: bool) -> None:
    kinds, seeds = (["knapsack of 100"], 1) if quick else (list(KINDS), 3)
    print_table(
        f"Energy at 1 s, median of {seeds} seeds",
        ["model", "thermal cycling", "the same with `moves=2`", "annealer", "tabu search"],
        lines(rows, kinds, seeds),
    )
