"""A sampler's reads: searches of their own, among which equal optima are spread evenly."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._checks.arguments import real_number, whole_number
from .._problems.base import BaseProblem
from .._run.best_solutions import Scored, k_best, scored, with_images
from .._run.settings import choose_seed
from .._run.solve import solve
from .._storage.result import Interrupted, Result
from .._system.log import warn

# Reads still begin this long after the time limit, so that a brief delay costs none.
GRACE_SECONDS = 0.05
# The most equal optima that are sought, and the work that each read adds to the search for them.
MOST_TIES = 1024
WORK_PER_READ = 20_000
# Values that differ by this share of their size are equal.
ROUNDING = 1e-14
# Energies that are further apart are not evaluated again to look for ties.
ENERGY_TOLERANCE = 1e-12

Samples = TypeVar("Samples")


@dataclass
class Reads:
    """The keywords that all kinds of model share. The clock runs from here."""

    num_reads: int | None
    seed: int | None
    time_limit: float | None
    max_cycles: int | None
    target: float | None
    threads: int | None
    _began: float = field(default_factory=time.perf_counter)

    def __post_init__(self) -> None:
        self.seed = choose_seed(self.seed)
        self.rng = np.random.default_rng(self.seed)
        if self.num_reads is not None:
            self.num_reads = whole_number("num_reads", self.num_reads, 1)
        if self.time_limit is not None:
            self.time_limit = real_number("time_limit", self.time_limit, 0)
        if self.target is not None:
            self.target = real_number("target", self.target)

    def run(
        self,
        problem: BaseProblem,
        as_samples: Callable[[list[NDArray[np.int64]]], Samples],
        starts: list[Any] | None = None,
    ) -> Samples:
        """One read for each of `starts`, or `num_reads` without a warm start."""
        solutions: list[Any] = []
        values: list[float] = []
        count = (self.num_reads or 1) if starts is None else len(starts)
        try:
            for read in range(count):
                left = self._seconds_left()
                if solutions and left is not None and left < -GRACE_SECONDS:
                    warn(f"time_limit allowed only {read} of {count} reads")
                    break
                result = solve(
                    problem,
                    seed=int(self.rng.integers(2**53)),
                    time_limit=None if left is None else max(left, 0) / (count - read),
                    max_cycles=self.max_cycles,
                    target=self.target,
                    initial=None if starts is None else starts[read],
                    threads=self.threads,
                    progress=False,
                )
                solutions.append(result.solution)
                values.append(result.value if result.feasible else np.inf)
                if read == 0 and starts is None and (listed := self._all_optima(problem, result)):
                    # Further searches could only repeat the proof.
                    solutions *= count
                    self._distribute(problem, listed, list(range(count)), solutions)
                    return as_samples(solutions)
            if starts is None and min(values) < np.inf:
                best = _lowest_among(values)
                self._distribute(problem, self._around(problem, best, solutions), best, solutions)
        except KeyboardInterrupt as interruption:
            if isinstance(interruption, Interrupted):
                solutions.append(interruption.result.solution)
            raise Interrupted(as_samples(solutions)) from None  # type: ignore[arg-type]
        return as_samples(solutions)

    def _seconds_left(self) -> float | None:
        spent = time.perf_counter() - self._began
        return None if self.time_limit is None else self.time_limit - spent

    def _all_optima(self, problem: BaseProblem, result: Result) -> Scored | None:
        """The lowest states of a small problem, if all its optima are among them."""
        if result.bound != result.value:
            return None
        raw, seconds = problem._encode(result.solution), self._seconds_for_ties()
        listed = problem._landscape(None).enumerate(raw, MOST_TIES, seconds)
        return listed if listed and _count_near_lowest(listed) < MOST_TIES else None

    def _around(self, problem: BaseProblem, best: list[int], solutions: list[Any]) -> Scored:
        """The lowest states that walks from the `best` reads meet."""
        known = {solutions[read].tobytes(): solutions[read] for read in best}.values()
        return k_best(
            problem,
            problem._landscape(None),
            [(0.0, problem._encode(solution)) for solution in known],
            max(MOST_TIES, len(known)),
            seed=int(self.rng.integers(2**53)),
            work=WORK_PER_READ * len(solutions),
            seconds=self._seconds_for_ties(),
        )

    def _seconds_for_ties(self) -> float | None:
        return None if self.time_limit is None else GRACE_SECONDS

    def _distribute(
        self, problem: BaseProblem, lowest: Scored, best: list[int], solutions: list[Any]
    ) -> None:
        """A search favours optima with wide basins. The `best` reads take all of them in turn."""
        # The core's energies may have a large offset, whose rounding hides small differences.
        values = [scored(problem, raw).value for _, raw in lowest[: _count_near_lowest(lowest)]]
        ties = with_images(problem, [lowest[at] for at in _lowest_among(values)])
        turns = self.rng.permutation(len(ties))
        for turn, read in enumerate(self.rng.permutation(best)):
            solutions[read] = problem._decode(ties[turns[turn % len(ties)]][1])


def _count_near_lowest(lowest: Scored) -> int:
    return sum(
        energy <= lowest[0][0] + ENERGY_TOLERANCE * abs(lowest[0][0]) for energy, _ in lowest
    )


def _lowest_among(values: list[float]) -> list[int]:
    lowest = min(values)
    # Whole numbers are summed exactly, however large a penalty makes them.
    margin = min(ROUNDING * abs(lowest), 0.5)
    return [at for at, value in enumerate(values) if value <= lowest + margin]
