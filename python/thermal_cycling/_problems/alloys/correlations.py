"""What an orbit's clusters count towards, and how often a random alloy has that."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..crystals.neighbours import Floats, Integers
from ..crystals.numbering import Numbering
from ..many_body.description import strides_of
from .clusters import Orbit

Feature = tuple[float, float, int, list[tuple[int, int]]]
Rule = tuple[list[tuple[int, int]], float]


class Correlation(NamedTuple):
    """A *feature* is a labelling of a cluster, with all that its symmetries make of it."""

    orbit: Orbit
    # For each cluster of one primitive cell, its sites as the core numbers them.
    sites: Integers
    strides: Integers
    # For each labelling, its feature.
    table: Integers
    # For each feature: its first labelling, its count in a random alloy, and its alpha's weight.
    labels: Integers
    targets: Floats
    weights: Floats

    @classmethod
    def of(cls, orbit: Orbit, numbering: Numbering, counts: Sequence[list[int]]) -> "Correlation":
        """`counts` has those of the labels of each sublattice."""
        own = [counts[home] for home in orbit.homes]
        shape = [len(it) for it in own]
        strides, labellings = strides_of(shape), np.indices(shape).reshape(len(shape), -1).T
        firsts = (labellings[:, orbit.symmetries] @ strides).min(axis=1)
        firsts, table, ways = np.unique(firsts, return_inverse=True, return_counts=True)
        # Whole numbers are divided last, so that a target is exact if it is whole.
        clusters, sizes = len(orbit.sites) * int(numbering.shape.prod()), math.prod(map(sum, own))
        targets = [
            clusters
            * way
            * math.prod(it[label] for it, label in zip(own, labels, strict=True))
            / sizes
            for way, labels in zip(ways.tolist(), labellings[firsts].tolist(), strict=True)
        ]
        # A pair counts from either end, and a larger cluster as much as a pair of its last shell.
        if len(shape) == 2:
            weights = ways * len(set(orbit.homes)) / orbit.shell
        else:
            weights = ways * len(labellings) ** (2 / len(shape) - 1) / orbit.shell
        sites = numbering.numbers(orbit.sites, orbit.cells)
        return cls(orbit, sites, strides, table, labellings[firsts], np.array(targets), weights)

    def features(self, numbering: Numbering) -> list[Feature]:
        """As the core takes them."""
        step, every = (
            self._step(numbering),
            (self.weights / self.targets, self.targets, self.labels),
        )
        return [
            (weight, target, step, list(zip(self.orbit.homes, labels, strict=True)))
            for weight, target, labels in zip(*(it.tolist() for it in every), strict=True)
        ]

    def rules(self, first: int, homes: Integers, counts: Sequence[list[int]]) -> list[Rule]:
        """Each label's pairs add up, if all its sites have as many. Features begin at `first`."""
        found = []
        memberships = np.bincount(self.orbit.sites.ravel(), minlength=len(homes))
        for home in dict.fromkeys(self.orbit.homes) if len(self.strides) == 2 else ():
            if np.ptp(own := memberships[homes == home]) == 0:
                labels = self.labels[:, np.array(self.orbit.homes) == home]
                for label, count in enumerate(counts[home]):
                    factors = enumerate((labels == label).sum(axis=1).tolist(), first)
                    found.append(([it for it in factors if it[1]], float(count * own[0])))
        return found

    def alphas(self, labels: Integers, shape: Integers) -> Floats:
        """Warren and Cowley's parameter of each feature, for `labels` in the core's order."""
        cells, width = labels.reshape(*shape, -1), len(labels) // shape.prod()
        counts = np.zeros(len(self.targets), np.int64)
        for sites in self.sites:
            steps = np.transpose(np.unravel_index(sites // width, tuple(shape)))
            moved = (
                np.roll(cells[..., at], -it, (0, 1, 2))
                for at, it in zip(sites % width, steps, strict=True)
            )
            entries = sum(it * stride for it, stride in zip(moved, self.strides, strict=True))
            counts += np.bincount(self.table[entries].ravel(), minlength=len(counts))
        return 1 - counts / self.targets

    def _step(self, numbering: Numbering) -> int:
        """In a small supercell, two sites may be neighbours several times over."""
        if len(self.strides) > 2:
            return 1
        sites, cells = self.orbit.sites, self.orbit.cells - self.orbit.cells[:, ::-1]
        ends = np.c_[
            numbering.numbers(sites[:, ::-1], 0 * cells).ravel(),
            numbering.numbers(sites, cells).ravel(),
        ]
        pairs, times = np.unique(ends, axis=0, return_counts=True)
        return int(np.gcd.reduce(times // np.where(pairs[:, 0] == pairs[:, 1], 2, 1)))
