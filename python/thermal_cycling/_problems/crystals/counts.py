"""Whole ions from occupancies: the nearest composition, as a small integer program."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._system.extras import require
from .exclusions import Capacity
from .groups import Groups
from .neighbours import Floats, Integers
from .sublattices import Sublattices

# Amounts this near a whole number are that number.
WHOLE = 0.02
# A composition is close if no count is off by more than one ion, or by this share of its sites,
SHARE_OF_SUBLATTICE = 0.02
# no species by more than this share of the sites that it is found on,
SHARE_OF_SPECIES = 0.05
# and none is lost that has this share of them.
TRACE = 0.01
NEUTRAL = 1e-6
# The square of a deviation is exact at these many ions, and linear between them.
KNOTS = np.array([0, 1, 2, 3, 5, 8, 16, 32, 128, 1024])


class Composition(NamedTuple):
    """What the counts have to meet. `given` are the user's."""

    sublattices: Sublattices
    capacities: Sequence[Capacity]
    given: Mapping[str, int]
    groups: Groups
    # Whether the other species take up the room that the user's counts leave on full sites.
    stays_full: bool = False

    def stated(self, cells: int) -> Floats:
        """What the occupancies give in so many `cells`."""
        return np.array([cells * member.amount for member in self.sublattices.members])

    def expected(self, cells: int) -> Floats:
        """The same with the user's counts. The other species give way only where room is short."""
        amounts, is_given = self.stated(cells), self.are_given()
        for name in sorted(self.given, key=lambda name: -self.named(name).sum()):
            row = self.named(name)
            amounts[row] *= self.given[name] / (amounts[row].sum() or 1)
        for capacity in self.capacities:
            row = np.isin(self.homes(), capacity.sublattices)
            left, others = cells * capacity.ions - amounts[row & is_given].sum(), row & ~is_given
            is_tight = left - amounts[others].sum() < capacity.is_full
            is_tight |= self.stays_full and capacity.is_full
            if is_tight and is_given[row].any() and amounts[others].any():
                amounts[others] *= max(left, 0) / amounts[others].sum()
        return amounts

    def are_given(self) -> NDArray[np.bool_]:
        return np.array([bool(it.names & self.given.keys()) for it in self.sublattices.members])

    def named(self, name: str) -> NDArray[np.bool_]:
        return np.array([name in member.names for member in self.sublattices.members])

    def homes(self) -> Integers:
        """The sublattice of each member."""
        return np.array([member.sublattice for member in self.sublattices.members])

    def nearest(self, cells: int, expected: Floats, charges: Floats | None) -> Integers | None:
        """The counts nearest to the `expected`, if they are close; neutral under any `charges`."""
        rows, lower, upper = self._conditions(cells, expected, charges)
        plain = np.rint(expected)
        sums = rows @ plain
        if np.abs(plain - expected).max() < 0.25 and ((lower <= sums) & (sums <= upper)).all():
            return plain.astype(np.int64)
        return _least_squares(
            np.r_[np.eye(len(plain)), self._species()], expected, rows, lower, upper
        )

    def _species(self) -> Floats:
        """A row for each species, which sums its members."""
        kinds = [(member.element, member.charge) for member in self.sublattices.members]
        return np.array([[own == kind for own in kinds] for kind in dict.fromkeys(kinds)], float)

    def _conditions(
        self, cells: int, expected: Floats, charges: Floats | None
    ) -> tuple[Floats, Floats, Floats]:
        sublattice_of, is_free = self.homes(), self.are_given()
        sites = cells * self.sublattices.sizes[sublattice_of]
        conditions: list[tuple[ArrayLike, float, float]] = [
            (self.named(name), count, count) for name, count in self.given.items()
        ]
        for capacity in self.capacities:
            row, ions = np.isin(sublattice_of, capacity.sublattices), cells * capacity.ions
            is_full = capacity.is_full and expected[row].sum() > ions - 0.5
            conditions.append((row, is_full * ions, ions))
        conditions += self._whole_groups(cells)
        reach = np.where(is_free, np.inf, np.maximum(1, SHARE_OF_SUBLATTICE * sites))
        lowest = np.maximum(expected - reach, 0)
        conditions += zip(np.eye(len(sublattice_of)), lowest, expected + reach, strict=True)
        for row in self._species():
            if not row @ is_free:
                total, reach = row @ expected, SHARE_OF_SPECIES * row @ sites
                least = max(total - reach, total >= TRACE * row @ sites)
                conditions.append((row, least, total + reach))
        if charges is not None:
            conditions.append((charges, -NEUTRAL, NEUTRAL))
        rows, lower, upper = map(np.array, zip(*conditions, strict=True))
        return rows, lower, upper

    def _whole_groups(self, cells: int) -> Iterator[tuple[Floats, float, float]]:
        """All sites of a disorder group are equally full, and one group is in every place."""
        of_sites, sizes = self.sublattices.of_sites, self.sublattices.sizes
        shares = (self.homes() == np.arange(len(sizes))[:, None]) / sizes[:, None]
        for groups in self.groups.assemblies:
            for first, *others in groups:
                for other in set(of_sites[others]):
                    yield shares[of_sites[first]] - shares[other], -1e-9, 1e-9
            firsts = of_sites[[sites[0] for sites in groups]]
            yield shares[firsts].sum(axis=0), cells - 1e-9, cells + 1e-9


def _least_squares(
    sums: Floats, expected: Floats, rows: Floats, lower: Floats, upper: Floats
) -> Integers | None:
    """The whole numbers within the bounds whose `sums` are nearest to those of `expected`."""
    optimize, sparse = (require(f"scipy.{name}", "crystal") for name in ("optimize", "sparse"))
    count, terms = len(expected), len(sums)
    # The small offset breaks ties, so that the answer does not depend on the solver's version.
    targets = sums @ (expected + 1e-3 / np.sqrt(np.arange(2, count + 2)))
    knots = np.floor(targets) + np.r_[-KNOTS[::-1], KNOTS + 1][:, None] - targets
    # Each square lies above all its secants.
    slopes, heights = knots[1:] + knots[:-1], -knots[1:] * knots[:-1]
    identity = sparse.eye(terms)
    secants = sparse.bmat([[sparse.csr_matrix(-it[:, None] * sums), identity] for it in slopes])
    constraints = [
        (np.c_[rows, np.zeros((len(rows), terms))], lower, upper),
        (secants, (heights - slopes * targets).ravel(), np.inf),
    ]
    is_count = np.arange(count + terms) < count
    found = optimize.milp(
        1.0 * ~is_count, constraints=constraints, integrality=is_count, options={"mip_rel_gap": 0}
    )
    return None if found.x is None else np.rint(found.x[:count]).astype(np.int64)
