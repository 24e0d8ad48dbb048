"""Everyday models of planning, in the forms that textbooks give them."""

import itertools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .cases import Rng


class Model:
    """A minimisation. No variable is negative."""

    def __init__(self) -> None:
        self.variables: list[tuple[float, float, bool]] = []
        self.rows: list[tuple[float, float]] = []
        self.entries: list[tuple[int, int, float]] = []

    def bits(self, costs: Any) -> NDArray[np.int64]:
        """A variable for each of the `costs`, and their numbers in the same shape."""
        return self._add(costs, 1, True)

    def amounts(self, costs: Any) -> NDArray[np.int64]:
        return self._add(costs, np.inf, False)

    def _add(self, costs: Any, upper: float, is_whole: bool) -> NDArray[np.int64]:
        first = len(self.variables)
        self.variables += [(cost, upper, is_whole) for cost in np.ravel(costs).tolist()]
        return np.arange(first, len(self.variables)).reshape(np.shape(costs))

    def row(self, *terms: tuple[Any, Any], least: float = -np.inf, most: float = np.inf) -> None:
        """Each of the `terms` is some coefficients and their variables."""
        for term in terms:
            coefficients, variables = map(np.ravel, np.broadcast_arrays(*term))
            self.entries += zip(itertools.repeat(len(self.rows)), variables, coefficients)
        self.rows.append((least, most))

    def one_of_each(self, groups: Iterable[Any]) -> None:
        for group in groups:
            self.row((1, group), least=1, most=1)


def depots(model: Model, size: int, rng: Rng, is_split: bool = True) -> None:
    """Which depots to rent for five times as many shops, and from which to serve each."""
    places, shops = rng.random((size, 1, 2)), rng.random((5 * size, 2))
    demands, rooms = rng.integers(4, 30, 5 * size), rng.integers(150, 450, size)
    hauls = (80 * demands * np.linalg.norm(places - shops, axis=2)).round()
    shares = (model.amounts if is_split else model.bits)(hauls)
    rented = model.bits((rooms**0.6 * rng.uniform(150, 200, size)).round())
    model.one_of_each(shares.T)
    for share, room, is_rented in zip(shares, rooms, rented, strict=True):
        model.row((demands, share), (-room, is_rented), most=0)


def lots(model: Model, size: int, rng: Rng) -> None:
    """When to make each of `size` goods in 15 weeks, where a set-up takes money and time."""
    demands = rng.integers(0, 150, (size, 15))
    made, stock = (
        model.amounts(np.outer(it, np.ones(15))) for it in ([0] * size, rng.integers(1, 4, size))
    )
    set_ups = model.bits(np.outer(rng.integers(150, 900, size), np.ones(15)))
    for good, week in np.ndindex(size, 15):
        earlier, demand = stock[good, max(week - 1, 0) : week], demands[good, week]
        terms = (1, made[good, week]), (1, earlier), (-1, stock[good, week])
        model.row(*terms, least=demand, most=demand)
        model.row((1, made[good, week]), (-demands[good, week:].sum(), set_ups[good, week]), most=0)
    for week in range(15):
        model.row((1, made[:, week]), (25, set_ups[:, week]), most=120 * size)


def job_shop(model: Model, size: int, rng: Rng) -> None:
    """The least makespan of `size` jobs on as many machines, with a bit for each pair's order."""
    times = rng.integers(5, 95, (size, size))
    starts, end, big = model.amounts(np.zeros((size, size))), model.amounts(1), times.sum()
    for job in range(size):
        route = rng.permutation(size)
        for machine, following in zip(route, [*starts[job, route[1:]], end], strict=True):
            model.row((1, following), (-1, starts[job, machine]), least=times[job, machine])
    for machine, (a, b) in itertools.product(range(size), itertools.combinations(range(size), 2)):
        lead, is_first = ([1, -1], starts[[b, a], machine]), model.bits(0)
        model.row(lead, (-big, is_first), least=times[a, machine] - big)
        model.row(lead, (-big, is_first), most=-times[b, machine])


def machines(model: Model, size: int, rng: Rng) -> None:
    """The least makespan of `size` jobs on 12 machines that differ."""
    times = rng.integers(10, 90, size) + rng.integers(25, size=(12, size))
    given, end = model.bits(np.zeros(times.shape)), model.amounts(1)
    model.one_of_each(given.T)
    for own in zip(times, given, strict=True):
        model.row(own, (-1, end), most=0)


def bins(model: Model, size: int, rng: Rng) -> None:
    weights = rng.integers(15, 70, size)
    count = int(weights.sum() / 85)
    packed, used = model.bits(np.zeros((count, size))), model.bits(np.ones(count))
    model.one_of_each(packed.T)
    for content, is_used in zip(packed, used, strict=True):
        model.row((weights, content), (-100, is_used), most=0)


def colours(model: Model, size: int, rng: Rng) -> None:
    """The fewest colours for a random graph of mean degree 18."""
    painted, used = model.bits(np.zeros((size, 12))), model.bits(np.ones(12))
    model.one_of_each(painted)
    for ends in np.argwhere(np.triu(rng.random((size, size)) < 18 / size, 1)):
        for colour in range(12):
            model.row((1, painted[ends, colour]), (-1, used[colour]), most=0)


def roster(model: Model, size: int, rng: Rng) -> None:
    """Day and night shifts of four weeks. Wishes and the cover are soft, and rest is not."""
    works = model.bits(rng.integers(4, size=(size, 28, 2)) * (rng.random((size, 28, 2)) < 0.6))
    for own in works:
        model.row((1, own), least=15, most=19)
        model.row((1, own[:, 1]), most=7)
        for day in range(28):
            model.row((1, own[day]), most=1)
            model.row((1, own[day, 1]), (1, own[day + 1 : day + 2, 0]), most=1)
            model.row((1, own[day : day + 6]), most=5)
        for day in range(1, 27):
            # Neither work nor rest lasts a single day.
            model.row(([[1], [-1], [1]], own[day - 1 : day + 2]), least=0, most=1)
    for day, shift in np.ndindex(28, 2):
        need = round(size * (0.44, 0.23)[shift] * rng.uniform(0.8, 1.2))
        missing, spare = model.amounts(30), model.amounts(2)
        model.row((1, works[:, day, shift]), (1, missing), (-1, spare), least=need, most=need)


def duties(model: Model, size: int, rng: Rng) -> None:
    """Each of `size` trips belongs to one duty, of trips that follow each other closely."""
    count = 20 * size
    steps = rng.integers(1, 12, (count, 6)) * (np.arange(6) < rng.integers(2, 7, (count, 1)))
    trips = (rng.integers(size, size=(count, 1)) + steps.cumsum(axis=1)) % size
    chosen = model.bits(300 + 10 * steps.sum(axis=1) + rng.integers(60, size=count))
    alone = model.bits(np.full(size, 500))
    model.one_of_each([*chosen[(trips == trip).any(axis=1)], alone[trip]] for trip in range(size))


KINDS: dict[str, Callable[[Model, int, Rng], None]] = {
    "depots": depots,
    "unsplit depots": lambda *arguments: depots(*arguments, is_split=False),
    "lots": lots,
    "job shop": job_shop,
    "machines": machines,
    "bins": bins,
    "colours": colours,
    "roster": roster,
    "duties": duties,
}
