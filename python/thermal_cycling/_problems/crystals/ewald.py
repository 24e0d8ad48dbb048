"""Ewald's sum in a supercell of any shape, for each displacement rather than each pair.

The glass has its own, which takes one to three dimensions, but only rectangular boxes.
"""

import math

import numpy as np

from ..numerics import blocks, erfc
from .neighbours import Floats, Integers, pairs_within, reduced_lattice
from .supercell import inverse

# e² / 4πε₀ in eV Å, by CODATA 2022.
COULOMB = 14.399645468667815
# Both sums end where erfc of this, 1e-11, has made their terms negligible.
CUTOFF = 4.8


def potentials(lattice: Floats, basis: Floats, shape: Integers, to_torus: Integers) -> Floats:
    """In V: entry (b, n, c) is what a unit charge on b, with its images, causes on c of the cell n.

    A uniform background offsets the charge. On its own site it counts by its images alone.
    """
    count, cells = len(basis), int(shape.prod())
    volume = abs(np.linalg.det(lattice)) * cells
    # This balances the time of the two sums, given the relative costs of a pair and of a wave.
    alpha = (3000 * count**2 * cells / (volume**2 * (100 + 50 * count + count**2 / 4))) ** (1 / 6)
    kernel: Floats = _long_range(lattice, basis, shape, to_torus, alpha) * (4 * math.pi / volume)
    kernel -= math.pi / (volume * alpha**2)
    kernel[np.arange(count), 0, np.arange(count)] -= 2 * alpha / math.sqrt(math.pi)
    reach = CUTOFF / alpha
    for rows in blocks(count, int(reach**3 * count * cells / volume)):
        first, second, steps, distances = pairs_within(reach, lattice, basis[rows], basis)
        terms = erfc(alpha * distances) / np.where(distances > 1e-6, distances, np.inf)
        places = (first * cells + torus_indices(steps, shape, to_torus)) * count + second
        kernel[rows] += np.bincount(places, terms, kernel[rows].size).reshape(kernel[rows].shape)
    kernel *= COULOMB
    return kernel


def torus_indices(cells: Integers, shape: Integers, to_torus: Integers) -> Integers:
    indices: Integers = (cells @ to_torus % shape) @ np.array([shape[1] * shape[2], shape[2], 1])
    return indices


def _long_range(
    lattice: Floats, basis: Floats, shape: Integers, to_torus: Integers, alpha: float
) -> Floats:
    """Waves that differ by a reciprocal lattice vector are summed; one transform does the rest."""
    count, cells, edges = (
        len(basis),
        int(shape.prod()),
        shape[:, None] * inverse(to_torus) @ lattice,
    )
    short, reach = reduced_lattice(edges), 2 * alpha * CUTOFF
    most = (reach * np.linalg.norm(short, axis=1) / (2 * math.pi)).astype(int)
    orders = np.indices(tuple(2 * most + 1)).reshape(3, -1).T - most
    # A wave and its opposite contribute equally, so only one of them is kept.
    waves = 2 * math.pi * orders[len(orders) // 2 + 1 :] @ np.linalg.inv(short).T
    waves = waves[np.linalg.norm(waves, axis=1) < reach]
    squares = (waves**2).sum(axis=1)
    roots = np.sqrt(2 * np.exp(-squares / (4 * alpha**2)) / squares)

    turns = np.rint(waves @ edges.T / (2 * math.pi)).astype(np.int64)
    classes = torus_indices(turns, shape, np.eye(3, dtype=np.int64))
    order = np.argsort(classes, kind="stable")
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order)) - np.searchsorted(classes[order], classes[order])
    factors = np.zeros((cells, ranks.max(initial=0) + 1, count), dtype=complex)
    factors[classes, ranks] = roots[:, None] * np.exp(1j * waves @ (basis @ lattice).T)
    kernel = np.empty((count, cells, count))
    for rows in blocks(count, cells * count):
        spectrum = factors[:, :, rows].conj().transpose(0, 2, 1) @ factors
        summed = np.fft.ifftn(spectrum.reshape(*shape, -1, count), axes=(0, 1, 2), norm="forward")
        kernel[rows] = summed.real.reshape(cells, -1, count).transpose(1, 0, 2)
    return kernel
