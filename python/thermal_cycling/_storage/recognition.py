"""Tells whether a file is of this very `tc.Problem`, whose definition is code.

A file keeps digests of the data that the methods read, some solutions with their energies, and the
energies that each method leads to from a fixed seed. The code itself is not compared.
"""

import math
import statistics
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from .._problems.base import fingerprint_of
from .._problems.own.adapter import Adapter
from .._problems.own.digests import Parts, digest, split_solution
from .._problems.own.global_generators import global_states, seeded_globally
from .._problems.own.inputs import Digests, Inputs, changed, unchanged_digests
from . import container

KEY = "behaviour"
STARTS = 3
REEVALUATED = 5
# The moves of the walk, and those around the best solution. Fewer are made if solutions are large
# or the methods slow, so that a file stays small and a run starts soon.
MOVES = 32
FEWEST_MOVES = 2
STORED_PARTS = 50_000
SECONDS = 0.5
# The methods that have a part in what is recorded for another.
ALSO_CALLED = {"random_move": ["apply_move"], "delta": ["random_move", "apply_move"]}

Scored = list[tuple[float, Any]]


class Behaviour(NamedTuple):
    """What a file keeps under `KEY`."""

    maximize: bool
    has_quench: bool
    data: Digests
    samples: list[list[Any]]
    energies: dict[str, list[float]]
    string_hash: int
    """Sets of strings have one order in processes that agree on this."""


class Stored(NamedTuple):
    fingerprint: str
    behaviour: Behaviour | None
    """The first release kept none."""
    converged_on: tuple[float, Any] | None


