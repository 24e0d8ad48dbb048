"""Ewald's sum in a supercell of any shape, for each displacement rather than each pair.

The glass has its own, which takes one to three dimensions, but only rectangular boxes.
"""

import math

import numpy as np

from ..._system.extras import require
from ..numerics import blocks
from .neighbours import Floats, Integers, Pairs, pairs_within, reduced_lattice
from .supercell import inverse, torus_indices

# e² / 4πε₀ in eV Å, by CODATA 2022.
COULOMB = 14.399645468667815
# Both sums end where erfc of this, 1e-11, has made their terms negligible.
CUTOFF = 4.8
# What a wave costs for each two sites. With few sites, a cheaper product gains nothing.
COMPLEX_PRODUCT, REAL_PRODUCT, FEW_SITES = 1 / 4, 1 / 16, 200


def potentials(lattice: Floats, basis: Floats, shape: Integers, to_torus: Integers) -> Floats:
    """In V: entry (b, n, c) is what a unit charge on b, with its images, causes on c of the cell n.

    A uniform background offsets the charge. On its own site it counts by its images alone.
    """
    count, cells = len(basis), int(shape.prod())
    volume = abs(np.linalg.det(lattice)) * cells
    alpha = _splitting(count, cells, volume, COMPLEX_PRODUCT if cells > 1 else REAL_PRODUCT)
    # Each pair is summed one way round, and then mirrored.
    near = np.zeros((count, cells, count))
    for rows in blocks(count, int((CUTOFF / alpha) ** 3 * count * cells / volume) + 1):
        first, second, steps, terms = _screened(lattice, basis[rows], basis[rows.start :], alpha)
        terms *= (np.sign(second - first) + 1) / 2
        apart = torus_indices(steps, shape, to_torus) if cells > 1 else 0
        places = (first * cells + apart) * count + second + rows.start
        near[rows] = np.bincount(places, terms, near[rows].size).reshape(near[rows].shape)
    kernel: Floats = _long_range(lattice, basis, shape, to_torus, alpha)
    kernel *= 4 * math.pi / volume
    points = np.indices(tuple(shape)).reshape(3, -1).T
    kernel += near
    kernel += near[:, torus_indices(-points, shape, np.eye(3, dtype=np.int64))].T
    kernel -= math.pi / (volume * alpha**2)
    kernel[np.arange(count), 0, np.arange(count)] -= 2 * alpha / math.sqrt(math.pi)
    kernel *= COULOMB
    return kernel


def fields(lattice: Floats, basis: Floats, charges: Floats) -> Floats:
    """What the `charges` of every cell cause on each site, without a table of pairs."""
    count, volume, short = len(basis), abs(np.linalg.det(lattice)), reduced_lattice(lattice)
    alpha = _splitting(count, 1, volume, 0)
    found = -2 * alpha / math.sqrt(math.pi) * charges - math.pi * charges.sum() / (
        volume * alpha**2
    )
    sources = np.flatnonzero(charges)
    for rows in blocks(count, count):
        first, second, _, terms = _screened(lattice, basis[rows], basis[sources], alpha)
        found[rows] += np.bincount(first, terms * charges[sources[second]], len(found[rows]))

    # A wave is a product of one for each axis, so that a plane of them is summed by one product.
    places, reciprocal = (
        basis @ lattice @ np.linalg.inv(short),
        2 * math.pi * np.linalg.inv(short).T,
    )
    most = (alpha * CUTOFF * np.linalg.norm(short, axis=1) / math.pi).astype(int)
    orders = [np.arange(-it, it + 1) for it in most]
    along, second_axis, third_axis = (
        np.exp(2j * math.pi * np.outer(places[:, at], orders[at])) for at in range(3)
    )
    plane = orders[1][:, None, None] * reciprocal[1] + orders[2][:, None] * reciprocal[2]
    for order in range(most[0] + 1):
        squares = ((plane + order * reciprocal[0]) ** 2).sum(axis=2)
        weights = np.exp(-squares / (4 * alpha**2)) / np.where(squares > 0, squares, np.inf)
        weights *= squares < (2 * alpha * CUTOFF) ** 2
        phases = along[:, most[0] + order, None] * second_axis
        sums = weights * ((charges[:, None] * phases).T @ third_axis).conj()
        # The opposite plane adds as much.
        found += (
            (4 if order == 0 else 8)
            * math.pi
            / volume
            * ((phases @ sums) * third_axis).sum(axis=1).real
        )
    return np.asarray(COULOMB * found)


def _splitting(count: int, cells: int, volume: float, of_product: float) -> float:
    """Ewald's alpha. It balances the two sums by the costs of a pair and of a wave."""
    of_wave = 100 + 50 * count + count**2 * (of_product if count > FEW_SITES else COMPLEX_PRODUCT)
    return float((3000 * count**2 * cells / (volume**2 * of_wave)) ** (1 / 6))


def _screened(lattice: Floats, centres: Floats, points: Floats, alpha: float) -> Pairs:
    """The near pairs, with their screened potentials in the place of their distances."""
    pairs = pairs_within(CUTOFF / alpha, lattice, centres, points)
    erfc, distances = require("scipy.special", "crystal").erfc, pairs.distances
    return pairs._replace(
        distances=erfc(alpha * distances) / np.where(distances > 1e-6, distances, np.inf)
    )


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
    if cells == 1:
        # This product is real and symmetric, which takes a quarter of the time.
        angles = basis @ lattice @ waves.T
        parts = np.c_[roots * np.cos(angles), roots * np.sin(angles)]
        return np.reshape(parts @ parts.T, (count, 1, count))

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
