"""dwave-samplers on a budget of time, and instances read without the package's own readers."""

import csv
import time
from dataclasses import dataclass
from functools import cache

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler, TabuSampler
from numpy.typing import NDArray

from harness import DATA

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Instance:
    """A file's entries: `weights[k]` goes with the variables `rows[k]` and `columns[k]`."""

    file: str
    format: str
    size: int
    maximize: bool
    best: float
    proven: bool
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    weights: Floats

    def score(self, bits: NDArray[np.int64]) -> float:
        a, b = bits[self.rows], bits[self.columns]
        return float(self.weights @ (a != b if self.format == "maxcut" else a * b))

    def shortfall(self, bits: NDArray[np.int64]) -> float:
        """How much worse than the best known value."""
        return self.best - self.score(bits) if self.maximize else self.score(bits) - self.best

    def model(self) -> dimod.BinaryQuadraticModel:
        cut, pairs = self.format == "maxcut", self.rows != self.columns
        weights = -self.weights if self.maximize and not cut else self.weights
        linear = np.bincount(self.rows[~pairs], weights[~pairs], self.size).astype(float)
        quadratic = self.rows[pairs], self.columns[pairs], weights[pairs]
        return dimod.BQM.from_numpy_vectors(linear, quadratic, 0, "SPIN" if cut else "BINARY")


@cache
def instances() -> dict[str, Instance]:
    found = {}
    for row in csv.DictReader((DATA / "best_known.csv").read_text().splitlines()):
        if row["format"] not in ("maxcut", "biqmac", "qbsolv"):
            continue
        qbsolv = row["format"] == "qbsolv"
        table = np.loadtxt(DATA / row["file"], comments=("c", "p"), skiprows=0 if qbsolv else 1)
        rows, columns = table[:, :2].T.astype(np.int64) - (0 if qbsolv else 1)
        twice = (row["format"] == "biqmac") & (rows != columns)
        found[row["file"].partition("/")[2]] = Instance(
            file=row["file"],
            format=row["format"],
            size=int(row["n"]),
            maximize=row["sense"] == "max",
            best=float(row["best_known"]),
            proven=row["proven"] == "yes",
            rows=rows,
            columns=columns,
            weights=table[:, 2] * (1 + twice),
        )
    return found


def freezing_range(model: dimod.BinaryQuadraticModel) -> tuple[float, float]:
    """Inverse temperatures around the freezing of a spin glass: the annealer's hand-set range."""
    _, (_, _, couplings), _ = model.spin.to_numpy_vectors()
    field = np.sqrt(2 * (couplings**2).sum() / model.num_variables)
    return 1 / (0.9 * field), 1 / (0.12 * field)


def anneal(
    model: dimod.BinaryQuadraticModel,
    seconds: float,
    seed: int,
    beta_range: tuple[float, float] | None,
) -> tuple[NDArray[np.int64], float]:
    """One anneal of about `seconds`, and the time that it took. Calibration is not counted."""

    def timed(sweeps: int) -> tuple[NDArray[np.int64], float]:
        began = time.perf_counter()
        samples = SimulatedAnnealingSampler().sample(
            model, num_sweeps=sweeps, seed=seed, beta_range=beta_range
        )
        return _bits(samples), time.perf_counter() - began

    set_up, sweeps = min(timed(2)[1] for _ in range(2)), 50
    while (spent := timed(sweeps)[1] - set_up) < max(0.03, seconds / 20, set_up):
        sweeps *= 3
    return timed(max(2, int(sweeps * (seconds - set_up) / spent)))


def tabu(
    model: dimod.BinaryQuadraticModel, seconds: float, seed: int
) -> tuple[NDArray[np.int64], float]:
    """A tabu search of `seconds`, and the time that it took with its set-up."""
    began = time.perf_counter()
    samples = TabuSampler().sample(model, timeout=int(1000 * seconds), seed=seed)
    return _bits(samples), time.perf_counter() - began


def _bits(samples: dimod.SampleSet) -> NDArray[np.int64]:
    return (samples.record.sample[0, np.argsort(list(samples.variables))] > 0).astype(np.int64)
