"""Solves a generated tour, and replays the search in the terminal in slow motion."""

import shutil
import sys
import time

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import thermal_cycling as tc

CITIES = 500
SECONDS = 2
REPLAY_SECONDS = 6
PICTURE = "demo.png"

# A braille character is a cell of 4 x 2 dots, each with its own bit.
BRAILLE = 0x2800
DOT_BITS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])


def as_text(path: NDArray[np.float64], columns: int, rows: int) -> str:
    """The line through `path`, which lies in [0, 2) x [0, 1)."""
    steps = np.linspace(0, 1, 2 * columns)[:, None, None]
    x, y = (path[:-1] + steps * np.diff(path, axis=0)).reshape(-1, 2).T
    dots = np.zeros((4 * rows, 2 * columns), dtype=int)
    dots[((1 - y) * (4 * rows - 1)).astype(int), (x * columns).astype(int)] = 1
    cells = np.einsum("rick,ik->rc", dots.reshape(rows, 4, columns, 2), DOT_BITS)
    return "\n".join("".join(chr(BRAILLE + cell) for cell in row) for row in cells)


def replay(cities: NDArray[np.float64], stages: list[tc.Snapshot]) -> None:
    width, height = shutil.get_terminal_size()
    rows = max(4, min(height - 4, width // 4))
    can_draw = sys.stdout.encoding.lower().startswith("utf")
    is_live = can_draw and sys.stdout.isatty()
    for stage in stages:
        if is_live and stage is not stages[0]:
            time.sleep(min(1, REPLAY_SECONDS / len(stages)))
            print(f"\x1b[{rows + 1}F\x1b[J", end="")
        if is_live or (can_draw and stage is stages[-1]):
            print(as_text(cities[np.append(stage.solution, stage.solution[0])], 4 * rows, rows))
        excess = stage.value / stages[-1].value - 1
        print(
            f"cycle {stage.cycles:7,}  {stage.elapsed:6.3f} s  length {stage.value:8.4f}  "
            f"{excess:+9.3%}",
            flush=True,
        )


def main() -> None:
    cities = np.random.default_rng(1).random((CITIES, 2)) * (2, 1)
    problem = tc.TSP(cities)
    as_given = np.arange(CITIES)
    stages = [tc.Snapshot(problem.evaluate(as_given), as_given, 0, 0.0)]

    def keep_improvements(snapshot: tc.Snapshot) -> None:
        if snapshot.value < stages[-1].value - 1e-9:
            stages.append(snapshot)

    print(f"{CITIES} random cities. Each cycle heats the tour, quenches it and keeps the shorter.")
    result = tc.solve(problem, seed=1, time_limit=SECONDS, callback=keep_improvements)
    replay(cities, stages)

    figure, (above, below) = plt.subplots(2, figsize=(8, 7), layout="constrained")
    tc.plot.tour(problem, result, above)
    tc.plot.history(result, below).set(xscale="log", ylabel="length")
    figure.savefig(PICTURE, dpi=150)
    print(f"{PICTURE} shows the tour and its cycles. Next: .venv/bin/thermal-cycling --help")


if __name__ == "__main__":
    main()
