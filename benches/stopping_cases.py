"""Generated problems of every family, from easy to too hard. They need no files."""

from collections.abc import Callable
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from pymatgen.core import Lattice, Structure
from scipy import sparse

import thermal_cycling as tc
from tour_runs import generated
from towns import driving_times

Rng = np.random.Generator
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
# With its bounds.
Function = tuple[Callable[[Floats], float], list[tuple[float, float]]]
# Makes a sample of a given size.
Kind = Callable[[int, Rng], Any]


def cities(kind: str, size: int, rng: Rng) -> tc.TSP:
    return tc.TSP(generated(kind, size, rng), "euc_2d")


def roads(size: int, rng: Rng) -> tc.TSP:
    return tc.TSP.from_matrix(driving_times(size, rng))


def cubic_bonds(side: int, rng: Rng) -> sparse.coo_array:
    """Gaussian couplings between the neighbours of a periodic cube."""
    sites = np.arange(side**3).reshape(side, side, side)
    ends = np.tile(sites.ravel(), 3), np.ravel([np.roll(sites, 1, axis) for axis in range(3)])
    return sparse.coo_array((rng.normal(size=3 * side**3), ends), (side**3, side**3))


def edwards_anderson(side: int, rng: Rng) -> tc.Ising:
    return tc.Ising(cubic_bonds(side, rng))


def sherrington_kirkpatrick(size: int, rng: Rng) -> tc.Ising:
    return tc.Ising(np.triu(rng.normal(size=(size, size)), 1))


def max_cut(size: int, rng: Rng) -> tc.MaxCut:
    return tc.MaxCut(nx.gnm_random_graph(size, 5 * size, int(rng.integers(2**31))))


def glass(side: int, rng: Rng, disorder: float = 2) -> tc.CoulombGlass:
    return tc.CoulombGlass.random((side,) * 3, disorder=disorder, seed=int(rng.integers(2**31)))


def one_in_each(groups: int, cases: int) -> sparse.coo_array:
    return sparse.kron(sparse.eye_array(groups), np.ones((1, cases)))


def potts(side: int, rng: Rng) -> tc.BinaryProgram:
    """Three states on each site, as `sample_dqm` states them."""
    couplings = sparse.kron(cubic_bonds(side, rng), np.eye(3))
    return tc.BinaryProgram(couplings, (one_in_each(side**3, 3), 1, 1))


