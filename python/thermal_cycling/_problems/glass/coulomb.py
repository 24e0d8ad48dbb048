"""The interaction 1/r of unit charges under each boundary convention."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..numerics import blocks, erfc

Floats = NDArray[np.float64]

BOUNDARIES = ("minimum_image", "open", "ewald")
# Both Ewald sums end where erfc of this, 2e-14, has made their terms negligible.
CUTOFF = 5.4


def lattice_kernel(shape: Sequence[int], boundary: str) -> tuple[Floats, float]:
    """The interaction of the first site with every site, and that of a site with its own images."""
    steps = [np.arange(length) for length in shape]
    if boundary != "open":
        steps = [np.minimum(step, len(step) - step) for step in steps]
    if boundary != "ewald":
        return _inverse(np.sqrt(sum(step**2.0 for step in np.ix_(*steps)))), 0.0
    ewald = Ewald(np.array(shape, dtype=float))
    octant = np.ix_(*(np.arange(length // 2 + 1.0) for length in shape))
    spectrum = np.zeros(shape)
    np.add.at(spectrum, tuple((ewald.waves % shape).T), ewald.weights)
    smooth = np.fft.fftn(spectrum).real[np.ix_(*steps)]
    kernel = ewald.short_range(octant)[np.ix_(*steps)] + smooth
    kernel.flat[0] = 0
    return kernel, ewald.self_energy


def site_matrix(positions: Floats, box: Floats | None, boundary: str) -> tuple[Floats, float]:
    """The interaction of all pairs of sites, and that of a site with its own images."""
    size = len(positions)
    ewald = Ewald(box) if boundary == "ewald" and box is not None else None
    matrix = np.zeros((size, size))
    extent = np.abs(positions).max(initial=0.0)
    for rows in blocks(size, size):
        gaps = [axis[rows, None] - axis[: rows.stop] for axis in positions.T]
        if box is not None:
            gaps = [gap - side * np.round(gap / side) for gap, side in zip(gaps, box, strict=True)]
        distances = np.sqrt(sum(gap**2 for gap in gaps))
        for row, other in np.argwhere(np.tril(distances <= 1e-15 * extent, rows.start - 1))[:1]:
            raise ValueError(f"sites {other} and {rows.start + row} coincide")
        matrix[rows, : rows.stop] = ewald.short_range(gaps) if ewald else _inverse(distances)
    if ewald:
        ewald.add_long_range(matrix, positions)
    matrix = np.tril(matrix, -1)
    return matrix + matrix.T, ewald.self_energy if ewald else 0.0


class Ewald:
    """1/r summed over the images of a box that is periodic along one, two or three axes.

    A net charge is offset by a uniform background. On a line that would have infinite energy, and
    the zero of the potential is instead that which a charge's own images cause at its place.

    The crystals' sum cannot serve here. It is for three dimensions only, and rests on a basis of a
    few sites, whereas a glass may be a film or a wire, with thousands of sites at random.
    """

    def __init__(self, box: Floats) -> None:
        self.box = box
        dimensions, volume = len(box), float(box.prod())
        self.waves = np.zeros((0, dimensions), dtype=np.int64)
        self.weights = np.zeros(0)
        self.self_energy = 0.0
        if dimensions == 1:
            return
        self.alpha = alpha = 6 / volume ** (1 / dimensions)
        most = (CUTOFF * alpha * box / math.pi).astype(int)
        waves = np.indices(2 * most + 1).reshape(dimensions, -1).T - most
        # A wave and its opposite contribute equally, so only one of them is kept.
        waves = waves[len(waves) // 2 + 1 :]
        k = 2 * math.pi * np.linalg.norm(waves / box, axis=1)
        self.waves, k = waves[k < 2 * alpha * CUTOFF], k[k < 2 * alpha * CUTOFF]
        if dimensions == 3:
            self.weights = 8 * math.pi / volume * np.exp(-((k / (2 * alpha)) ** 2)) / k**2
            self.background = math.pi / (volume * alpha**2)
        else:
            self.weights = 4 * math.pi / volume * erfc(k / (2 * alpha)) / k
            self.background = 2 * math.sqrt(math.pi) / (volume * alpha)
        images = self.short_range([np.zeros(1)] * dimensions)[0]
        self.self_energy = float(images + self.weights.sum() - 2 * alpha / math.sqrt(math.pi))

    def short_range(self, gaps: Sequence[Floats]) -> Floats:
        """The part summed in space, for displacements of at most half the box along each axis."""
        if len(self.box) == 1:
            return _periodic_line(np.abs(gaps[0]) / self.box[0]) / float(self.box[0])
        reach = CUTOFF / self.alpha
        total = np.full(np.broadcast_shapes(*(gap.shape for gap in gaps)), -self.background)
        shifts = [
            side * np.arange(-(most := int(reach / side + 0.5)), most + 1) for side in self.box
        ]
        for image in itertools.product(*shifts):
            squares = np.asarray(sum((g + s) ** 2 for g, s in zip(gaps, image, strict=True)))
            near = (squares < reach**2) & (squares > 0)
            distances = np.sqrt(squares[near])
            total[near] += erfc(self.alpha * distances) / distances
        return total

    def add_long_range(self, matrix: Floats, positions: Floats) -> None:
        """Adds the part summed over waves to the lower triangle of `matrix`."""
        for waves in blocks(len(self.waves), len(positions)):
            phases = 2 * math.pi * (positions / self.box) @ self.waves[waves].T
            roots = np.sqrt(self.weights[waves])
            factors = np.hstack([roots * np.cos(phases), roots * np.sin(phases)])
            for rows in blocks(len(positions), len(positions)):
                matrix[rows, : rows.stop] += factors[rows] @ factors[: rows.stop].T


def _periodic_line(x: Floats) -> Floats:
    """1/x + Σₘ (1/(m + x) + 1/(m - x) - 2/m), as a power series that converges for x ≤ 1/2."""
    total = _inverse(x) + 2 * x**2 / (1 - x**2)
    images = np.arange(2.0, 1000.0)
    for power in range(3, 27, 2):
        tail = 999.5 ** (1 - power) / (power - 1) - power / 24 * 999.5 ** (-1 - power)
        total += 2 * ((images**-power).sum() + tail) * x ** (power - 1)
    return total


def _inverse(distances: Floats) -> Floats:
    inverse = np.zeros(distances.shape)
    np.divide(1.0, distances, out=inverse, where=distances > 0)
    return inverse