class Recognition:
    """What a problem is like at the start of a run."""

    def __init__(self, adapter: Adapter) -> None:
        self._adapter = adapter
        self._data = Inputs(adapter.problem).digests
        self._fingerprints = _fingerprints(adapter)
        start = adapter.start(adapter.generator(0))
        size = adapter.size_of(start)
        self._moves = max(FEWEST_MOVES, min(MOVES, STORED_PARTS // size))
        self._samples, self._energies = self._probe()
        self._around_best: Scored = []
        self._string_hash = hash(KEY)
        container.check([solution for _, solution in self._samples])
        allowed = sorted(self._samples, key=lambda pair: pair[0] < math.inf)[-REEVALUATED:]
        if not _agree([it for it, _ in allowed], [adapter.energy(it) for _, it in allowed]):
            raise self._cannot_resume("evaluate gives one solution different values")

    def check_repeats(self) -> None:
        """Refuses to begin a file for a problem whose starts could not be compared."""
        with seeded_globally():
            again = [energy for energy, _ in self._starts(self._adapter.generator(0))]
        if not _agree(self._energies["random_solution"], again):
            raise self._cannot_resume("random_solution does not repeat itself")

    def record(self) -> dict[str, Any]:
        """What a file keeps to identify the problem."""
        behaviour = Behaviour(
            maximize=self._adapter.sign < 0,
            has_quench=self._adapter.has_quench,
            data=self._data,
            samples=[list(pair) for pair in (*self._samples, *self._around_best)],
            energies=self._energies,
            string_hash=self._string_hash,
        )
        return {"problem": self._fingerprints[0], KEY: behaviour._asdict()}

    def read(self, content: dict[str, Any]) -> Stored:
        """What a file says of its problem."""
        behaviour = None
        if KEY in content:
            behaviour = Behaviour(*(content[KEY][name] for name in Behaviour._fields))
        best = self._adapter._energy(content["value"]), content["solution"]
        has_converged = content["stop_reason"] == "converged"
        return Stored(content["problem"], behaviour, best if has_converged else None)

    def note_changes(self) -> None:
        """Data that has changed since the start is a counter or a cache, and no definition."""
        self._data = unchanged_digests(self._data, Inputs(self._adapter.problem).digests)

    def note_best(self, solution: Any) -> None:
        """A changed limit may show nowhere but next to the best solution."""
        neighbours = self._around(solution, self._moves)
        distinct = {self._adapter.digest(each): (energy, each) for energy, each in neighbours}
        self._around_best = list(distinct.values())

    def difference(self, stored: Stored, states: list[list[Any]]) -> str | None:
        """Why a file is another problem's. If it is not, `states` are evaluated anew."""
        if (before := stored.behaviour) is None:
            if stored.fingerprint not in self._fingerprints:
                return "random solutions have other values"
            return self._other_values(states) or self._missed_improvement(stored.converged_on)
        if before.maximize != (self._adapter.sign < 0):
            return "maximize has changed"
        self._data |= {name: None for name, text in before.data.items() if text is None}
        if changed(before.data, self._data):
            self.note_changes()
        if names := changed(before.data, self._data):
            return f"{', '.join(names)} changed"
        if before.has_quench != self._adapter.has_quench:
            return "quench was added or removed"
        return self._other_values([*before.samples, *states]) or self._other_method(before)

    def _other_values(self, states: list[list[Any]]) -> str | None:
        try:
            now = [self._adapter.energy(solution) for _, solution in states]
        # It has just coped with solutions of its own, so these do not fit it.
        except Exception as error:
            return f"evaluate fails on the stored solutions with {error!r:.200}"
        if not _agree([energy for energy, _ in states], now):
            return "evaluate gives the stored solutions other values"
        for state, energy in zip(states, now, strict=True):
            state[0] = energy
        return None

    def _other_method(self, before: Behaviour) -> str | None:
        for method, now in self._energies.items():
            if not _agree(before.energies.get(method, []), now):
                return f"{method} changed" if self._should_repeat(method, before) else None
        return None

    def _should_repeat(self, method: str, before: Behaviour) -> bool:
        """Whether the seed alone decides what a method does, here as in the file's process."""
        inputs = Inputs(
            self._adapter.problem, {"random_solution", *ALSO_CALLED.get(method, ()), method}
        )
        if inputs.uses_randomness or any(
            self._data.get(name, "") is None for name in inputs.digests
        ):
            return False
        depends_on_hashes = inputs.depends_on_hashes or any(
            _has_strings(it) for _, it in self._samples
        )
        if depends_on_hashes and before.string_hash != self._string_hash:
            return False
        return _agree(self._energies[method], self._probe()[1][method])

    def _missed_improvement(self, converged_on: tuple[float, Any] | None) -> str | None:
        """No run that has converged by random moves has missed one that is drawn often."""
        if converged_on is None or self._adapter.has_quench:
            return None
        best, solution = converged_on
        neighbours = self._around(solution, 4 * MOVES)
        gains = (it for energy, it in neighbours if energy < best and not _agree([energy], [best]))
        if max(Counter(map(self._adapter.digest, gains)).values(), default=0) < 2:
            return None
        return "its run had converged, but one move now improves its solution"

    def _probe(self) -> tuple[Scored, dict[str, list[float]]]:
        """Some solutions, and the energies that each method leads to."""
        adapter, rng = self._adapter, self._adapter.generator(0)
        with seeded_globally():
            starts = self._starts(rng)
            deltas: list[float] = []
            walk = list(_in_time(self._walk(starts[0], rng, deltas), self._moves))
            made = {"random_solution": starts, "random_move": walk}
            # As plain Python, a quench that is meant to be compiled may take very long.
            if adapter.has_quench and adapter.calls_python:
                made["quench"] = self._scored(adapter.quench(starts[0][1], adapter.generator(1)))
            if adapter.has_combine and adapter.calls_python:
                child = adapter.combine(starts[0][1], starts[1][1], adapter.generator(1))
                made["combine"] = [] if child is None else self._scored(child)
        energies = {method: [energy for energy, _ in pairs] for method, pairs in made.items()}
        return [pair for pairs in made.values() for pair in pairs], energies | {"delta": deltas}

    def _starts(self, rng: np.random.Generator) -> Scored:
        return self._scored(*(self._adapter.start(rng) for _ in range(STARTS)))

    def _walk(
        self, start: tuple[float, Any], rng: np.random.Generator, deltas: list[float]
    ) -> Iterator[tuple[float, Any]]:
        """The neighbours that a walk tries. Like a search, it does not step onto forbidden ones."""
        adapter, (energy, solution) = self._adapter, start
        while True:
            own = adapter.copy(solution)
            move = adapter.draw(own, rng)
            if adapter.has_delta and adapter.calls_python and energy < math.inf:
                deltas.append(adapter.change(own, move))
            neighbour = adapter.copy(adapter.apply(own, move))
            yield (after := adapter.energy(neighbour)), neighbour
            if after < math.inf or energy == math.inf:
                energy, solution = after, neighbour

    def _around(self, solution: Any, count: int) -> Scored:
        adapter, rng = self._adapter, self._adapter.generator(0)
        copies = (adapter.copy(solution) for _ in range(count))
        neighbours = (adapter.copy(adapter.apply(own, adapter.draw(own, rng))) for own in copies)
        return list(_in_time(((adapter.energy(it), it) for it in neighbours), count))

    def _scored(self, *solutions: Any) -> Scored:
        return [(self._adapter.energy(solution), solution) for solution in solutions]

    def _cannot_resume(self, cause: str) -> ValueError:
        return ValueError(
            f"this run could not resume from a checkpoint: {type(self._adapter.problem).__name__}."
            f"{cause}. Draw all randomness from rng, or run without a checkpoint"
        )


def _fingerprints(adapter: Adapter) -> list[str]:
    """Those by which the first release may have known the problem."""
    before = global_states()
    plain = fingerprint_of(adapter._identity())
    if global_states() == before:
        return [plain]
    # The plain one repeats in a program that seeds the global generators itself.
    with seeded_globally():
        return [fingerprint_of(adapter._identity()), plain]


def _in_time(steps: Iterable[Any], most: int) -> Iterator[Any]:
    end = time.perf_counter() + SECONDS
    for count, step in enumerate(islice(steps, most), 1):
        yield step
        if count >= FEWEST_MOVES and time.perf_counter() > end:
            return


def _agree(first: list[float], second: list[float]) -> bool:
    """Whether they are equal but for rounding, as far as both go. Whole numbers are not rounded."""
    scale = statistics.median([abs(each) for each in first if math.isfinite(each)] or [0.0])
    return all(
        a == b if _is_whole(a) and _is_whole(b) else math.isclose(a, b, abs_tol=1e-12 * scale)
        for a, b in zip(first, second, strict=False)
    )


def _is_whole(energy: float) -> bool:
    return abs(energy) < 2**53 and float(energy).is_integer()


def _has_strings(solution: Any) -> bool:
    kinds = set()

    def split(thing: Any) -> Parts | str:
        kinds.add(type(thing))
        return split_solution(thing)

    digest(solution, split)
    return bool(kinds & {str, np.str_, np.datetime64, np.timedelta64})
