"""Plain sums and enumerations that the tests of spin problems compare with."""

import itertools

import numpy as np


def lattice_points(shape):
    return np.indices(shape).reshape(len(shape), -1).T.astype(float)


def inverse_distances(points, box=None):
    gaps = np.abs(points[:, None] - points[None])
    if box is not None:
        gaps = np.minimum(gaps % box, box - gaps % box)
    distances = np.linalg.norm(gaps, axis=2)
    np.fill_diagonal(distances, np.inf)
    return 1 / distances


def glass_energies(states, potentials, interaction, background, mu=0.0):
    charges = states - background
    return states @ (potentials.ravel() - mu) + 0.5 * ((charges @ interaction) * charges).sum(-1)


def all_states(size):
    return (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(float)


def quadratic_form(states, matrix):
    return ((states @ matrix) * states).sum(-1)


def least_change(spins, couplings, fields, most, conserved=False):
    """The least change of ½ sᵀJs + hᵀs by any allowed flip of up to `most` spins."""
    costs = -2 * spins * (fields + couplings @ spins)
    bonds = 4 * couplings * np.outer(spins, spins)
    least = np.inf
    for count in range(1, most + 1):
        members = itertools.chain.from_iterable(itertools.combinations(range(len(spins)), count))
        sets = np.fromiter(members, int).reshape(-1, count)
        if conserved:
            sets = sets[spins[sets].sum(1) == 0]
        changes = costs[sets].sum(1)
        for a, b in itertools.combinations(range(count), 2):
            changes += bonds[sets[:, a], sets[:, b]]
        least = min(least, changes.min(initial=np.inf))
    return least
