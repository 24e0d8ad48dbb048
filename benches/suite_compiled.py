"""What a delta and compiling gain, on the manual's example and beside the example in Rust."""

import re
import subprocess
from collections.abc import Iterator
from copy import copy
from functools import cache
from itertools import count
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray

import thermal_cycling as tc
from suites import ROOT, Row, Rows, print_table, with_error
from thermal_cycling._run.settings import check_problem

Signs = NDArray[np.int32]


class Sequence(tc.Problem[Signs]):
    """The problem of rust/core/examples/low_autocorrelation.rs, written the same way."""

    def random_solution(self, rng: np.random.Generator) -> Signs:
        return (2 * rng.integers(0, 2, 24) - 1).astype(np.int32)

    def evaluate(self, signs: Signs) -> float:
        total = 0
        for lag in range(1, len(signs)):
            correlation = 0
            for site in range(len(signs) - lag):
                correlation += signs[site] * signs[site + lag]
            total += correlation**2
        return total

    def random_move(self, signs: Signs, rng: np.random.Generator) -> Signs:
        signs[rng.integers(len(signs))] *= -1
        return signs


class CompiledSequence(Sequence, tc.CompiledProblem):
    pass


@cache
def problems() -> dict[str, tc.Problem[Any]]:
    manual: dict[str, Any] = {}
    text = (ROOT / "docs" / "own-problem.md").read_text()
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL)[:3]:
        exec(re.sub(r"(?m)^(result = |print|assert).*", "", block), manual)
    steps = ("Seating", "FastSeating", "CompiledSeating")
    named = {name: manual[name](manual["liking"]) for name in steps}
    return named | {"Sequence": Sequence(), "CompiledSequence": CompiledSequence()}


def measure(name: str, threads: int, seed: int) -> Row:
    problem = problems()[name]
    if isinstance(problem, tc.CompiledProblem):
        result = tc.solve(problem, seed=seed, time_limit=2, threads=threads)
        # As docs/own-problem.md defines a cycle.
        moves = result.cycles * (2 * check_problem(problem)._extent(None)[1] + 100)
    else:
        # In Python a cycle can outlast the run, so the moves are counted.
        counted, draws = copy(problem), count()
        counted.random_move = lambda *given: (next(draws), problem.random_move(*given))[1]
        result = tc.solve(counted, seed=seed, time_limit=2)
        moves = next(draws)
    return {"value": result.value, "rate": moves / result.elapsed}


def in_rust(repeat: int) -> Row:
    command = ["cargo", "run", "--quiet", "--release", "--example", "low_autocorrelation"]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    return {"rate": float(printed.splitlines()[-1].split()[0])}


def lines(rows: Rows, seeds: int) -> Iterator[list[object]]:
    for name, problem in problems().items():
        for threads in (1, 2) if isinstance(problem, tc.CompiledProblem) else (1,):
            runs = [
                rows.measure(measure, name=name, threads=threads, seed=it) for it in range(seeds)
            ]
            rate, values = median(run["rate"] for run in runs), [run["value"] for run in runs]
            yield [name, threads, f"{rate:,.0f}", with_error(values, 0)]
    rate = median(rows.measure(in_rust, repeat=repeat)["rate"] for repeat in range(seeds))
    yield ["the example in Rust", 1, f"{rate:,.0f}", ""]


def run(rows: Rows, quick: bool) -> None:
    seeds = 2 if quick else 10
    print_table(
        f"Runs of 2 s, {seeds} seeds",
        ["problem", "threads", "median moves a second", "mean value"],
        lines(rows, seeds),
    )
