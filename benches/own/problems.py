"""Problems in Python, as users write them."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

import thermal_cycling as tc

Integers = NDArray[np.int64]
Rng = np.random.Generator
Flat = list[int]
Pair = tuple[int, int]


def below(count: int, rng: Rng) -> int:
    return int(rng.random() * count)


class Swapping(tc.Problem[Flat]):
    def random_move(self, solution: Flat, rng: Rng) -> Pair:
        return below(len(solution), rng), below(len(solution), rng)

    def apply_move(self, solution: Flat, move: Pair) -> Flat:
        i, j = move
        solution[i], solution[j] = solution[j], solution[i]
        return solution


class Inserting(Swapping):
    def apply_move(self, order: Flat, move: Pair) -> Flat:
        order.insert(move[1], order.pop(move[0]))
        return order


class Roster(tc.Problem[Flat]):
    """30 nurses over 28 days, each off or on one of three shifts. Two swap a day's shifts."""

    def __init__(self, rng: Rng) -> None:
        self.wishes = rng.integers(10, size=(30 * 28, 4)).tolist()
        # From a day's shift to the next day's: changes cost a little, and short rests much.
        self.changes = [[0, 2, 2, 2], [2, 0, 4, 6], [2, 100, 0, 4], [2, 100, 100, 0]]

    def random_solution(self, rng: Rng) -> Flat:
        day = [0] * 9 + [1] * 9 + [2] * 7 + [3] * 5
        return np.array([rng.permutation(day) for _ in range(28)]).T.ravel().tolist()

    def cost(self, shifts: Flat, nurse: int) -> int:
        own, wishes = shifts[28 * nurse : 28 * nurse + 28], self.wishes[28 * nurse :]
        cost = sum(wish[shift] for wish, shift in zip(wishes, own, strict=False))
        cost += sum(self.changes[first][second] for first, second in pairwise(own))
        return cost + 20 * abs(own.count(0) - 8)

    def evaluate(self, shifts: Flat) -> float:
        return sum(self.cost(shifts, nurse) for nurse in range(30))

    def random_move(self, shifts: Flat, rng: Rng) -> Pair:
        first = below(30 * 28, rng)
        return first, first % 28 + 28 * below(30, rng)

    apply_move = Swapping.apply_move

    def delta(self, shifts: Flat, move: Pair) -> float:
        if shifts[move[0]] == shifts[move[1]]:
            return 0
        change = 0
        for at, other in (move, move[::-1]):
            old, new, day = shifts[at], shifts[other], at % 28
            change += self.wishes[at][new] - self.wishes[at][old]
            if day > 0:
                change += self.changes[shifts[at - 1]][new] - self.changes[shifts[at - 1]][old]
            if day < 27:
                change += self.changes[new][shifts[at + 1]] - self.changes[old][shifts[at + 1]]
            spare = shifts[at - day : at - day + 28].count(0) - 8
            change += 20 * (abs(spare + (new == 0) - (old == 0)) - abs(spare))
        return change


class Colouring(tc.Problem[Flat]):
    """The clashes of 5 colours on 400 vertices."""

    def __init__(self, rng: Rng) -> None:
        lists: list[set[int]] = [set() for _ in range(400)]
        for _ in range(3400):
            a, b = rng.choice(400, 2, replace=False).tolist()
            lists[a].add(b)
            lists[b].add(a)
        self.neighbours = [sorted(each) for each in lists]
        self.edges = [(a, b) for a, near in enumerate(self.neighbours) for b in near if a < b]

    def random_solution(self, rng: Rng) -> Flat:
        return rng.integers(5, size=400).tolist()

    def evaluate(self, colours: Flat) -> float:
        return sum(colours[a] == colours[b] for a, b in self.edges)

    def random_move(self, colours: Flat, rng: Rng) -> Pair:
        vertex = below(400, rng)
        return vertex, (colours[vertex] + 1 + below(4, rng)) % 5

    def apply_move(self, colours: Flat, move: Pair) -> Flat:
        colours[move[0]] = move[1]
        return colours

    def delta(self, colours: Flat, move: Pair) -> float:
        near = [colours[other] for other in self.neighbours[move[0]]]
        return near.count(move[1]) - near.count(colours[move[0]])


