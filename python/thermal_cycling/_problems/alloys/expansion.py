"""The ground state of one of icet's cluster expansions (Ångqvist et al., 2019)."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._checks.arguments import real_array, whole_number
from ..._core import Landscape, ManyBodySystem
from ..._system.extras import require
from ..base import Footprint, FrozenProblem, Moves
from ..crystals.neighbours import Floats, Integers
from ..crystals.numbering import Numbering
from ..crystals.supercell import cells_in, places_in, torus_indices, torus_of
from ..crystals.symmetry import smallest_cell
from ..many_body.description import Group, Sites, Sum, Terms, strides_of
from .parent import Parent, is_atoms

if TYPE_CHECKING:
    from ase import Atoms
    from pymatgen.core import Structure


class ClusterExpansion(FrozenProblem):
    """The arrangement of a supercell for which a cluster expansion predicts the lowest value.

    A solution has the atomic number of each site; 0 is a vacancy.

    Args:
        model: icet's `ClusterExpansion`.
        supercell: three numbers, or a matrix whose rows are the edges in units of the model's
            primitive ones; or ASE's `Atoms` on its sites, whose order a solution then has.
        counts: the atoms in the whole supercell, by element. On each sublattice, give all, all
            but one, or none to leave its composition free.
    """

    lattice: Floats
    positions: Floats
    _parent: Parent
    _matrix: Integers
    # For each atom: its site of the basis, and its number among all sites.
    _basis_sites: Integers
    _numbers: Integers
    _sum: Sum

    def __init__(self, model: Any, supercell: Any, counts: Mapping[str, int] | None = None) -> None:
        if not hasattr(model, "get_cluster_space_copy"):
            raise TypeError(f"model must be icet's ClusterExpansion, not {type(model).__name__}")
        space = model.get_cluster_space_copy()
        primitive, allowed = (
            space.primitive_structure,
            [tuple(sorted(it)) for it in space.species_maps],
        )
        parent = Parent(
            np.array(primitive.cell), primitive.get_scaled_positions(wrap=False), allowed
        )
        matrix, sites, cells = parent.supercell(supercell)
        positions = (parent.basis[sites] + cells) @ np.linalg.inv(matrix)
        self._set(
            _parent=parent, _matrix=matrix, _basis_sites=sites, lattice=matrix @ parent.lattice
        )
        self._set(positions=positions, _numbers=self._numbered(sites, cells))

        active = list(dict.fromkeys(it for it in allowed if len(it) > 1))
        homes = np.array([active.index(it) if len(it) > 1 else -1 for it in allowed])
        numbering, varies = Numbering(*torus_of(matrix), homes), homes[sites] >= 0
        frame = Sites(
            homes[homes >= 0].astype(np.uint32),
            list(
                zip(
                    map(len, active),
                    _counts(counts, active, allowed * cells_in(matrix)),
                    strict=True,
                )
            ),
            np.argsort(numbering.numbers(sites[varies], cells[varies])).astype(np.uint32),
            numbering.shape.tolist(),
            numbering.operations(parent.operations(space.symprec)),
        )
        groups, table = [], list[float]()
        for places, values in _orbits(space, real_array("the parameters", model.parameters)):
            own = numbering.numbers(places[..., 0], places[..., 1:])
            groups.append(
                Group(
                    own, strides_of(values.shape)[: values.ndim], len(table), 1 / cells_in(matrix)
                )
            )
            table += values.ravel().tolist()
        self._set(_sum=Sum(frame, Terms.of(groups), np.array(table)))
        _ = self._native

    @cached_property
    def _native(self) -> ManyBodySystem:
        return self._sum.system(f"an expansion on {len(self):,} sites")

    def __len__(self) -> int:
        return len(self.positions)

    def __repr__(self) -> str:
        return f"ClusterExpansion({len(self)} sites)"

    def evaluate(self, solution: "ArrayLike | Atoms") -> float:
        """What the model predicts for a solution, or a structure on these sites in any order."""
        return self._native.energy(self._encode(solution))

    def atoms(self, solution: ArrayLike) -> "Atoms":
        """The supercell as icet takes it, with an X on each vacant site."""
        numbers, cell = self._decode(self._encode(solution)), self.lattice
        atoms: Atoms = require("ase", "icet").Atoms(
            numbers, self.positions @ cell, cell=cell, pbc=True
        )
        return atoms

    def structure(self, solution: ArrayLike, *, primitive: bool = False) -> "Structure":
        """The same for pymatgen, without the vacancies, and on request in its `primitive` cell."""
        numbers = self._decode(self._encode(solution))
        if not len(sites := np.argsort(numbers, kind="stable")[np.count_nonzero(numbers == 0) :]):
            raise ValueError("all sites are vacant, so there is no structure")
        lattice, positions = self.lattice, self.positions[sites] % 1
        if primitive:
            lattice, positions, firsts = smallest_cell(lattice, positions, numbers[sites])
            sites = sites[firsts]
        core = require("pymatgen.core", "crystal")
        structure: Structure = core.Structure(lattice, numbers[sites].tolist(), positions)
        return structure

    def _numbered(self, sites: Integers, cells: Integers) -> Integers:
        numbers = torus_indices(cells, *torus_of(self._matrix)) * len(self._parent.basis) + sites
        if len(np.unique(numbers)) < len(numbers):
            raise ValueError("two of the atoms are on the same site")
        return numbers

    def _allowed(self) -> Integers:
        """For each atom, the atomic number under each label, and then -1."""
        allowed, most = self._parent.allowed, max(2, *map(len, self._parent.allowed))
        return np.array([[*it, *[-1] * (most - len(it))] for it in allowed])[self._basis_sites]

    def _encode(self, solution: Any) -> NDArray[np.uint32]:
        if hasattr(solution, "to_ase_atoms"):
            solution = solution.to_ase_atoms(msonable=False)
        numbers = real_array(
            "a solution", self._in_order(solution) if is_atoms(solution) else solution
        )
        if numbers.shape != (len(self),):
            raise ValueError(
                f"a solution must have an atomic number for each of the {len(self)} sites, "
                f"not the shape {numbers.shape}"
            )
        allowed = self._allowed()
        matches = (allowed == numbers[:, None]) & (allowed >= 0)
        for site in np.flatnonzero(~matches.any(axis=1))[:1]:
            choice = ", ".join(f"{it} ({_symbol(it)})" for it in allowed[site] if it >= 0)
            raise ValueError(
                f"site {site} takes the atomic numbers {choice}, not {numbers[site]:g}"
            )
        raw: NDArray[np.uint32] = matches.argmax(axis=1)[allowed[:, 1] >= 0].astype(np.uint32)
        sites = self._sum.sites
        labels, homes = raw[sites.order], np.resize(sites.homes, len(raw))
        for home, (size, counts) in enumerate(sites.sublattices):
            if (
                counts is not None
                and (found := np.bincount(labels[homes == home], minlength=size).tolist()) != counts
            ):
                names = "/".join(map(_symbol, self._active()[home]))
                raise ValueError(f"the counts of {names} must be {counts}, not {found}")
        return raw

    def _active(self) -> list[tuple[int, ...]]:
        return list(dict.fromkeys(it for it in self._parent.allowed if len(it) > 1))

    def _in_order(self, atoms: Any) -> Integers:
        turn = np.array(atoms.cell) @ np.linalg.inv(self.lattice)
        if np.abs(turn - np.rint(turn)).max() > 1e-3 or round(abs(np.linalg.det(turn))) != 1:
            # A CIF file has the edges, but not which way they point.
            places = places_in(self.lattice, np.array(atoms.cell), atoms.get_scaled_positions())
            atoms = type(atoms)(atoms.numbers, places @ self.lattice)
        # What has no atom is vacant.
        numbers: Integers = np.zeros(len(self), np.int64)
        numbers[self._numbered(*self._parent.places_of(atoms))] = atoms.numbers
        return numbers[self._numbers]

    def _decode(self, raw: NDArray[np.uint32]) -> Integers:
        allowed, labels = self._allowed(), np.zeros(len(self), np.int64)
        labels[allowed[:, 1] >= 0] = raw
        return allowed[np.arange(len(self)), labels]

    def _landscape(self, moves: Moves) -> Landscape:
        return self._sum.landscape(self._native, moves)

    def _identity(self) -> Iterable[Any]:
        sites, terms, table = self._sum
        # The sines in the table may differ in their last bit from one machine to another.
        rounded = np.round(table / (np.abs(table).max() or 1), 10) + 0.0
        given = self._matrix, self._numbers, self._parent.allowed, sites.sublattices
        return (
            "ClusterExpansion",
            *given,
            terms.orders,
            terms.sites,
            rounded,
            f"{np.abs(table).max():.9e}",
        )

    def _state_bytes(self) -> int:
        return 4 * len(self._sum.sites.order)

    def _footprint(self) -> Footprint:
        return self._sum.footprint()


def _symbol(number: int) -> str:
    return str(require("ase.data", "icet").chemical_symbols[number])


def _orbits(space: Any, parameters: Floats) -> Iterator[tuple[Integers, Floats]]:
    """The clusters of each orbit, as sites and cells, and what one adds under each labelling."""
    if not np.isfinite(parameters).all():
        raise ValueError("the parameters of the model must be finite")
    functions = []
    for species in space.species_maps:
        count, labels = len(species), [species[number] for number in sorted(species)]
        functions.append(
            [
                [space.evaluate_cluster_function(count, at, it) for it in labels]
                for at in range(count - 1)
            ]
        )
    each = iter(parameters)
    yield np.zeros((1, 0, 4), np.int64), np.array(next(each))
    for orbit in space.orbit_list.orbits:
        places = [
            [(it.index, *it.unitcell_offset) for it in own.lattice_sites] for own in orbit.clusters
        ]
        own = [np.array(functions[place[0]]) for place in places[0]]
        values = np.zeros([it.shape[1] for it in own])
        for element, parameter in zip(orbit.cluster_vector_elements, each, strict=False):
            for turn in element["site_permutations"]:
                factors = (
                    it[element["multicomponent_vector"][at]]
                    for it, at in zip(own, turn, strict=True)
                )
                values += parameter / element["multiplicity"] * reduce(np.multiply.outer, factors)
        if values.any():
            yield np.array(places, np.int64), values


def _counts(
    given: Mapping[str, int] | None, active: list[tuple[int, ...]], sites: list[tuple[int, ...]]
) -> list[list[int] | None]:
    """Those of each `active` sublattice. `sites` has what each site of the supercell allows."""
    if not isinstance(given := {} if given is None else given, Mapping):
        raise TypeError(f"counts must map elements to numbers, as {{'Au': 16}}, not {given!r}")
    known = {_symbol(number): number for allowed in dict.fromkeys(sites) for number in allowed}
    left = {}
    for name, count in given.items():
        if name not in known:
            raise ValueError(f"counts: the model has no {name!r}, but {', '.join(known)}")
        number, count = known[name], whole_number(f"the count of {name}", count)
        homes, fixed = sum(number in it for it in active), sites.count((number,))
        if homes > 1:
            raise ValueError(
                f"counts: {name} is on several sublattices, so its count cannot be fixed"
            )
        if count < fixed or (count > fixed and not homes):
            raise ValueError(
                f"counts: {fixed} sites can hold only {name}, so there cannot be {count}"
            )
        left[number] = count - fixed
    return [_filled(allowed, sites.count(allowed), left) for allowed in active]


def _filled(allowed: tuple[int, ...], size: int, given: Mapping[int, int]) -> list[int] | None:
    free = [number for number in allowed if number not in given]
    if len(free) == len(allowed):
        return None
    rest, names = (
        size - sum(given.get(number, 0) for number in allowed),
        "/".join(map(_symbol, allowed)),
    )
    if rest < 0 or (rest > 0 and not free):
        raise ValueError(f"counts: the supercell has {size} sites for {names}, not {size - rest}")
    if rest > 0 and len(free) > 1:
        raise ValueError(f"counts: give all of {names}, or all but one, or none")
    return [given.get(number, rest) for number in allowed]
