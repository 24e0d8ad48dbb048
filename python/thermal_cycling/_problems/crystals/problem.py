"""The ordering of a disordered crystal."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _core
from ..._checks.arguments import real_array
from ..._core import Landscape
from ..._system.extras import require
from ..._system.log import warn
from ..base import Footprint, FrozenProblem, Moves
from .description import Description, Ion, described
from .disorder import Disorder, disorder_of, symbol_of
from .filling import Kind, Options
from .layout import Layout
from .neighbours import Floats, Integers, nearest
from .options import Charge, checked_distance
from .spacing import spaced_filling
from .sublattices import species_name
from .substitution import Substitutes
from .supercell import supercell_matrix, translations
from .symmetry import primitive_of

if TYPE_CHECKING:
    from pymatgen.core import Species, Structure

# In Å. An atom of a given structure belongs to the nearest site within this.
SITE_RADIUS = 0.3


class Crystal(FrozenProblem):
    """Puts whole ions on the partly occupied sites of a crystal, for the lowest Ewald energy in eV.

    A solution has an index into `species` for each site; 0 is a vacancy.

    Args:
        structure: a pymatgen `Structure` with partial occupancies.
        supercell: three numbers, or a matrix whose rows are the edges in units of the given ones.
        charges: by element, species or site label, as `{"Li": 1, "Fe2": 3}`. By default they are
            the structure's oxidation states, or else the usual ones, which are reported. A list
            such as `{"Co": [3, 4]}` gives whole valences, in numbers that make the cell neutral.
        counts: the ions in the whole supercell, by the same names. By default they follow from
            the occupancies, rounded to the nearest neutral composition.
        substitute: so many guests on the sites of a host, as `{"Zn": {"Ag": 3}}`.
        min_distance: partly occupied sites closer than so many Å are never both occupied. By
            default it is 0.9, but for bonds to hydrogen, and up to 1.8 for like ions.
        charged: take a supercell with a net charge, which a uniform background offsets.
        by_element: orderings that differ only in which ions have which charge count as one.
    """

    species: tuple["Species | None", ...]
    lattice: Floats
    positions: Floats
    # For each site: its sublattice, and its species unless it varies. Pickles hold these names.
    _homes: Integers
    _fixed: Integers
    _varies: NDArray[np.bool_]
    _titles: list[str]
    # The ions of each species, by column, on each sublattice.
    _counts: Integers
    _min_distance: float
    _properties: dict[str, list[Any]]
    _given: tuple[Any, ...]
    _description: Description
    # The number of close pairs, if `_min_distance` alone does not settle them.
    _spacing: tuple[int, ...] = ()
    _by_element = False

    def __init__(
        self,
        structure: "Structure",
        supercell: ArrayLike = (1, 1, 1),
        charges: Mapping[str, Charge] | None = None,
        *,
        counts: Mapping[str, int] | None = None,
        substitute: Substitutes | None = None,
        min_distance: float | None = None,
        charged: bool = False,
        by_element: bool = False,
    ) -> None:
        disorder = structure if isinstance(structure, Disorder) else disorder_of(structure)
        matrix = supercell_matrix(supercell)
        options = Options(charges, counts, substitute, checked_distance(min_distance), charged)
        filling = spaced_filling(disorder, matrix, options)
        for note in filling.notes:
            warn(note)
        self._lay_out(Layout.of(filling, options, by_element), matrix)
        _ = self._native

    def _lay_out(self, layout: Layout, matrix: Integers) -> None:
        (disorder, sublattice_of, titles, kinds, counts, close, *_), primitive = layout[:2]
        self._set(species=(None, *map(_species, kinds)), _counts=counts, _titles=titles)
        self._set(_min_distance=layout.min_distance, _spacing=layout.spacing)
        self._set(_properties=disorder.properties, _by_element=layout.by_element)
        varies, steps, charges = layout.varies, translations(matrix), self._charges()
        fixed = counts.argmax(axis=1)[sublattice_of]
        core_sublattice_of = np.where(varies, np.cumsum(varies) - 1, -1)[sublattice_of]
        ions = [
            Ion(
                charges[species], sublattice, int(counts[varies][sublattice, species]), species == 0
            )
            for sublattice, species in np.argwhere(counts[varies]).tolist()
        ]
        edges = matrix @ primitive.edges
        corners = primitive.basis[primitive.sites] + primitive.cells
        positions = (corners[:, None] + steps @ primitive.edges) @ np.linalg.inv(edges)
        given = (np.round(it, 7) + 0.0 for it in (disorder.lattice, disorder.positions, charges))
        self._set(
            lattice=edges @ primitive.lattice,
            positions=np.round(positions.reshape(-1, 3), 14) % 1,
            _homes=np.repeat(sublattice_of, len(steps)),
            _fixed=np.repeat(fixed, len(steps)),
            _varies=np.repeat(varies[sublattice_of], len(steps)),
            _given=(*given, matrix, sublattice_of),
            _description=described(
                primitive, matrix, core_sublattice_of, charges[fixed], ions, close
            ),
        )

    @classmethod
    def _of(cls, layout: Layout, matrix: Integers) -> "Crystal":
        crystal = cls.__new__(cls)
        crystal._lay_out(layout, matrix)
        return crystal

    @cached_property
    def _native(self) -> "_core.CrystalSystem":
        return _core.CrystalSystem(self._description)

    def __len__(self) -> int:
        return len(self.positions)

    def __repr__(self) -> str:
        return f"Crystal({self._formula()}, {len(self)} sites)"

    def evaluate(self, solution: "ArrayLike | Structure") -> float:
        """The Ewald energy in eV of a solution, or of an ordered structure on these sites."""
        return self._native.score(self._encode(solution))[0]

    def structure(self, solution: ArrayLike, *, primitive: bool = False) -> "Structure":
        """The ordered structure, with its oxidation states, sorted by species.

        It is in the supercell, or else in the `primitive` cell of this ordering.
        """
        indices = self._decode(self._encode(solution))
        sites = np.argsort(indices, kind="stable")[np.count_nonzero(indices == 0) :]
        lattice, positions = self.lattice, self.positions[sites]
        if primitive:
            smallest = primitive_of(lattice, positions, indices[sites])
            firsts = np.sort(np.unique(smallest.sites, return_index=True)[1])
            lattice, positions = smallest.lattice, smallest.basis[smallest.sites[firsts]] % 1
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

    def _charges(self) -> Floats:
        return np.array([0.0 if each is None else each.oxi_state for each in self.species], float)

    def _names(self) -> list[str]:
        named = zip(self.species, self._charges().tolist(), strict=True)
        return [
            "vacancy" if it is None else species_name(symbol_of(it), charge) for it, charge in named
        ]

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
        given, metric = (each @ each.T for each in (structure.lattice.matrix, self.lattice))
        if not np.allclose(given, metric, rtol=0, atol=1e-3 * metric.max()):
            raise ValueError("the structure's cell is not this supercell")
        # A cell of the other hand has all its edges reversed.
        hand = np.sign(np.linalg.det(structure.lattice.matrix @ self.lattice))
        places = hand * structure.frac_coords
        atoms, sites, _, _ = nearest(SITE_RADIUS, self.lattice, places, self.positions)
        if len(set(sites.tolist())) < len(structure):
            raise ValueError("the structure's atoms do not each lie on a site of their own")
        solution = np.zeros(len(self), np.int64)
        listed, charges = structure.species, self._charges()
        for site, atom in zip(sites.tolist(), atoms.tolist(), strict=True):
            own, present = listed[atom], np.flatnonzero(self._counts[self._homes[site]]).tolist()
            fits = [at for at in present if getattr(self.species[at], "symbol", "") == own.symbol]
            if len(fits) > 1:
                charge = getattr(own, "oxi_state", None) or np.inf
                fits = [at for at in fits if abs(charges[at] - charge) < 0.01]
                fits = [at for at in fits if self.species[at] == own] or fits
            if len(fits) != 1:
                choice = ", ".join(self._names()[at] for at in present)
                raise ValueError(
                    f"atom {atom + 1}, {own}, is not exactly one of those for its site: {choice}; "
                    "CIF files tell all species apart"
                )
            solution[site] = fits[0]
        return solution

    def _violation(self, solution: Any) -> float:
        return self._native.score(self._encode(solution))[1] if self._description.exclusions else 0

    def _infeasibility_warning(self, solution: Any, is_proved: bool) -> str:
        return (
            f"no ordering {'exists' if is_proved else 'was found'} that keeps all ions "
            f"{'far enough' if self._spacing else f'{self._min_distance:g} Å'} apart; "
            f"in this one {self._violation(solution):g} pairs are closer. "
            "Lower min_distance, or the counts"
        )

    def _landscape(self, moves: Moves) -> Landscape:
        if moves is not None and (isinstance(moves, bool) or moves not in (2, 3, 4)):
            raise ValueError(f"moves must be 2, 3 or 4 sites for a crystal, not {moves!r}")
        return self._native.landscape(4 if moves is None else int(moves), self._looks())

    def _looks(self) -> list[int] | None:
        """For each label of the core, the first that it is not told from, unless all differ."""
        symbols = [None if each is None else each.symbol for each in self.species]
        seen = [(home, symbols[index]) for home, index in np.argwhere(self._labelled()).tolist()]
        return (
            list(map(seen.index, seen)) if self._by_element and len(set(seen)) < len(seen) else None
        )

    def _identity(self) -> Iterable[Any]:
        symbols = [symbol_of(each) for each in self.species if each is not None]
        return ("Crystal", *self._given, symbols, self._counts, self._min_distance, *self._spacing)

    def _state_bytes(self) -> int:
        return 4 * len(self._description.order)

    def _footprint(self) -> Footprint:
        # A thread holds the cells of a state and of its parent, each at most half the supercell.
        return Footprint(thread=10 * self._description.kernel.nbytes + 1000 * self._state_bytes())


def _species(kind: Kind) -> "Species":
    core, (symbol, charge, spin) = require("pymatgen.core", "crystal"), kind
    of_type = core.Species if core.Element.is_valid_symbol(symbol) else core.DummySpecies
    species: Species = of_type(symbol, charge, spin=spin)
    return species
