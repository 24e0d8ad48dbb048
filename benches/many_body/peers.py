"""A plain annealer, sqsgenerator and icet for alloys; dimod's reduction for polynomials."""

import logging
import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from ..harness.contender import Contender
from ..harness.trial import Trial
from .alloys import SHELLS, Alloy, Expansion
from .glasses import Polynomial

Integers = NDArray[np.int64]

# The first and the last temperature, for five elements and over the sites, as the weight of a pair.
COOLINGS = {"warm": (10.0, 1.0), "cool": (4.0, 0.7)}
# Attempts between two looks at the clock: some tenths of a millisecond.
BETWEEN_LOOKS = 3000
# In kelvin.
ICET_COOLINGS = {"hot": (4000, 100), "mild": (2000, 100)}
# The share of a run in which a peer without a limit of time shows its speed. It is not counted.
PILOT_SHARE = 0.05


@numba.njit(cache=True)
def _relabel(labels: Any, pairs: Any, neighbours: Any, shells: Any, site: int, label: int) -> None:
    old, labels[site] = labels[site], label
    for at in range(len(shells)):
        other, own = labels[neighbours[site, at]], pairs[shells[at]]
        own[old, other] -= 1
        own[label, other] += 1


@numba.njit(cache=True)
def _order(pairs: Any, weights: Any, targets: Any) -> float:
    """`pairs` has each pair of sites under either order of its labels."""
    total = 0.0
    for shell in range(len(pairs)):
        for a in range(pairs.shape[1]):
            for b in range(a + 1):
                count = pairs[shell, a, b] + pairs[shell, b, a]
                total += weights[shell, a, b] * abs(count - targets[shell, a, b])
    return total


@numba.njit(cache=True)
def _swaps(state: Any, model: Any, temperature: float, rng: Any) -> None:
    (labels, pairs, best, lowest), (neighbours, shells, weights, targets) = state, model
    value, trial = _order(pairs, weights, targets), pairs.copy()
    for _ in range(BETWEEN_LOOKS):
        i, j = int(rng.random() * len(labels)), int(rng.random() * len(labels))
        a, b = labels[i], labels[j]
        if a == b:
            continue
        _relabel(labels, trial, neighbours, shells, i, b)
        _relabel(labels, trial, neighbours, shells, j, a)
        new = _order(trial, weights, targets)
        source, copy = pairs.ravel(), trial.ravel()
        if new <= value or rng.random() < np.exp((value - new) / temperature):
            value, source, copy = new, copy, source
            if value < lowest[0]:
                lowest[0], best[:] = value, labels
        else:
            labels[i], labels[j] = a, b
        for at in range(len(source)):
            copy[at] = source[at]


def annealed(alloy: Alloy, trial: Trial, hot: float, cold: float) -> list[str]:
    """Metropolis swaps under the formula itself, with the counts of pairs kept up to date."""
    rng, counts = np.random.default_rng(trial.seed), np.array(list(alloy.counts.values()))
    labels = rng.permutation(np.repeat(np.arange(len(counts)), counts))
    sizes = np.array([it.shape[1] for it in alloy.neighbours])
    neighbours, shells = np.hstack(alloy.neighbours), np.repeat(np.arange(SHELLS), sizes)
    pairs = np.zeros((SHELLS, len(counts), len(counts)))
    np.add.at(pairs, (shells, labels[:, None], labels[neighbours]), 0.5)
    targets = sizes[:, None, None] * np.outer(counts, counts) / len(labels)
    weights = (2 - np.eye(len(counts))) / targets / np.arange(1, SHELLS + 1)[:, None, None]
    state, model = (
        (labels, pairs, labels.copy(), np.array([np.inf])),
        (neighbours, shells, weights, targets),
    )
    with trial.paused():
        _swaps(state, model, 1.0, rng)
    limit, unit = trial.left, len(counts) ** 2 / 25 / len(labels)
    while trial.left > 0 and state[3][0] > 1e-12:
        _swaps(state, model, unit * cold * (hot / cold) ** (trial.left / limit), rng)
    return np.array(list(alloy.counts))[state[2]].tolist()


def _fitted(trial: Trial, steps: int, search: Callable[[int], Any]) -> Any:
    """Runs a `search` that counts steps for as many as fill the time."""
    with trial.paused():
        while True:
            began = time.perf_counter()
            search(steps)
            if (spent := time.perf_counter() - began) > PILOT_SHARE * trial.budget.seconds:
                break
            steps *= 3
    return search(max(int(steps * trial.left / spent), 1))


