"""The lowest orderings in supercells of many shapes, by successive halving (Karnin et al., 2013).

Every shape gets a short run. The best quarter gets one that is four times as long, and so on.
"""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from .._problems.crystals.description import TooThin
from .._problems.crystals.ordering import OrderingProblem
from .._problems.crystals.supercells import Supercells
from .._storage.result import Archived, Interrupted, Result
from .._system.extras import require

FIRST_CYCLES, GROWTH = 24, 4
# So many shapes are run to the user's own limits.
FINALISTS = 4
# The first round ends after this share of the time limit, and each later one after the next of what
# is left.
FIRST_SHARE, LATER_SHARE = 0.6, 0.5
# In the unit of a value for each atom.
ROUNDING = 1e-9


class Ordering(NamedTuple):
    crystal: OrderingProblem
    energy: float
    solution: Any

    @property
    def atoms(self) -> int:
        return int((self.solution > 0).sum())

    @property
    def per_atom(self) -> float:
        return self.crystal._per_atom(self.energy, self.atoms)


class Outcome(NamedTuple):
    """`result` is that in the supercell of the first of the `lowest`."""

    result: Result
    lowest: list[Ordering]
    searched: int
    shapes: int


def lowest_in(
    shapes: Supercells,
    method: Callable[..., Result],
    settings: dict[str, Any],
    most: float = math.inf,
) -> Outcome:
    """`settings` are those of the `method`, whose limit on time holds for all shapes together.

    The search is cut off after so many seconds at `most`, but does not try to use them.
    """
    contest = _Contest(shapes, method, settings, most)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "no ordering (exists|was found)", RuntimeWarning)
        try:
            contest.halve()
            contest.gather()
        except KeyboardInterrupt:
            if not contest.results:
                raise
            contest.stop_reason = "interrupted"
    return contest.outcome()


