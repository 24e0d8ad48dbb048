"""A special quasirandom structure (Zunger, Wei, Ferreira and Bernard, Phys. Rev. Lett. 65, 353)."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._checks.arguments import whole_number
from ..._core import Landscape, ManyBodySystem
from ..._system.log import warn
from ..base import Footprint, Moves
from ..crystals.disorder import Disorder, disorder_of
from ..crystals.filling import Options
from ..crystals.layout import Layout
from ..crystals.neighbours import Integers
from ..crystals.numbering import Numbering
from ..crystals.ordering import OrderingProblem
from ..crystals.spacing import spaced_filling
from ..crystals.substitution import Substitutes
from ..crystals.supercell import supercell_matrix
from ..many_body.description import Group, Sites, Terms, check_room
from .clusters import Orbit, orbits_of
from .correlations import Correlation, Feature

if TYPE_CHECKING:
    from pymatgen.core import Structure

# For pairs, triplets and quadruplets: the furthest shell.
MOST_SHELLS = {2: 50, 3: 10, 4: 5}
# The labellings of all orbits together. Each move has to weigh a share of them.
MOST_LABELLINGS = 100_000
MOST_MOVED_SITES = 16


class Shell(NamedTuple):
    """The order among the pairs of one shell, or among the triplets or quadruplets of one shape."""

    sublattices: tuple[str, ...]
    """The sublattice of each site of such a cluster."""
    shell: int
    """That of its longest edge, from 1."""
    distances: tuple[float, ...]
    """Its edges in Å."""
    alphas: dict[tuple[str, ...], float]
    """For the species on its sites, 1 less their share over that in a random alloy."""
    value: float
    """What it adds to the value of the problem."""


class SQS(OrderingProblem):
    """Fills the partly occupied sites so that their neighbours are as in a random alloy.

    The value is the sum of |alpha| / s over the shells s and the ordered pairs of species, with
    Warren and Cowley's alpha. A solution has an index into `species` for each site; 0 is a vacancy.

    Args:
        structure: a pymatgen `Structure` with partial occupancies. It needs no charges.
        supercell: three numbers, or a matrix whose rows are the edges in units of the given ones.
        shells: the pairs of so many shells of neighbours count, on each sublattice.
        triplets: so do the triplets whose edges are all within so many shells.
        quadruplets: likewise.
        counts: the atoms in the whole supercell, by element, species or site label. By default they
            are the nearest to the occupancies.
        substitute: so many guests on the sites of a host, as `{"Ni": {"Cr": 8}}`.
    """

    _is_ionic, _least_value = False, 0.0
    _reaches: dict[int, int]
    _numbering: Numbering
    _sites: Sites
    _correlations: list[Correlation]

    def __init__(
        self,
        structure: "Structure",
        supercell: ArrayLike = (1, 1, 1),
        shells: int = 3,
        *,
        triplets: int = 0,
        quadruplets: int = 0,
        counts: Mapping[str, int] | None = None,
        substitute: Substitutes | None = None,
    ) -> None:
        reaches = checked_reaches(shells, triplets, quadruplets)
        disorder = structure if isinstance(structure, Disorder) else disorder_of(structure)
        matrix, options = (
            supercell_matrix(supercell),
            Options(None, counts, substitute, is_ionic=False),
        )
        filling = spaced_filling(disorder, matrix, options)
        for note in filling.notes:
            warn(note)
        layout = Layout.of(filling, options, by_element=False)
        self._correlate(layout, matrix, reaches, _orbits(layout, reaches))
        _ = self._native

    @classmethod
    def _builder(cls, reaches: dict[int, int]) -> Callable[[Layout, Integers], "SQS"]:
        """For the supercells of many shapes. Those of one layout share their orbits."""
        known: dict[int, list[Orbit]] = {}

        def build(layout: Layout, matrix: Integers) -> SQS:
            if id(layout) not in known:
                known[id(layout)] = _orbits(layout, reaches)
            problem = cls.__new__(cls)
            problem._correlate(layout, matrix, reaches, known[id(layout)])
            return problem

        return build

    def _correlate(
        self, layout: Layout, matrix: Integers, reaches: dict[int, int], orbits: list[Orbit]
    ) -> None:
        self._lay_out(layout, matrix)
        numbering, counts = Numbering.of(layout.primitive, matrix, layout.homes()), self._held()
        labellings = sum(math.prod(len(counts[home]) for home in it.homes) for it in orbits)
        if labellings > MOST_LABELLINGS:
            raise ValueError(
                f"the clusters have {labellings:,} combinations of species, more than the limit of "
                f"{MOST_LABELLINGS:,}; take fewer shells, triplets or quadruplets"
            )
        sites = Sites(
            numbering.homes[numbering.homes >= 0].astype(np.uint32),
            [(len(own), own) for own in counts],
            numbering.order(layout.primitive, matrix).astype(np.uint32),
            numbering.shape.tolist(),
            numbering.operations(layout.primitive.operations),
        )
        correlations = [Correlation.of(orbit, numbering, counts) for orbit in orbits]
        self._set(_reaches=reaches, _numbering=numbering, _sites=sites, _correlations=correlations)

    @cached_property
    def _native(self) -> ManyBodySystem:
        groups, table, features, rules = [], list[int](), list[Feature](), []
        for each in self._correlations:
            groups.append(Group(each.sites, each.strides, len(table)))
            table += (each.table + len(features)).tolist()
            rules += each.rules(len(features), self._numbering.homes, self._held())
            features += each.features(self._numbering)
        terms, labels = Terms.of(groups), max(size for size, _ in self._sites.sublattices)
        check_room("the quasirandom structure", self._sites, terms, 600 * labels * len(table))
        return ManyBodySystem.order(self._sites, terms, np.array(table, np.uint32), features, rules)

    def evaluate(self, solution: "ArrayLike | Structure") -> float:
        """The order that is left in a solution, or in an ordered structure on these sites."""
        return self._native.energy(self._encode(solution))

    def order(self, solution: "ArrayLike | Structure") -> list[Shell]:
        """The same, shell by shell."""
        labels, names = self._encode(solution).astype(np.int64)[self._sites.order], self._names()
        homes = np.flatnonzero(self._labelled().any(axis=1))
        species = [[names[at] for at in np.flatnonzero(self._counts[home])] for home in homes]
        found = []
        for each in self._correlations:
            orbit, alphas = each.orbit, each.alphas(labels, self._numbering.shape)
            keys = (
                tuple(species[home][it] for home, it in zip(orbit.homes, own, strict=True))
                for own in each.labels.tolist()
            )
            titles = tuple(self._titles[homes[home]] for home in orbit.homes)
            named, value = (
                dict(zip(keys, alphas.tolist(), strict=True)),
                float(each.weights @ np.abs(alphas)),
            )
            found.append(Shell(titles, orbit.shell, orbit.edges, named, value))
        return found

    def _named(self, shells: list[Shell]) -> dict[str, Shell]:
        """By names such as "shell 2" or "triplets 1.2", with their sublattices if they differ."""
        named: dict[str, Shell] = {}
        for each in shells:
            kind = {2: "shell", 3: "triplets", 4: "quadruplets"}[len(each.sublattices)]
            homes = f" of {' with '.join(dict.fromkeys(each.sublattices))}"
            homes *= len(self._sites.sublattices) > 1
            marks = ("",) if kind == "shell" else (f".{at}" for at in count(1))
            names = (f"{kind} {each.shell}{mark}{homes}" for mark in marks)
            named[next(it for it in names if it not in named)] = each
        return named

    def _per_atom(self, value: float, atoms: int) -> float:
        return value

    def _held(self) -> list[list[int]]:
        """The counts of the labels on each sublattice that varies."""
        return [row[row > 0].tolist() for row in self._counts[self._labelled().any(axis=1)]]

    def _first_labels(self) -> NDArray[np.uint32]:
        """For each site that varies. Here the core numbers each sublattice's labels from 0."""
        labels = self._labelled().sum(axis=1)
        firsts: NDArray[np.uint32] = (np.cumsum(labels) - labels).astype(np.uint32)
        return firsts[self._homes[self._varies]]

    def _encode(self, solution: Any) -> NDArray[np.uint32]:
        return super()._encode(solution) - self._first_labels()

    def _decode(self, raw: NDArray[np.uint32]) -> Integers:
        return super()._decode(raw + self._first_labels())

    def _landscape(self, moves: Moves) -> Landscape:
        if moves is not None and (
            isinstance(moves, bool) or moves not in range(2, MOST_MOVED_SITES + 1, 2)
        ):
            raise ValueError(
                f"moves must be an even number of sites up to {MOST_MOVED_SITES}, not {moves!r}"
            )
        return self._native.landscape(None if moves is None else int(moves))

    def _identity(self) -> Iterable[Any]:
        return ("SQS", *super()._identity(), sorted(self._reaches.items()))

    def _state_bytes(self) -> int:
        return 4 * len(self._sites.order)

    def _footprint(self) -> Footprint:
        # A site has a bin for each cluster's other labels, at most. A matching lists a few MB.
        bins: float = sum(len(it.strides) * len(it.table) for it in self._correlations)
        bins /= min(size for size, _ in self._sites.sublattices)
        return Footprint(thread=3 * (bins + 8) * self._state_bytes() + 8e6)


def checked_reaches(shells: int = 3, triplets: int = 0, quadruplets: int = 0) -> dict[int, int]:
    """For each order of cluster that counts, its last shell."""
    given = {2: ("shells", shells), 3: ("triplets", triplets), 4: ("quadruplets", quadruplets)}
    reaches = {at: whole_number(*it, int(at == 2), MOST_SHELLS[at]) for at, it in given.items()}
    return {order: last for order, last in reaches.items() if last}


def _orbits(layout: Layout, reaches: dict[int, int]) -> list[Orbit]:
    if not ((layout.filling.counts > 0).sum(axis=1) > 1).any():
        raise ValueError(
            "no site is shared by several species or vacancies, so there is nothing to make "
            "random; give partial occupancies, or substitute"
        )
    primitive = layout.primitive
    homes = Numbering.of(primitive, np.eye(3, dtype=np.int64), layout.homes()).homes
    return orbits_of(primitive.lattice, primitive.basis, homes, reaches)
