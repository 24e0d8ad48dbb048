"""Small problems written as users would write them."""

import itertools
import math

import numpy as np

import thermal_cycling as tc


class Ring(tc.Problem):
    """A tour as a list, with the three required methods only."""

    def __init__(self, size=9, seed=0, scale=1.0):
        points = np.random.default_rng(seed).random((size, 2)) * scale
        self.distances = [[math.dist(a, b) for b in points] for a in points]

    def random_solution(self, rng):
        return rng.permutation(len(self.distances)).tolist()

    def evaluate(self, tour):
        return math.fsum(self.distances[tour[i - 1]][tour[i]] for i in range(len(tour)))

    def random_move(self, tour, rng):
        i, j = sorted((int(rng.random() * len(tour)), int(rng.random() * len(tour))))
        tour[i : j + 1] = tour[i : j + 1][::-1]
        return tour

    def exact(self):
        orders = itertools.permutations(range(1, len(self.distances)))
        return min(self.evaluate([0, *order]) for order in orders)


class Shuffled(Ring):
    """A ring whose starts do not come from `rng`."""

    def __init__(self, shuffle, seed=0):
        super().__init__(seed=seed)
        self.shuffle = shuffle

    def random_solution(self, rng):
        self.shuffle(tour := list(range(len(self.distances))))
        return tour


class Magnet(tc.Problem):
    """A spin glass as an array, with moves and their deltas."""

    def __init__(self, size=12, seed=0, scale=1.0):
        upper = np.triu(np.random.default_rng(seed).normal(size=(size, size)), 1) * scale
        self.couplings = upper + upper.T

    def random_solution(self, rng):
        return rng.choice([-1.0, 1.0], len(self.couplings))

    def evaluate(self, spins):
        return spins @ self.couplings @ spins / 2

    def random_move(self, spins, rng):
        return int(rng.random() * len(spins))

    def apply_move(self, spins, site):
        spins[site] *= -1
        return spins

    def delta(self, spins, site):
        return -2 * spins[site] * self.couplings[site].dot(spins)

    def values(self):
        every = np.array(list(itertools.product([-1, 1], repeat=len(self.couplings))))
        return ((every @ self.couplings) * every).sum(axis=1) / 2


class Knapsack(tc.Problem):
    """A set of items, maximised, in which overweight sets are forbidden."""

    maximize = True

    def __init__(self, size=10, seed=0):
        rng = np.random.default_rng(seed)
        self.weights = rng.integers(10, 50, size).tolist()
        # Names that the solver has for private methods of its own problems.
        self._value = [weight + int(rng.integers(10)) for weight in self.weights]
        self._energy = self.size = sum(self.weights) // 3

    def random_solution(self, rng):
        return {item for item in range(len(self.weights)) if rng.random() < 0.5}

    def evaluate(self, items):
        if sum(self.weights[item] for item in items) > self.size:
            return -math.inf
        return sum(self._value[item] for item in items)

    def random_move(self, items, rng):
        return items ^ {int(rng.random() * len(self.weights)) for _ in range(2)}

    def exact(self):
        best = [0] * (self.size + 1)
        for weight, value in zip(self.weights, self._value, strict=True):
            for room in range(self.size, weight - 1, -1):
                best[room] = max(best[room], best[room - weight] + value)
        return best[-1]


class Packing(tc.Problem):
    """A knapsack that starts empty, so that its starts say nothing about it."""

    maximize = True

    def __init__(self, gains=(9, 8, 7, 6, 5), room=2):
        self.gains, self.room = np.array(gains, float), room

    def random_solution(self, rng):
        return np.zeros(len(self.gains), int)

    def evaluate(self, taken):
        return self.gains @ taken if taken.sum() <= self.room else -math.inf

    def random_move(self, taken, rng):
        taken[int(rng.random() * len(taken))] ^= 1
        return taken


class Queue(tc.Problem):
    """An order of any things, of which the first should stay in front."""

    def __init__(self, things):
        self.things = things

    def random_solution(self, rng):
        return [self.things[place] for place in rng.permutation(len(self.things))]

    def evaluate(self, order):
        return order.index(self.things[0])

    def random_move(self, order, rng):
        order.insert(int(rng.random() * len(order)), order.pop())
        return order


SETTINGS = {"room": 2}


class PackingByGlobal(Packing):
    def evaluate(self, taken):
        return self.gains @ taken if taken.sum() <= SETTINGS["room"] else -math.inf