class _Contest:
    def __init__(
        self,
        shapes: Supercells,
        method: Callable[..., Result],
        settings: dict[str, Any],
        most: float,
    ) -> None:
        self.shapes, self.method, self.began = shapes, method, time.perf_counter()
        self.settings = {**settings, "progress": False}
        self.ends = self.began + most
        if most < math.inf:
            self.settings["callback"] = lambda _: time.perf_counter() > self.ends
        self.limit, self.keep = (
            self.settings.pop("time_limit", math.inf),
            self.settings.pop("keep", 1),
        )
        self.results: dict[int, Result] = {}
        # For each of those: whether it is infeasible, its value for each atom, and its cells.
        # So among equals, the smaller comes first.
        self.scores: dict[int, tuple[bool, float, int]] = {}
        # The fewest cells in which nothing is left to gain.
        self.perfect = math.inf
        self.lowest: list[Ordering] = []
        self.cycles, self.stop_reason = 0, ""

    def left(self) -> float:
        return max(self.limit - (time.perf_counter() - self.began), 0)

    def halve(self) -> None:
        entrants, cycles, share = list(range(len(self.shapes))), FIRST_CYCLES, FIRST_SHARE
        while len(entrants) > FINALISTS:
            spared = self.left() * (1 - share) if self.limit < math.inf else -math.inf
            most = min(cycles, self.settings.get("max_cycles", cycles))
            for at in entrants:
                if self.left() <= spared and self.results:
                    self.stop_reason = "time_limit"
                    break
                self.run(at, self.left(), max_cycles=most, threads=1)
            unsure = (at for at in entrants if at in self.results and not self.is_sure(at))
            open_ = sorted(unsure, key=lambda at: (self.scores[at], at))
            entrants = open_[: max(len(open_) // GROWTH, FINALISTS)]
            cycles, share = cycles * GROWTH, LATER_SHARE
        for place, at in enumerate(entrants):
            self.run(at, self.left() / (len(entrants) - place + (self.keep > 1)))

    def gather(self) -> None:
        """Takes the lowest that differ from each shape whose best is among them."""
        for at in self.ranked() if self.keep > 1 else ():
            is_full = len(self.lowest) == self.keep
            if is_full and self.scores[at][1] >= self.lowest[-1].per_atom - ROUNDING:
                return
            if self.lowest and not (self.left() and self.results[at].feasible):
                return
            crystal, best = self.shapes[at], self.results[at].solution
            cycles = min(GROWTH * FIRST_CYCLES, self.settings.get("max_cycles", math.inf))
            self.run(at, self.left(), keep=self.keep, initial=best, max_cycles=cycles)
            found = [Ordering(crystal, *it) for it in self.results[at].archive]
            ranked = sorted(self.lowest + found, key=lambda it: round(it.per_atom, 9))
            self.lowest = list(self.different(ranked))

    def different(self, orderings: list[Ordering]) -> Iterator[Ordering]:
        """An ordering with a short period is found in many shapes."""
        matcher = require("pymatgen.core.structure_matcher", "crystal").StructureMatcher(
            0.01, 0.01, 0.1, primitive_cell=False, scale=False
        )
        taken: list[tuple[Ordering, Any]] = []
        for each in orderings:
            structure = each.crystal.structure(each.solution, primitive=True)
            if by_element := each.crystal._by_element:
                structure.remove_oxidation_states()
            twins = (
                other
                for it, other in taken
                if it.crystal is not each.crystal
                and (by_element or abs(it.per_atom - each.per_atom) < 100 * ROUNDING)
            )
            if not any(len(it) == len(structure) and matcher.fit(it, structure) for it in twins):
                taken.append((each, structure))
                yield each
            if len(taken) == self.keep:
                return

    def run(self, at: int, seconds: float, **options: Any) -> None:
        if self.shapes.cells(at) >= self.perfect or (
            self.results and time.perf_counter() > self.ends
        ):
            return
        options = self.settings | options | ({"time_limit": seconds} if seconds < math.inf else {})
        try:
            crystal = self.shapes[at]
        except TooThin:
            return
        try:
            self.enter(at, crystal, self.method(crystal, **options))
        except Interrupted as interruption:
            self.enter(at, crystal, interruption.result)
            raise

    def enter(self, at: int, crystal: OrderingProblem, result: Result) -> None:
        self.settings.setdefault("seed", result.seed)
        self.cycles += result.cycles
        known = self.results.get(at, result)
        if (not result.feasible, result.value) <= (not known.feasible, known.value + ROUNDING):
            self.results[at] = result
            value, cells = (
                Ordering(crystal, result.value, result.solution).per_atom,
                self.shapes.cells(at),
            )
            self.scores[at] = not result.feasible, round(value, 9), cells
            if value <= crystal._least_value and self.keep == 1:
                self.perfect = min(self.perfect, cells)

    def ranked(self) -> list[int]:
        return sorted(self.results, key=self.scores.__getitem__)

    def is_sure(self, at: int) -> bool:
        return self.results[at].bound is not None

    def outcome(self) -> Outcome:
        if not self.results:
            raise ValueError("in every supercell, an ion would be too close to its own copy")
        at = self.ranked()[0]
        best, is_proved = self.results[at], all(map(self.is_sure, self.results))
        lowest = self.lowest or [Ordering(self.shapes[at], best.value, best.solution)]
        open_reason = "max_cycles" if "max_cycles" in self.settings else "unconfirmed"
        open_reason = "time_limit" if self.limit < math.inf else open_reason
        is_proved = lowest[0].energy <= lowest[0].crystal._least_value or (
            is_proved and not self.stop_reason
        )
        result = replace(
            best,
            value=lowest[0].energy,
            solution=lowest[0].solution,
            archive=tuple(Archived(it.energy, it.solution) for it in lowest),
            stop_reason=self.stop_reason or ("converged" if is_proved else open_reason),
            bound=(lowest[0].energy if best.feasible else best.bound) if is_proved else None,
            hits=best.hits * is_proved,
            cycles=self.cycles,
            elapsed=time.perf_counter() - self.began,
        )
        return Outcome(result, lowest, len(self.results), len(self.shapes))
