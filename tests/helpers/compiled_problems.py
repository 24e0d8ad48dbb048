"""Small compiled problems, where other processes can import them."""

import math

import numpy as np

import thermal_cycling as tc
from helpers.own_problems import Magnet


class CompiledMagnet(Magnet, tc.CompiledProblem):
    def random_solution(self, rng):
        spins = np.empty(len(self.couplings))
        for site in range(len(spins)):
            spins[site] = 1 if rng.random() < 0.5 else -1
        return spins

    def field(self, spins, site):
        total = 0.0
        for other in range(len(spins)):
            total += self.couplings[site, other] * spins[other]
        return total

    def pair_sum(self, spins):
        total = 0.0
        for site in range(len(spins)):
            total += spins[site] * self.field(spins, site) / 2
        return total

    def evaluate(self, spins):
        return self.pair_sum(spins)

    def delta(self, spins, site):
        return -2 * spins[site] * self.field(spins, site)


class Ordering(tc.CompiledProblem):
    """A one-way path that must not begin with an even stop."""

    def __init__(self, size):
        self.costs = np.random.default_rng(0).integers(99, size=(size, size))

    def random_solution(self, rng):
        return np.arange(len(self.costs))

    def evaluate(self, order):
        total = 0
        for place in range(1, len(order)):
            total += self.costs[order[place - 1], order[place]]
        return total if order[0] % 2 else math.inf

    def random_move(self, order, rng):
        a, b = rng.integers(len(order)), rng.integers(len(order))
        order[a], order[b] = order[b], order[a]
        return order if rng.random() < 0.9 else order[::-1]
