"""Solves a generated tour in slow motion, and draws each step in the terminal."""

import shutil
import sys
import time

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import thermal_cycling as tc

CITIES = 500
PAUSE_SECONDS = 0.5
PICTURE = "demo.png"
SLOW = {"archive_size": 1, "moves": "simple", "progress": False}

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


class Screen:
    """A terminal shows each tour in place of the one before; a file or pipe gets only the last."""

    def __init__(self, cities: NDArray[np.float64]) -> None:
        width, height = shutil.get_terminal_size()
        self.cities = cities
        self.rows = max(4, min(height - 4, width // 4))
        self.can_draw = sys.stdout.encoding.lower().startswith("utf")
        self.is_live = self.can_draw and sys.stdout.isatty()

    def show(self, caption: str, tour: NDArray[np.int64], *, is_last: bool = False) -> None:
        if self.is_live or (self.can_draw and is_last):
            print(as_text(self.cities[np.append(tour, tour[0])], 4 * self.rows, self.rows))
        print(caption, flush=True)
        if self.is_live and not is_last:
            time.sleep(PAUSE_SECONDS)
            print(f"\x1b[{self.rows + 1}F\x1b[J", end="")


def main() -> None:
    cities = np.random.default_rng(1).random((CITIES, 2)) * (2, 1)
    problem = tc.TSP(cities)
    screen = Screen(cities)
    print(f"{CITIES} random cities. A cycle heats the tour, quenches it and keeps the shorter.")
    shortest = problem.evaluate(np.arange(CITIES))
    screen.show(f"length {shortest:8.4f} as given", np.arange(CITIES))

    # The defaults are done in a blink. One sample with simple moves takes steps one can follow.
    for cycles in np.unique(np.geomspace(1, 2000, 30).astype(int)):
        slow = tc.solve(problem, seed=1, max_cycles=cycles, **SLOW)
        if slow.value < shortest - 1e-9:
            shortest = slow.value
            screen.show(f"length {shortest:8.4f} after cycle {slow.cycles}", slow.solution)

    best = tc.solve(problem, seed=1, progress=False)
    caption = f"length {best.value:8.4f} afresh, with the default settings, in {best.elapsed:.2f} s"
    screen.show(caption, best.solution, is_last=True)

    figure, (above, below) = plt.subplots(2, figsize=(8, 7), layout="constrained")
    tc.plot.tour(problem, best, above)
    tc.plot.history(best, below, x="cycle").set_ylabel("length")
    figure.savefig(PICTURE, dpi=150)
    print(f"{PICTURE} shows the tour and its cycles. Next: .venv/bin/thermal-cycling --help")


if __name__ == "__main__":
    main()