class Packing(tc.Problem[list[Flat]]):
    """The excess of weight and volume when 160 items go into 32 bins that are just large enough."""

    def __init__(self, rng: Rng) -> None:
        self.sizes = rng.integers(20, 400, (2, 160)).tolist()
        self.room = [sum(sizes) // 32 + 1 for sizes in self.sizes]

    def random_solution(self, rng: Rng) -> list[Flat]:
        return rng.permutation(160).reshape(32, 5).tolist()

    def excess(self, items: Flat) -> int:
        loads = (sum([sizes[item] for item in items]) for sizes in self.sizes)
        return sum(max(load - room, 0) for load, room in zip(loads, self.room, strict=True))

    def evaluate(self, bins: list[Flat]) -> float:
        return sum(map(self.excess, bins))

    def random_move(self, bins: list[Flat], rng: Rng) -> tuple[int, int, int, int]:
        """Two bins, and a place in each. The place after the last holds nothing."""
        first = below(32, rng)
        second = (first + 1 + below(31, rng)) % 32
        return first, second, below(len(bins[first]) + 1, rng), below(len(bins[second]) + 1, rng)

    def exchanged(self, bins: list[Flat], move: Any) -> tuple[Flat, Flat]:
        a, b, i, j = bins[move[0]], bins[move[1]], move[2], move[3]
        return a[:i] + b[j : j + 1] + a[i + 1 :], b[:j] + a[i : i + 1] + b[j + 1 :]

    def apply_move(self, bins: list[Flat], move: Any) -> list[Flat]:
        bins[move[0]], bins[move[1]] = self.exchanged(bins, move)
        return bins

    def delta(self, bins: list[Flat], move: Any) -> float:
        before = self.excess(bins[move[0]]) + self.excess(bins[move[1]])
        return sum(map(self.excess, self.exchanged(bins, move))) - before


class Deliveries(Inserting):
    """A path through 100 stops. It is forbidden to deliver a parcel before it is fetched."""

    def __init__(self, rng: Rng) -> None:
        points = 1000 * (rng.random(100) + 1j * rng.random(100))
        # The depot is the last.
        self.distances = np.pad(np.abs(points[:, None] - points).round(), (0, 1)).tolist()

    def random_solution(self, rng: Rng) -> Flat:
        """Stop 2k + 1 gets the parcel of stop 2k."""
        return np.argsort(np.sort(rng.random((50, 2))).ravel()).tolist()

    def evaluate(self, order: Flat) -> float:
        places = {stop: place for place, stop in enumerate(order)}
        if any(places[stop] > places[stop + 1] for stop in range(0, 100, 2)):
            return math.inf
        return sum(self.distances[a][b] for a, b in pairwise(order))

    def delta(self, order: Flat, move: Pair) -> float:
        i, j = move
        if order[i] ^ 1 in order[min(i, j) : max(i, j) + 1]:
            return math.inf
        if i == j:
            return 0
        around = [100, *order, 100]
        near, far, gap = self.distances[order[i]], self.distances, j + (i < j)
        a, b, c, d = around[i], around[i + 2], around[gap], around[gap + 1]
        return far[a][b] - near[a] - near[b] + near[c] + near[d] - far[c][d]


class JobShop(Inserting):
    """The makespan of 20 jobs on 15 machines. A job's k-th mention stands for its k-th step."""

    def __init__(self, rng: Rng) -> None:
        self.machines = [rng.permutation(15).tolist() for _ in range(20)]
        self.durations = rng.integers(1, 100, (20, 15)).tolist()

    def random_solution(self, rng: Rng) -> Flat:
        return (rng.permutation(300) % 20).tolist()

    def evaluate(self, order: Flat) -> float:
        steps, jobs, machines = [0] * 20, [0] * 20, [0] * 15
        for job in order:
            machine = self.machines[job][step := steps[job]]
            end = max(jobs[job], machines[machine]) + self.durations[job][step]
            steps[job], jobs[job], machines[machine] = step + 1, end, end
        return max(jobs)


class ThreeMethods(tc.Problem[Any]):
    """The same problem and moves, by the required methods alone."""

    def __init__(self, whole: tc.Problem[Any]) -> None:
        self.whole = whole

    def random_solution(self, rng: Rng) -> Any:
        return self.whole.random_solution(rng)

    def evaluate(self, solution: Any) -> float:
        return self.whole.evaluate(solution)

    def random_move(self, solution: Any, rng: Rng) -> Any:
        return self.whole.apply_move(solution, self.whole.random_move(solution, rng))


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


class QuenchedSpins(tc.Problem[Integers]):
    """A Sherrington-Kirkpatrick glass with a quench of its own, so that an archive is cycled."""

    def __init__(self, size: int, rng: Rng) -> None:
        upper = np.triu(rng.normal(size=(size, size)), 1)
        self.size, self.couplings = size, upper + upper.T

    random_solution = ThreeSpin.random_solution
    random_move = ThreeSpin.random_move

    def evaluate(self, spins: Integers) -> float:
        return float(spins @ self.couplings @ spins / 2)

    def quench(self, spins: Integers, rng: Rng) -> Integers:
        while (gains := spins * (self.couplings @ spins)).max() > 0:
            spins[gains.argmax()] *= -1
        return spins


class Seating(tc.Problem[Integers]):
    """The dislikes among guests at tables of eight, written on arrays so that it compiles."""

    def __init__(self, size: int, rng: Rng) -> None:
        upper = np.triu(rng.integers(-9, 10, (size, size)), 1)
        self.dislikes = upper + upper.T

    def random_solution(self, rng: Rng) -> Integers:
        return rng.permutation(len(self.dislikes))

    def evaluate(self, seats: Integers) -> float:
        total = 0
        for seat in range(len(seats)):
            for other in range(seat - seat % 8, seat):
                total += self.dislikes[seats[seat], seats[other]]
        return total

    def random_move(self, seats: Integers, rng: Rng) -> Pair:
        return rng.integers(len(seats)), rng.integers(len(seats))

    apply_move = Swapping.apply_move

    def delta(self, seats: Integers, move: Pair) -> float:
        a, b = move
        return 0 if a // 8 == b // 8 else self.change(seats, a, b) + self.change(seats, b, a)

    def change(self, seats: Integers, here: int, there: int) -> float:
        """At the table of seat `here`, if it gets the guest who sits `there`."""
        change = 0
        for seat in range(here - here % 8, here - here % 8 + 8):
            if seat != here:
                change += self.dislikes[seats[there], seats[seat]]
                change -= self.dislikes[seats[here], seats[seat]]
        return change


class CompiledSeating(Seating, tc.CompiledProblem):
    pass
