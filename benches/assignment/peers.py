"""SciPy's solver with restarts, and robust tabu search."""

import numba
import numpy as np
from scipy.optimize import quadratic_assignment

from ..harness.contender import Contender
from ..harness.trial import Trial
from .cases import Assignment, Integers

# Swaps whose costs are updated between two looks at the clock: some tenths of a millisecond.
BETWEEN_LOOKS = 100_000


def restarted_faq(given: Assignment, trial: Trial) -> Integers:
    """The best of SciPy's default method from random starts."""
    options = {"P0": "randomized", "rng": np.random.default_rng(trial.seed)}
    best = quadratic_assignment(given.flows, given.distances, options=options)
    while trial.left and not trial.is_met(best.fun):
        found = quadratic_assignment(given.flows, given.distances, options=options)
        best = min(best, found, key=lambda each: each.fun)
    return best.col_ind


def robust_tabu(given: Assignment, trial: Trial) -> Integers:
    """After Taillard, Parallel Comput. 17, 443 (1991). Compiling is not counted."""
    flows, distances = given.flows, given.distances
    size, rng = len(flows), np.random.default_rng(trial.seed)
    places = rng.permutation(size)
    value = int(given.value(places))
    # The step, the value, the lowest value, and the tenure.
    counters, best = np.array([0, value, value, size]), places.copy()
    # When each facility last left each place; long ago, and not all at once.
    left = -2 * size - rng.permutation(size * size).reshape(size, size)
    with trial.paused():
        costs = _all_costs(flows, distances, places)
        _search(flows, distances, places, best, costs, left, counters, 0, rng)
    costs, steps = _all_costs(flows, distances, places), BETWEEN_LOOKS // size**2 + 1
    while trial.left and not trial.is_met(counters[2]):
        _search(flows, distances, places, best, costs, left, counters, steps, rng)
    return best


@numba.njit
def _cost(a: Integers, b: Integers, p: Integers, r: int, s: int) -> int:
    x, y = p[r], p[s]
    cost = (a[r, r] - a[s, s]) * (b[y, y] - b[x, x]) + (a[r, s] - a[s, r]) * (b[y, x] - b[x, y])
    for k in range(len(p)):
        if k != r and k != s:
            cost += (a[k, r] - a[k, s]) * (b[p[k], y] - b[p[k], x])
            cost += (a[r, k] - a[s, k]) * (b[y, p[k]] - b[x, p[k]])
    return cost


@numba.njit
def _all_costs(a: Integers, b: Integers, p: Integers) -> Integers:
    costs = np.zeros_like(a)
    for r in range(len(p)):
        for s in range(r):
            costs[r, s] = _cost(a, b, p, r, s)
    return costs


@numba.njit
def _search(
    a: Integers,
    b: Integers,
    p: Integers,
    best: Integers,
    costs: Integers,
    left: Integers,
    counters: Integers,
    steps: int,
    rng: np.random.Generator,
) -> None:
    size = len(p)
    first, value, lowest, tenure = counters[0], counters[1], counters[2], counters[3]
    for step in range(first, first + steps):
        if step % (2 * size) == 0:
            tenure = rng.integers(int(0.9 * size), int(1.1 * size) + 2)
        r, s, least, is_forced = -1, -1, np.iinfo(np.int64).max, False
        for i in range(size):
            for j in range(i):
                cost, since = costs[i, j], (step - left[i, p[j]], step - left[j, p[i]])
                aspires = value + cost < lowest or min(since) > 5 * size * size
                is_allowed = aspires or (max(since) > tenure and not is_forced)
                if (aspires and not is_forced) or (is_allowed and cost < least):
                    r, s, least, is_forced = i, j, cost, aspires
        if r < 0:
            continue
        left[r, p[r]] = left[s, p[s]] = step
        p[r], p[s] = p[s], p[r]
        value += least
        if value < lowest:
            lowest, best[:] = value, p
        out, into = a[r] - a[s], a[:, r] - a[:, s]
        to, back = b[p[s]][p] - b[p[r]][p], b[:, p[s]][p] - b[:, p[r]][p]
        for i in range(size):
            for j in range(i):
                costs[i, j] += (out[i] - out[j]) * (to[i] - to[j])
                costs[i, j] += (into[i] - into[j]) * (back[i] - back[j])
        for i in (r, s):
            for j in range(size):
                costs[max(i, j), min(i, j)] = _cost(a, b, p, i, j)
    counters[0], counters[1], counters[2], counters[3] = first + steps, value, lowest, tenure


ROBUST_TABU = Contender("robust tabu search", robust_tabu, packages=("numba",))
SCIPY = Contender("SciPy", restarted_faq, packages=("scipy",))
