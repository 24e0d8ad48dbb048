"""What the problems of a disordered crystal share: its supercell, and its structures."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._checks.arguments import real_array
from ..._system.extras import require
from ..base import FrozenProblem
from .disorder import symbol_of
from .filling import Kind
from .layout import Layout
from .neighbours import Floats, Integers, nearest
from .sublattices import species_name
from .supercell import places_in, translations
from .symmetry import smallest_cell

if TYPE_CHECKING:
    from pymatgen.core import Element, Species, Structure

# In Å. An atom of a given structure belongs to the nearest site within this.
SITE_RADIUS = 0.3


class OrderingProblem(FrozenProblem):
    """A solution has an index into `species` for each site; 0 is a vacancy."""

    # Otherwise a species without a charge is a plain element.
    _is_ionic: ClassVar[bool] = True
    # No supercell has a lower value.
    _least_value: ClassVar[float] = -np.inf

    species: tuple["Species | Element | None", ...]
    lattice: Floats
    positions: Floats
    # For each site: its sublattice, and its species unless it varies. Pickles hold these names.
    _homes: Integers
    _fixed: Integers
    _varies: NDArray[np.bool_]
    _titles: list[str]
    # The ions of each species, by column, on each sublattice.
    _counts: Integers
    _properties: dict[str, list[Any]]
    _given: tuple[Any, ...]
    _by_element = False

    @classmethod
    def _of(cls, layout: Layout, matrix: Integers) -> Self:
        problem = cls.__new__(cls)
        problem._lay_out(layout, matrix)
        return problem

    def _lay_out(self, layout: Layout, matrix: Integers) -> None:
        (disorder, sublattice_of, titles, kinds, counts, *_), primitive = layout[:2]
        species = (None, *(_species(kind, self._is_ionic) for kind in kinds))
        self._set(species=species, _counts=counts, _titles=titles, _properties=disorder.properties)
        steps, edges = translations(matrix), matrix @ primitive.edges
        corners = primitive.basis[primitive.sites] + primitive.cells
        positions = (corners[:, None] + steps @ primitive.edges) @ np.linalg.inv(edges)
        given = disorder.lattice, disorder.positions, self._charges()
        self._set(
            lattice=edges @ primitive.lattice,
            positions=np.round(positions.reshape(-1, 3), 14) % 1,
            _homes=np.repeat(sublattice_of, len(steps)),
            _fixed=np.repeat(counts.argmax(axis=1)[sublattice_of], len(steps)),
            _varies=np.repeat(layout.varies[sublattice_of], len(steps)),
            _given=(*(np.round(it, 7) + 0.0 for it in given), matrix, sublattice_of),
        )

    def __len__(self) -> int:
        return len(self.positions)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._formula()}, {len(self)} sites)"

    def structure(self, solution: ArrayLike, *, primitive: bool = False) -> "Structure":
        """The ordered structure, with any oxidation states, sorted by species.

        It is in the supercell, or else in the `primitive` cell of this ordering.
        """
        indices = self._decode(self._encode(solution))
        sites = np.argsort(indices, kind="stable")[np.count_nonzero(indices == 0) :]
        lattice, positions = self.lattice, self.positions[sites]
        if primitive:
            lattice, positions, firsts = smallest_cell(lattice, positions, indices[sites])
            sites = sites[firsts]
        given = sites // (len(self) // len(self._given[-1]))
        ordered: Structure = require("pymatgen.core", "crystal").Structure(
            lattice,
            [self.species[index] for index in indices[sites].tolist()],
            positions,
            site_properties={
                name: [it[at] for at in given] for name, it in self._properties.items()
            },
        )
        return ordered

    def _per_atom(self, value: float, atoms: int) -> float:
        """A value as it compares with those of other supercells."""
        return value / atoms

    def _charges(self) -> Floats:
        return np.array([getattr(each, "oxi_state", 0.0) for each in self.species], float)

    def _names(self) -> list[str]:
        named = zip(self.species, self._charges().tolist(), strict=True)
        return [_name(*each) for each in named]

    def _formula(self) -> str:
        totals: dict[str, int] = {}
        for each, count in zip(self.species, self._counts.sum(axis=0).tolist(), strict=True):
            if each is not None:
                totals[symbol_of(each)] = totals.get(symbol_of(each), 0) + count
        return " ".join(f"{symbol}{count}" for symbol, count in totals.items())

    def _encode(self, solution: Any) -> NDArray[np.uint32]:
        is_structure = hasattr(solution, "frac_coords")
        indices = real_array("a solution", self._indices(solution) if is_structure else solution)
        if indices.shape != (len(self),):
            raise ValueError(
                f"a solution must have a species for each of the {len(self)} sites, "
                f"not the shape {indices.shape}"
            )
        if len(invalid := indices[~np.isin(indices, np.arange(len(self.species)))]):
            raise ValueError(
                f"there is no species {invalid[0]:g}: they are 0 to {len(self.species) - 1}"
            )
        whole, counts = indices.astype(np.int64), self._counts
        found = np.bincount(self._homes * counts.shape[1] + whole, minlength=counts.size)
        for sublattice, index in np.argwhere(found.reshape(counts.shape) != counts)[-1:]:
            raise ValueError(
                f"the sublattice {self._titles[sublattice]} must hold {counts[sublattice, index]} "
                f"of {self._names()[index]}, not {found.reshape(counts.shape)[sublattice, index]}"
            )
        labels = np.cumsum(self._labelled()).reshape(counts.shape) - 1
        raw: NDArray[np.uint32] = labels[self._homes, whole][self._varies].astype(np.uint32)
        return raw

    def _decode(self, raw: NDArray[np.uint32]) -> Integers:
        solution = self._fixed.copy()
        solution[self._varies] = np.nonzero(self._labelled())[1][raw]
        return solution

    def _labelled(self) -> NDArray[np.bool_]:
        """Marks the species of each sublattice that have a label in the core."""
        varies = np.zeros(len(self._counts), dtype=bool)
        varies[self._homes] = self._varies
        return (self._counts > 0) & varies[:, None]

    def _indices(self, structure: Any) -> Integers:
        """The solution that an ordered structure on the supercell's sites stands for."""
        if not structure.is_ordered:
            raise ValueError("a structure must be ordered to serve as a solution")
        places = places_in(self.lattice, structure.lattice.matrix, structure.frac_coords)
        atoms, sites, _, _ = nearest(SITE_RADIUS, self.lattice, places, self.positions)
        if len(set(sites.tolist())) < len(structure):
            raise ValueError("the structure's atoms do not each lie on a site of their own")
        solution = np.zeros(len(self), np.int64)
        listed, traits = structure.species, [_traits(it) for it in self.species[1:]]
        for site, atom in zip(sites.tolist(), atoms.tolist(), strict=True):
            own, present = listed[atom], np.flatnonzero(self._counts[self._homes[site]]).tolist()
            fits = [at for at in present if at and traits[at - 1][0] == own.symbol]
            for trait, value in enumerate(_traits(own)):
                if len({traits[at - 1][trait] for at in fits}) > 1:
                    fits = [at for at in fits if _are_near(traits[at - 1][trait], value)]
            if len(fits) != 1:
                choice = ", ".join(self._names()[at] for at in present)
                raise ValueError(
                    f"atom {atom + 1}, {own}, is not exactly one of those for its site: {choice}; "
                    "CIF files tell charges and isotopes apart"
                )
            solution[site] = fits[0]
        return solution

    def _identity(self) -> Iterable[Any]:
        symbols = [symbol_of(each) for each in self.species if each is not None]
        return (*self._given, symbols, self._counts)


def _traits(species: Any) -> tuple[Any, ...]:
    """What tells it from others, the coarsest first."""
    charge, spin = (getattr(species, name, None) for name in ("oxi_state", "spin"))
    return species.symbol, symbol_of(species), float(charge or 0), spin


def _are_near(one: Any, other: Any) -> bool:
    return bool(abs(one - other) < 0.01 if isinstance(one, float) and other else one == other)


def _name(species: Any, charge: float) -> str:
    if species is None:
        return "vacancy"
    symbol, spin = symbol_of(species), getattr(species, "spin", None)
    name = species_name(symbol, charge) if hasattr(species, "oxi_state") else symbol
    return name if spin is None else f"{name},spin={spin:g}"


def _species(kind: Kind, is_ion: bool) -> Any:
    core, (symbol, charge, spin) = require("pymatgen.core", "crystal"), kind
    if not core.Element.is_valid_symbol(symbol):
        return core.DummySpecies(symbol, charge, spin=spin)
    is_plain = not (is_ion or charge or spin is not None)
    return core.Element(symbol) if is_plain else core.Species(symbol, charge, spin=spin)