def knapsacks(size: int, rng: Rng) -> tc.BinaryProgram:
    """Five capacities, with gains that follow the weights."""
    weights = rng.integers(1, 1000, (5, size))
    gains = weights.sum(axis=0) // 5 + rng.integers(500, size=size)
    return tc.BinaryProgram(gains, (weights, None, weights.sum(axis=1) // 2), maximize=True)


def covering(size: int, rng: Rng) -> tc.BinaryProgram:
    rows = (rng.random((size // 5, size)) < 0.03) | np.eye(size // 5, size, dtype=bool)
    return tc.BinaryProgram(rng.integers(1, 100, size), (rows, 1, None))


def spacings(size: int, rng: Rng) -> Floats:
    points = 100 * (rng.random(size) + 1j * rng.random(size))
    return np.round(np.abs(points[:, None] - points))


def tour_as_qubo(size: int, rng: Rng) -> tc.QUBO:
    distances, alike = spacings(size, rng), np.ones((size, size)) - 2 * np.eye(size)
    penalties = np.kron(alike, np.eye(size)) + np.kron(np.eye(size), alike)
    steps = np.roll(np.eye(size), 1, axis=0)
    return tc.QUBO(np.kron(steps, distances) + distances.max() * penalties)


def even_assignment(size: int, rng: Rng) -> tc.QAP:
    return tc.QAP(*rng.integers(100, size=(2, size, size)) * (1 - np.eye(size)))


def layout(size: int, rng: Rng) -> tc.QAP:
    flows = rng.integers(10, size=(size, size)) * (rng.random((size, size)) < 0.3)
    return tc.QAP(flows, spacings(size, rng))


def zirconia(cells: int, rng: Rng) -> tc.Crystal:
    """Each vacancy comes with two yttrium ions."""
    cations = 4 * cells**3
    share = int(rng.integers(cations // 20 + 1, cations // 6)) / cations
    species = [{"Zr4+": 1 - 2 * share, "Y3+": 2 * share}, {"O2-": 1 - share / 2}]
    cell = Structure.from_spacegroup("Fm-3m", Lattice.cubic(5.15), species, [[0] * 3, [0.25] * 3])
    return tc.Crystal(cell, (cells,) * 3)


def layered_oxide(cells: int, rng: Rng) -> tc.Crystal:
    sites = 3 * cells**2
    share = int(rng.integers(sites // 2, 5 * sites // 6)) / sites
    species = [{"Na+": share}, {"Mn3+": share, "Ti4+": 1 - share}, "O2-"]
    places = [[0, 0, 0], [0, 0, 0.5], [0, 0, 0.235]]
    cell = Structure.from_spacegroup("R-3m", Lattice.hexagonal(2.95, 16), species, places)
    return tc.Crystal(cell, (cells, cells, 1))


def about(size: int, rng: Rng) -> int:
    return int(size * rng.uniform(0.85, 1.15))


def lennard_jones(size: int, rng: Rng) -> tc.LennardJones:
    return tc.LennardJones(about(size, rng))


def morse(size: int, rng: Rng) -> tc.Morse:
    return tc.Morse(about(size, rng), rho=rng.uniform(6, 14))


def alloy(size: int, rng: Rng) -> tc.Gupta:
    return tc.Gupta(f"Cu{about(size // 2, rng)}Au{about(size // 2, rng)}")


class ThreeSpin(tc.Problem[Integers]):
    def __init__(self, size: int, rng: Rng) -> None:
        self.size, self.couplings = size, rng.normal(size=10 * size // 3)
        self.triples = np.array([rng.choice(size, 3, replace=False) for _ in self.couplings])

    def random_solution(self, rng: Rng) -> Integers:
        return 2 * rng.integers(0, 2, self.size) - 1

    def evaluate(self, spins: Integers) -> float:
        return float(self.couplings @ spins[self.triples].prod(axis=1))

    def random_move(self, spins: Integers, rng: Rng) -> Integers:
        spins[rng.integers(0, self.size)] *= -1
        return spins


class CompiledThreeSpin(ThreeSpin, tc.CompiledProblem):
    def evaluate(self, spins: Integers) -> float:
        total = 0.0
        for term in range(len(self.couplings)):
            a, b, c = self.triples[term, 0], self.triples[term, 1], self.triples[term, 2]
            total += self.couplings[term] * spins[a] * spins[b] * spins[c]
        return total


class Tardiness(tc.Problem[list[int]]):
    """Jobs on one machine, each with a price for every unit of time that it is late."""

    def __init__(self, size: int, rng: Rng) -> None:
        lengths, prices = rng.integers(1, 100, size), rng.integers(1, 10, size)
        dues = rng.integers(lengths.sum() // 5, 3 * lengths.sum() // 5, size)
        self.jobs = list(zip(lengths.tolist(), prices.tolist(), dues.tolist(), strict=True))

    def random_solution(self, rng: Rng) -> list[int]:
        return rng.permutation(len(self.jobs)).tolist()

    def evaluate(self, order: list[int]) -> float:
        now = total = 0
        for job in order:
            length, price, due = self.jobs[job]
            now += length
            total += price * (now - due) if now > due else 0
        return total

    def random_move(self, order: list[int], rng: Rng) -> list[int]:
        job = order.pop(int(rng.random() * len(order)))
        order.insert(int(rng.random() * (len(order) + 1)), job)
        return order


def rippled(function: Callable[[Floats], float], box: float, size: int, rng: Rng) -> Function:
    """A function whose least value is 0, turned and shifted."""
    turn, shift = np.linalg.qr(rng.normal(size=(size, size)))[0], rng.uniform(-0.3, 0.3, size) * box
    return lambda x: function(turn @ (x - shift)), [(-box, box)] * size


def rastrigin(z: Floats) -> float:
    return float(z @ z + 10 * (1 - np.cos(2 * np.pi * z)).sum())


def griewank(z: Floats) -> float:
    return float(1 + z @ z / 4000 - np.cos(z / np.sqrt(np.arange(1, len(z) + 1))).prod())


def wells(size: int, rng: Rng) -> Function:
    """Twelve wells of different widths, of which the deepest reaches 0."""
    centres, widths = rng.uniform(-4, 4, (12, size)), rng.uniform(0.3, 1.5, 12) ** 2 * size
    depths = np.r_[2.2, rng.uniform(1, 2, 11)]

    def function(x: Floats) -> float:
        return float(2.2 - (depths / (1 + ((x - centres) ** 2).sum(axis=1) / widths)).max())

    return function, [(-5, 5)] * size


def weighted_equality(size: int, rng: Rng) -> tc.QUBO:
    weights = rng.integers(1, 1000, size)
    penalty = np.outer(weights, weights) - 2 * (weights.sum() // 2) * np.diag(weights)
    return tc.QUBO(np.diag(rng.integers(1, 30, size)) + 10_000 * penalty)


def equalities(size: int, rng: Rng) -> tc.BinaryProgram:
    rows = rng.integers(-99, 100, (3, size))
    sides = rows @ rng.integers(2, size=size)
    return tc.BinaryProgram(rng.normal(size=(size, size)), (rows, sides, sides))


def rock_salt(cations: dict[str, float], supercell: tuple[int, int, int]) -> tc.Crystal:
    places = [[0] * 3, [0.5] * 3]
    cell = Structure.from_spacegroup("Fm-3m", Lattice.cubic(4.2), [cations, "O2-"], places)
    return tc.Crystal(cell, supercell)


# Each has from 0.4 to 2 million states.
SMALL: dict[str, Callable[[Rng], Any]] = {
    "tour of 11 cities": partial(cities, "even", 11),
    "one-way tour of 10": partial(roads, 10),
    "Sherrington-Kirkpatrick, 21 spins": partial(sherrington_kirkpatrick, 21),
    "penalty QUBO, 20 bits": partial(weighted_equality, 20),
    "half-filled glass, 22 sites": lambda rng: tc.CoulombGlass(rng.uniform(-1, 1, (2, 11))),
    "20 bits under 3 equalities": partial(equalities, 20),
    "12 variables of 3 cases": lambda rng: tc.BinaryProgram(
        rng.normal(size=(36, 36)), (one_in_each(12, 3), 1, 1)
    ),
    "3 integers of 101 values": lambda rng: tc.BinaryProgram(
        rng.normal(size=(3, 3)) + 3 * np.eye(3), bounds=(-50, 50)
    ),
    "assignment of 9": partial(even_assignment, 9),
    "6 Li among 32 cations": lambda _: rock_salt({"Li+": 6 / 32, "Mg2+": 26 / 32}, (2, 2, 2)),
    "Li and Al among 864 cations": lambda _: rock_salt(
        {"Li+": 1 / 864, "Al3+": 1 / 864, "Mg2+": 862 / 864}, (6, 6, 6)
    ),
}

# For each family, its kinds of problem with their sizes.
FAMILIES: dict[str, dict[str, tuple[Kind, tuple[int, ...]]]] = {
    "tours": {
        "even": (partial(cities, "even"), (60, 150, 400, 5000)),
        "clustered": (partial(cities, "clustered"), (300,)),
        "roads": (roads, (30, 100)),
    },
    "Ising, Max-Cut": {
        "Edwards-Anderson": (edwards_anderson, (4, 6, 8, 16)),
        "Sherrington-Kirkpatrick": (sherrington_kirkpatrick, (60, 200, 500)),
        "random graph": (max_cut, (100, 400, 5000)),
    },
    "Coulomb glass": {
        "disorder 2": (glass, (4, 6, 8, 10, 20)),
        "disorder 0.7": (partial(glass, disorder=0.7), (6,)),
    },
    "programs": {
        "Potts": (potts, (3, 4, 8)),
        "knapsacks": (knapsacks, (30, 50, 250)),
        "covering": (covering, (200, 1000)),
        "tour as a QUBO": (tour_as_qubo, (8, 14)),
    },
    "assignments": {"even": (even_assignment, (12, 20, 60)), "layout": (layout, (15, 30))},
    "crystals": {"zirconia": (zirconia, (2, 3)), "layered oxide": (layered_oxide, (3, 4, 6, 12))},
    "clusters": {
        "Lennard-Jones": (lennard_jones, (30, 80, 130)),
        "Morse": (morse, (30,)),
        "CuAu": (alloy, (14, 30)),
    },
    "own problems": {
        "three-spin": (ThreeSpin, (10, 18, 60)),
        "tardiness": (Tardiness, (8, 20)),
        "compiled three-spin": (CompiledThreeSpin, (24, 36, 200)),
    },
    "minimize": {
        "Rastrigin": (partial(rippled, rastrigin, 5.12), (2, 5, 12)),
        "Griewank": (partial(rippled, griewank, 600), (2, 6)),
        "wells": (wells, (2, 5)),
    },
    "ASE": {"Lennard-Jones": (about, (10, 20))},
}
