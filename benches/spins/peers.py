"""The annealer and the tabu search of dwave-samplers. Making their models is not counted."""

import math
from collections.abc import Callable
from typing import Any

import dimod
import numpy as np

from ..harness.contender import Contender
from ..harness.trial import Trial
from .cases import Integers, Quadratic

# One long anneal suits some problems, and the best of several short ones others.
READS = (1, 10)
# The annealer has no time limit. It gets at least this share of the budget, and may overrun it.
LEAST_SHARE = 0.9
# Of the sweeps from one try to the next, in case the set-up has hidden their cost.
MOST_GROWTH = 5
PACKAGES = ("dwave-samplers",)


def _model(given: Quadratic) -> dimod.BQM:
    pairs = given.rows != given.columns
    linear = np.bincount(given.rows[~pairs], given.weights[~pairs], given.size).astype(float)
    quadratic = given.rows[pairs], given.columns[pairs], given.weights[pairs]
    return dimod.BQM.from_numpy_vectors(linear, quadratic, 0, "SPIN" if given.is_cut else "BINARY")


def _bits(samples: dimod.SampleSet) -> Integers:
    lowest = samples.record.sample[samples.record.energy.argmin()]
    return (lowest[np.argsort(list(samples.variables))] > 0).astype(np.int64)


def anneal(model: dimod.BQM, trial: Trial, reads: int, beta_range: Any) -> Integers:
    """The best of `reads` anneals. Fitting their sweeps to the budget is not counted."""
    from dwave.samplers import SimulatedAnnealingSampler

    def timed(sweeps: int) -> tuple[Integers, float]:
        trial.restart()
        samples = SimulatedAnnealingSampler().sample(
            model, num_reads=reads, num_sweeps=sweeps, seed=trial.seed, beta_range=beta_range
        )
        return _bits(samples), trial.elapsed

    trial.restart()
    seconds = trial.left
    set_up, sweeps = min(timed(2)[1] for _ in range(2)), max(50 // reads, 5)
    while (spent := timed(sweeps)[1] - set_up) < max(0.03, seconds / 20, set_up):
        sweeps *= 3
    # A short trial misjudges the cost of a sweep, so a run that ends early is repeated with more.
    while True:
        sweeps = max(2, math.ceil(sweeps * (seconds - set_up) / spent))
        bits, taken = timed(sweeps)
        if taken >= LEAST_SHARE * seconds:
            return bits
        spent = max(taken - set_up, (seconds - set_up) / MOST_GROWTH)


def annealer(given: Quadratic, trial: Trial, reads: int, hand_set: bool) -> Integers:
    """The hand-set temperatures lie around the freezing of a spin glass."""
    model = _model(given)
    _, (_, _, couplings), _ = model.spin.to_numpy_vectors()
    field = np.sqrt(2 * (couplings**2).sum() / given.size)
    return anneal(
        model, trial, reads, (1 / (0.9 * field), 1 / (0.12 * field)) if hand_set else None
    )


def tabu(given: Quadratic, trial: Trial) -> Integers:
    from dwave.samplers import TabuSampler

    model = _model(given)
    trial.restart()
    return _bits(TabuSampler().sample(model, timeout=round(1000 * trial.left), seed=trial.seed))


def annealers(
    search: Callable[..., Integers] = annealer, hand_set: tuple[bool, ...] = (True, False)
) -> list[Contender]:
    return [
        Contender(
            f"annealer, {reads} reads, {'hand-set' if is_set else 'own'} range",
            search,
            {"reads": reads, "hand_set": is_set},
            PACKAGES,
            stops=False,
        )
        for is_set in hand_set
        for reads in READS
    ]


TABU = Contender("tabu search", tabu, packages=PACKAGES, stops=False)
