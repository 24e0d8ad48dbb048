"""pymatgen's ordering, and replica exchange by swaps on pymatgen's Ewald matrix."""

import multiprocessing
from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray
from pymatgen.core import Structure
from pymatgen.core.ewald import EwaldSummation

from ..harness.contender import Contender
from ..harness.trial import Trial
from .cases import Crystal

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# The coldest and the hottest replica, in eV.
LADDERS = {"cool": (0.06, 1.0), "warm": (0.2, 3.0)}
REPLICAS = 12
SWEEPS_BETWEEN_EXCHANGES = 2
# Attempts between two looks at the clock: some tenths of a millisecond.
BETWEEN_LOOKS = 20_000


def _transformed(structure: Structure, algo: int) -> Structure:
    from pymatgen.transformations.standard_transformations import (
        OrderDisorderedStructureTransformation,
    )

    return OrderDisorderedStructureTransformation(algo).apply_transformation(structure)


def transformed(crystal: Crystal, trial: Trial, algo: int) -> Structure | None:
    """It has no limit of time, so it runs in a process that can be ended."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        # The imports are not counted.
        pool.apply(
            _transformed, (Structure(np.eye(3), [{"H+": 0.5}], [[0, 0, 0]]) * (2, 1, 1), algo)
        )
        trial.restart()
        answer = pool.apply_async(_transformed, (crystal.cell * crystal.supercell, algo))
        answer.wait(trial.left)
        with trial.paused():
            found = answer.get() if answer.ready() else None
            pool.terminate()
    return found


class Model(NamedTuple):
    """E = offset + fields · q + q · couplings · q / 2, over the disordered sites by sublattice."""

    offset: float
    fields: Floats
    couplings: Floats
    charges: Floats
    # For each site, the first of its sublattice and the one after the last.
    spans: Integers
    sites: list[int]
    """Their places in the structure."""


def model_of(structure: Structure) -> Model:
    """Its counts must be whole and neutral."""
    groups: dict[str, list[int]] = {}
    for at, site in enumerate(structure):
        groups.setdefault(site.species_string, []).append(at)
    charges, spans, free = np.zeros(len(structure)), [], []
    for sites in groups.values():
        shares = structure[sites[0]].species.items()
        own = [it.oxi_state for it, share in shares for _ in range(round(share * len(sites)))]
        charges[sites[: len(own)]] = own
        if not structure[sites[0]].is_ordered:
            spans += [(len(free), len(free) + len(sites))] * len(sites)
            free += sites
    units = Structure(structure.lattice, ["H+"] * len(structure), structure.frac_coords)
    matrix = EwaldSummation(units).total_energy_matrix
    matrix, fixed = matrix + matrix.T, np.where(np.isin(range(len(units)), free), 0, charges)
    couplings = np.ascontiguousarray(matrix[np.ix_(free, free)])
    fields = matrix[free] @ fixed
    return Model(
        fixed @ matrix @ fixed / 2, fields, couplings, charges[free], np.array(spans), free
    )


def _ordered(structure: Structure, sites: list[int], charges: Floats) -> Structure:
    """With an ion of each of the `charges` on the `sites`, or a vacancy for 0."""
    ordered = structure.copy()
    for at, charge in zip(sites, charges, strict=True):
        if charge:
            ordered[at] = next(it for it in structure[at].species if it.oxi_state == charge)
    return ordered.remove_sites(
        [at for at, charge in zip(sites, charges, strict=True) if not charge]
    )


def replica_exchange(crystal: Crystal, trial: Trial, ladder: str) -> Structure:
    """The time for its Ewald matrix counts, but comes on top of the limit, which it may outlast."""
    seconds = trial.left
    structure, rng = crystal.cell * crystal.supercell, np.random.default_rng(trial.seed)
    offset, fields, couplings, charges, spans, sites = model_of(structure)
    states = np.tile(charges, (REPLICAS, 1))
    for first, end in np.unique(spans, axis=0):
        states[:, first:end] = rng.permuted(states[:, first:end], axis=1)
    potentials = fields + states @ couplings
    energies = offset + (states * (potentials + fields)).sum(axis=1) / 2
    temperatures, best = np.geomspace(*LADDERS[ladder], REPLICAS), states[0].copy()
    order, lowest = np.arange(REPLICAS), energies[0]
    rounds = BETWEEN_LOOKS // (REPLICAS * SWEEPS_BETWEEN_EXCHANGES * len(charges)) + 1
    replicas = states, potentials, energies, order, temperatures
    with trial.paused():
        # This compiles it.
        _rounds(couplings, spans, *replicas, best, lowest, 0, 1)
    deadline = trial.elapsed + seconds
    while trial.elapsed < deadline and not trial.is_met(lowest):
        lowest = _rounds(couplings, spans, *replicas, best, lowest, rounds, rng.integers(1, 2**62))
    with trial.paused():
        return _ordered(structure, sites, best)


@numba.njit(inline="always")
def _next(bits: np.uint64) -> np.uint64:
    """Marsaglia's xorshift, since numba's own generator would take most of the time."""
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    return bits ^ (bits << np.uint64(17))


@numba.njit(inline="always")
def _share(bits: np.uint64, part: int) -> float:
    """One of three numbers between 0 and 1."""
    return (np.int64(bits >> np.uint64(21 * part)) & (2**21 - 1)) / 2**21


@numba.njit(fastmath=True)
def _rounds(
    couplings: Floats,
    spans: Integers,
    states: Floats,
    potentials: Floats,
    energies: Floats,
    order: Integers,
    temperatures: Floats,
    best: Floats,
    lowest: float,
    rounds: int,
    seed: int,
) -> float:
    size, bits = len(best), np.uint64(seed)
    for _ in range(rounds):
        for step, at in enumerate(order):
            q, potential, temperature = states[at], potentials[at], temperatures[step]
            for _ in range(SWEEPS_BETWEEN_EXCHANGES * size):
                bits = _next(bits)
                i = int(_share(bits, 0) * size)
                j = spans[i, 0] + int(_share(bits, 1) * (spans[i, 1] - spans[i, 0]))
                moved = q[j] - q[i]
                bond = couplings[i, i] - couplings[i, j]
                cost = moved * (potential[i] - potential[j] + moved * bond)
                if moved == 0 or cost > 15 * temperature:
                    continue
                if cost <= 0 or _share(bits, 2) < np.exp(-cost / temperature):
                    q[i], q[j], first, second = q[j], q[i], couplings[i], couplings[j]
                    for k in range(size):
                        potential[k] += moved * (first[k] - second[k])
                    energies[at] += cost
                    if energies[at] < lowest:
                        lowest, best[:] = energies[at], q
        for step in range(len(order) - 1):
            bits, cold, hot = _next(bits), order[step], order[step + 1]
            gap = 1 / temperatures[step] - 1 / temperatures[step + 1]
            if _share(bits, 0) < np.exp(min(gap * (energies[cold] - energies[hot]), 0)):
                order[step], order[step + 1] = hot, cold
    return lowest


REPLICA_EXCHANGE = [
    Contender(
        f"replica exchange, {it}", replica_exchange, {"ladder": it}, ("numba", "pymatgen-core")
    )
    for it in LADDERS
]
PYMATGEN = Contender("pymatgen", transformed, {"algo": 0}, ("pymatgen-core",))
BEST_FIRST = Contender("pymatgen, best first", transformed, {"algo": 2}, ("pymatgen-core",))
