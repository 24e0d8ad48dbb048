"""Functions in a box whose least value is 0. Their budget is counted in evaluations."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

import thermal_cycling as tc

from ..harness.case import Case, Instance
from ..harness.trial import Trial

Floats = NDArray[np.float64]
Formula = Callable[[Floats], float]


def rastrigin(z: Floats) -> float:
    return float(z @ z + 10 * (len(z) - np.cos(2 * np.pi * z).sum()))


def ackley(z: Floats) -> float:
    ripple = np.exp(np.cos(2 * np.pi * z).mean())
    return float(20 + np.e - 20 * np.exp(-0.2 * np.sqrt(z @ z / len(z))) - ripple)


def griewank(z: Floats) -> float:
    return float(1 + z @ z / 4000 - np.cos(z / np.sqrt(np.arange(1, len(z) + 1))).prod())


def schwefel(z: Floats) -> float:
    return float(418.9828872724338 * len(z) - z @ np.sin(np.sqrt(np.abs(z))))


# Half the width of the box, the greatest shift, and whether it is rotated. Shifted further,
# Schwefel's function would have minima below 0.
CLASSICS = {
    "Rastrigin": (rastrigin, 5.12, 2, True),
    "Ackley": (ackley, 32.768, 13, True),
    "Griewank": (griewank, 600, 240, True),
    "Schwefel": (schwefel, 500, 20, False),
}


def _formula(kind: str, size: int, sample: int) -> tuple[Formula, float]:
    """With half the width of its box."""
    rng = np.random.default_rng(sample)
    if kind in CLASSICS:
        classic, width, most_shift, is_rotated = CLASSICS[kind]
        shift = rng.uniform(-most_shift, most_shift, size)
        turn = np.linalg.qr(rng.normal(size=(size, size)))[0] if is_rotated else np.eye(size)
        return lambda x: classic(turn @ (x - shift)), width
    if kind == "wells":
        centres, widths = rng.uniform(-4, 4, (12, size)), rng.uniform(0.3, 1.5, 12) ** 2 * size
        depths = np.r_[2.2, rng.uniform(1, 2, 11)]
        return lambda x: 2.2 - (depths / (1 + ((x - centres) ** 2).sum(axis=1) / widths)).max(), 5
    import ioh

    # Instances 1 to 4 of BBOB served the tuning.
    bbob = ioh.get_problem(int(kind.removeprefix("f")), 11 + sample, size)
    optimum = bbob.optimum.y
    return lambda x: bbob(x) - optimum, 5


class _Over(Exception):
    pass


class Function(Instance):
    """`name` is `KIND VARIABLES SAMPLE`. Without a sample, each seed has its own.

    The kind is among `CLASSICS`, twelve "wells" of different widths, or BBOB's "f1" to "f24".
    """

    def __init__(self, name: str, seed: int) -> None:
        kind, size, sample = f"{name} {seed}".split()[:3]
        self.formula, self.width = _formula(kind, int(size), int(sample))
        self.bounds = [(-self.width, self.width)] * int(size)
        self.rng = np.random.default_rng([seed, int(size)])

    def start(self) -> Floats:
        return self.rng.uniform(-0.8 * self.width, 0.8 * self.width, len(self.bounds))

    def problem(self) -> Formula:
        return self.formula

    def value(self, x: Floats) -> float:
        return float(self.formula(x))

    def lowest(self, trial: Trial, search: Callable[[Formula], object]) -> Floats | None:
        """The lowest point in the box that `search` asks for, until the trial is over."""
        best, lowest, calls = None, np.inf, 0

        def counted(x: Floats) -> float:
            nonlocal best, lowest, calls
            if calls == trial.budget.cycles or trial.is_met(lowest):
                raise _Over
            calls += 1
            if (value := self.formula(x)) < lowest and np.abs(x).max() <= self.width:
                best, lowest = np.array(x), float(value)
            return value

        with suppress(_Over):
            search(counted)
        trial.notes.update(value=lowest, cycles=calls)
        return best

    def solve(self, trial: Trial, solver: str = "minimize", **options: Any) -> Floats | None:
        def search(function: Formula) -> None:
            limits = {"maxfun": trial.budget.cycles, "time_limit": trial.time_limit}
            result = getattr(tc, solver)(
                function, self.start(), bounds=self.bounds, rng=trial.seed, **limits, **options
            )
            trial.notes["reason"] = result.get("stop_reason")

        return self.lowest(trial, search)


def case(name: str) -> Case:
    return Case(Function, name, 0, 1e-8)
