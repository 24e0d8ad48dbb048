"""simanneal, with the tuning of its `auto`."""

import math
import random
import signal
import time
from typing import Any

import numpy as np

import thermal_cycling as tc

from ..harness.contender import Contender
from ..harness.trial import Trial
from .cases import Own
from .problems import Deliveries

# `auto` tries about so many temperatures. At its default of 2,000 steps each, it would outlast
# most of these budgets, so it is given a share of the time.
TEMPERATURES = 30
TUNING_SHARE = 0.15


class Walker:
    """What simanneal's `Annealer` needs to walk on a `tc.Problem`."""

    updates = 0

    def __init__(self, problem: tc.Problem[Any], uses_delta: bool, seed: int) -> None:
        self.problem, self.uses_delta, self.is_tuning = problem, uses_delta, False
        self.rng, handler = np.random.default_rng(seed), signal.getsignal(signal.SIGINT)
        super().__init__(problem.random_solution(self.rng))
        signal.signal(signal.SIGINT, handler)

    def copy_state(self, state: Any) -> Any:
        """Far quicker than its default, a deep copy."""
        return [part[:] for part in state] if type(state[0]) is list else state[:]

    def update(self, *_: object) -> None:
        """It would print."""

    def energy(self) -> float:
        return self.problem.evaluate(self.state)

    def move(self) -> float | None:
        problem, state = self.problem, self.state
        move = problem.random_move(state, self.rng)
        # `auto` never ends if it meets forbidden states.
        while self.is_tuning and problem.delta(state, move) == math.inf:
            move = problem.random_move(state, self.rng)
        change = problem.delta(state, move) if self.uses_delta else None
        problem.apply_move(state, move)
        return change

    def seconds_a_step(self, seconds: float) -> float:
        self.steps, taken = 50, 0.0
        while taken < seconds:
            self.steps, began = 2 * self.steps, time.perf_counter()
            self.anneal()
            taken = time.perf_counter() - began
        return taken / self.steps


def simanneal(own: Own, trial: Trial) -> Any:
    """It takes a number of steps instead of a time. Measuring their pace is not counted."""
    from simanneal import Annealer

    class Peer(Walker, Annealer):
        pass

    random.seed(trial.seed)
    uses_delta = own.is_whole and "delta" in vars(type(own.whole))
    # `auto` ignores deltas.
    pace = Peer(own.whole, False, trial.seed).seconds_a_step(0.01)
    peer = Peer(own.whole, uses_delta, trial.seed)
    trial.restart()
    steps = min(max(int(TUNING_SHARE * trial.left / (TEMPERATURES * pace)), 10), 2000)
    peer.is_tuning = isinstance(own.whole, Deliveries)
    schedule = peer.auto(trial.left / 60, steps) | {"updates": 0}
    peer.is_tuning = False
    with trial.paused():
        pacer = Peer(own.whole, uses_delta, trial.seed)
        pacer.set_schedule(schedule)
        pace = pacer.seconds_a_step(0.03)
    peer.set_schedule(schedule | {"steps": trial.left / pace})
    return peer.anneal()[0]


SIMANNEAL = Contender("simanneal", simanneal, packages=("simanneal",))
