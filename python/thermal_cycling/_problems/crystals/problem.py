"""The ordering of a disordered crystal."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _core
from ..._core import Landscape
from ..._system.log import warn
from ..base import Footprint, Moves
from .description import Description, Ion, described
from .disorder import Disorder, disorder_of
from .filling import Options
from .layout import Layout
from .neighbours import Integers
from .options import Charge, checked_distance
from .ordering import OrderingProblem
from .spacing import spaced_filling
from .substitution import Substitutes
from .supercell import supercell_matrix

if TYPE_CHECKING:
    from pymatgen.core import Structure


class Crystal(OrderingProblem):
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

    _min_distance: float
    _description: Description
    # The number of close pairs, if `_min_distance` alone does not settle them.
    _spacing: tuple[int, ...] = ()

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
        super()._lay_out(layout, matrix)
        (_, sublattice_of, _, _, counts, close, *_), varies = layout.filling, layout.varies
        charges, held = self._charges(), counts[varies]
        ions = [
            Ion(charges[species], sublattice, int(held[sublattice, species]), species == 0)
            for sublattice, species in np.argwhere(held).tolist()
        ]
        fixed = charges[counts.argmax(axis=1)[sublattice_of]]
        self._set(
            _min_distance=layout.min_distance,
            _spacing=layout.spacing,
            _by_element=layout.by_element,
            _description=described(layout.primitive, matrix, layout.homes(), fixed, ions, close),
        )

    @cached_property
    def _native(self) -> "_core.CrystalSystem":
        return _core.CrystalSystem(self._description)

    def evaluate(self, solution: "ArrayLike | Structure") -> float:
        """The Ewald energy in eV of a solution, or of an ordered structure on these sites."""
        return self._native.score(self._encode(solution))[0]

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
        return ("Crystal", *super()._identity(), self._min_distance, *self._spacing)

    def _state_bytes(self) -> int:
        return 4 * len(self._description.order)

    def _footprint(self) -> Footprint:
        # A thread holds the cells of a state and of its parent, each at most half the supercell.
        return Footprint(thread=10 * self._description.kernel.nbytes + 1000 * self._state_bytes())
