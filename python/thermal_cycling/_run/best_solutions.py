"""A run's best solutions: ranking them, and completing the k best from their neighbourhoods."""

from typing import Any

from .._core import Landscape
from .._problems.base import BaseProblem
from .._storage.result import Archived

Scored = list[tuple[float, Any]]


def scored(problem: BaseProblem, raw: Any, energy: float | None = None) -> Archived:
    solution = problem._decode(raw)
    if energy is not None and problem._is_expensive:
        return Archived(problem._value(energy), solution)
    return Archived(problem.evaluate(solution), solution)


def ranked(problem: BaseProblem, lowest: Scored) -> list[Archived]:
    """Best first. If any of them is feasible, all are."""
    archive = [scored(problem, raw, energy) for energy, raw in lowest]
    # The recomputed value decides the order; the core's energy may differ in the last bits.
    keys = [(problem._violation(each.solution), problem._energy(each.value)) for each in archive]
    order = sorted(range(len(archive)), key=keys.__getitem__)
    return [archive[at] for at in order if keys[at][0] == 0 or keys[order[0]][0] > 0]


def k_best(
    problem: BaseProblem,
    landscape: Landscape,
    lowest: Scored,
    keep: int,
    *,
    seed: int,
    work: int,
    least_steps: int = 0,
    seconds: float | None = None,
    may_prove: bool = False,
) -> Scored:
    """At least the `keep` best: all there are if the problem is small and the run `may_prove` that,
    and else those among `lowest` and what walks from them meet.

    `work` bounds the steps of the walks times the size of a state, in bytes.
    """
    if (plain := problem._landscape_for_walks(landscape)) is None:
        return lowest
    if may_prove and (listed := plain.enumerate(lowest[0][1], keep, seconds)):
        return listed
    steps = max(work // max(problem._state_bytes(), 1), least_steps)
    return plain.gather(lowest, (keep, steps), seed, seconds)


def with_images(problem: BaseProblem, lowest: Scored) -> Scored:
    """The core holds one state for each set of solutions that a symmetry relates."""
    return [(energy, image) for energy, raw in lowest for image in problem._images(raw)]
