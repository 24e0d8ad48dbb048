"""Plain sums and an exact solver that the tests of tours compare with."""

import itertools

import numpy as np


def distances_of(points, order=2):
    return np.linalg.norm(points[:, None] - points[None], ord=order, axis=-1)


def length(distances, tour, closed=True):
    stops = [*tour, tour[0]] if closed and len(tour) > 1 else list(tour)
    return sum(distances[a, b] for a, b in itertools.pairwise(stops))


def held_karp(distances):
    others = range(1, len(distances))
    best = {(frozenset([last]), last): distances[0, last] for last in others}
    for size in range(2, len(distances)):
        for visited in map(frozenset, itertools.combinations(others, size)):
            for last in visited:
                rest = visited - {last}
                best[visited, last] = min(best[rest, k] + distances[k, last] for k in rest)
    return min(best[frozenset(others), last] + distances[last, 0] for last in others)