def by_sqsgenerator(alloy: Alloy, trial: Trial) -> list[str]:
    import sqsgenerator

    def search(iterations: int) -> Any:
        sites, weights = alloy.sites, {shell: 1 / shell for shell in range(1, SHELLS + 1)}
        structure = {
            "lattice": sites.lattice.matrix.tolist(),
            "coords": sites.frac_coords.tolist(),
            "species": [next(iter(alloy.counts))] * len(sites),
        }
        settings = {
            "structure": structure,
            "composition": dict(alloy.counts),
            "shell_weights": weights,
        }
        return sqsgenerator.optimize({**settings, "iterations": iterations, "thread_config": [1]})

    best = _fitted(trial, 3000, search).best().structure()
    return alloy.elements_in(sqsgenerator.to_pymatgen(best))


def by_icet(alloy: Alloy, trial: Trial) -> list[str]:
    """On the disordered sites alone, with the pairs of the same shells."""
    from icet import ClusterSpace
    from icet.tools.structure_generation import generate_sqs_from_supercells

    logging.getLogger("icet").setLevel(logging.ERROR)
    atoms, elements = alloy.sites.to_ase_atoms(msonable=False), list(alloy.counts)
    reach = atoms.get_distance(0, alloy.neighbours[-1][0, 0], mic=True) + 0.01
    space = ClusterSpace(atoms, [reach], elements)
    shares = {element: count / len(atoms) for element, count in alloy.counts.items()}

    def search(steps: int) -> Any:
        return generate_sqs_from_supercells(
            space, [atoms], shares, n_steps=steps, random_seed=trial.seed
        )

    return list(_fitted(trial, 1000, search).symbols)


def by_canonical_annealing(expansion: Expansion, trial: Trial, hot: float, cold: float) -> Integers:
    from mchammer.calculators import ClusterExpansionCalculator
    from mchammer.ensembles import CanonicalAnnealing

    logging.getLogger("icet").setLevel(logging.ERROR)
    atoms, counts = expansion.atoms.copy(), expansion.counts
    atoms.symbols = np.random.default_rng(trial.seed).permutation(
        np.repeat(list(counts), list(counts.values()))
    )
    calculator = ClusterExpansionCalculator(atoms, expansion.model)

    def search(steps: int) -> Any:
        ensemble = CanonicalAnnealing(
            atoms,
            calculator,
            hot,
            cold,
            steps,
            random_seed=trial.seed,
            trajectory_write_interval=np.inf,
        )
        ensemble.run()
        return ensemble.estimated_ground_state

    return np.array(_fitted(trial, 3000, search).numbers)


def by_reduction(polynomial: Polynomial, trial: Trial, strength: float, reads: int) -> list[int]:
    """The `strength` of the penalties is a share of the largest weight. Reducing is not timed."""
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    penalty = strength * max(map(abs, polynomial.terms.values()))

    class Timed(SimulatedAnnealingSampler):
        def sample(self, bqm: Any, **_: Any) -> Any:
            trial.restart()
            anneal = super().sample
            return _fitted(
                trial, 30, lambda it: anneal(bqm, num_sweeps=it, num_reads=reads, seed=trial.seed)
            )

    best = dimod.HigherOrderComposite(Timed()).sample_poly(polynomial.model, penalty).first.sample
    return [best[at] for at in sorted(polynomial.model.variables)]


ANNEALER = [
    Contender(
        f"a plain annealer, {name}", annealed, {"hot": hot, "cold": cold}, ("numba",), stops=False
    )
    for name, (hot, cold) in COOLINGS.items()
]
SQSGENERATOR = [Contender("sqsgenerator", by_sqsgenerator, {}, ("sqsgenerator",), stops=False)]
ICET = [Contender("icet", by_icet, {}, ("icet",), stops=False)]
ICET_ANNEALING = [
    Contender(
        f"icet, {name}", by_canonical_annealing, {"hot": hot, "cold": cold}, ("icet",), stops=False
    )
    for name, (hot, cold) in ICET_COOLINGS.items()
]
REDUCTION = [
    Contender(
        f"reduced, strength {it}",
        by_reduction,
        {"strength": it, "reads": 4},
        ("dimod", "dwave-samplers"),
        stops=False,
    )
    for it in (0.5, 1.5)
]
