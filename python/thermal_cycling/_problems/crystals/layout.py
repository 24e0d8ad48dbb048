"""What all supercells of one filling share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .exclusions import MIN_DISTANCE
from .filling import Filling, Options
from .neighbours import Integers
from .options import MOST_DISORDERED_SITES, check_size
from .symmetry import Primitive, primitive_of


class Layout(NamedTuple):
    filling: Filling
    primitive: Primitive
    # For each sublattice, whether the core searches it.
    varies: NDArray[np.bool_]
    min_distance: float
    # The number of close pairs, if `min_distance` alone does not settle them.
    spacing: tuple[int, ...]
    by_element: bool

    @classmethod
    def of(cls, filling: Filling, options: Options, by_element: bool) -> "Layout":
        disorder, sublattice_of, _, _, counts, close, *_ = filling
        varies = (counts > 0).sum(axis=1) > 1
        varies[sublattice_of[close.first]] = True
        # The core needs some site, even of a crystal that is ordered already.
        varies[counts.sum(axis=1).argmin()] |= not varies.any()
        check_size(int(counts[varies].sum()), "disordered sites", MOST_DISORDERED_SITES)
        kinds = np.where(varies, np.cumsum(varies) - 1, len(counts) + counts.argmax(axis=1))
        primitive = primitive_of(disorder.lattice, disorder.positions, kinds[sublattice_of])
        distance = MIN_DISTANCE if options.min_distance is None else options.min_distance
        spacing = () if filling.is_plainly_spaced else (len(close.first),)
        return cls(filling, primitive, varies, distance, spacing, bool(by_element))

    def homes(self) -> Integers:
        """For each given site, its sublattice among those that vary, or -1."""
        return np.where(self.varies, np.cumsum(self.varies) - 1, -1)[self.filling.sublattice_of]
