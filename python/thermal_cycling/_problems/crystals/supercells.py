"""A crystal in the supercells of every shape up to a size."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..._checks.arguments import whole_number
from ..._system.log import warn
from .disorder import Disorder
from .filling import Filling, Options
from .layout import Layout
from .neighbours import Integers
from .options import MOST_SITES, checked_distance
from .ordering import OrderingProblem
from .shapes import fillings_up_to, shapes_of
from .supercell import supercell_matrix

Build = Callable[[Layout, Integers], OrderingProblem]


class Supercells(Sequence[OrderingProblem]):
    """They have one composition. The small and even come first, and each is built when it is taken.

    The `fillings` are by the number of primitive cells.
    """

    def __init__(
        self, fillings: dict[int, Filling], options: Options, build: Build, by_element: bool = False
    ) -> None:
        for note in fillings[max(fillings)].notes:
            warn(note)
        self._build, found = build, []
        for cells, filling in fillings.items():
            layout = Layout.of(filling, options, by_element)
            shapes = shapes_of(cells, filling.disorder.lattice, _rotations(layout))
            found += [(rank, cells, layout, shape) for rank, shape in enumerate(shapes)]
        self._shapes = [it[1:] for it in sorted(found, key=lambda it: it[:2])]

    @classmethod
    def up_to(
        cls,
        disorder: Disorder,
        max_atoms: int,
        supercell: ArrayLike,
        options: Options,
        build: Build,
        by_element: bool = False,
    ) -> "Supercells":
        """The counts among the `options` are those of `supercell`, and give the proportions."""
        if options.charged:
            raise ValueError(
                "the energies of charged supercells do not compare from shape to shape"
            )
        options = options._replace(min_distance=checked_distance(options.min_distance))
        most = whole_number("max_atoms", max_atoms, 1, MOST_SITES)
        fillings = fillings_up_to(disorder, supercell_matrix(supercell), options, most)
        return cls(fillings, options, build, by_element)

    def cells(self, at: int) -> int:
        return self._shapes[at][0]

    def __len__(self) -> int:
        return len(self._shapes)

    def __getitem__(self, at: int) -> OrderingProblem:  # type: ignore[override]
        return self._build(*self._shapes[at][1:])


def _rotations(layout: Layout) -> Integers:
    """Those of the crystal that take the lattice of its cell to itself, in units of that."""
    edges = layout.primitive.edges
    own = [it.rotation for it in layout.primitive.operations] or [np.eye(3, dtype=np.int64)]
    turned = edges @ np.array(own) @ np.linalg.inv(edges)
    is_whole = np.abs(turned - np.rint(turned)).max(axis=(1, 2)) < 1e-6
    rotations: Integers = np.rint(turned[is_whole]).astype(np.int64)
    return rotations
