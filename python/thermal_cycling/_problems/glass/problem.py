"""The Coulomb glass."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._checks.arguments import real_number, whole_number
from ..._core import SpinSystem
from ..._system.memory import require_memory
from ..base import Footprint
from ..spins.two_valued import TwoValuedProblem, dense_workspace_bytes, finite_array
from .coulomb import BOUNDARIES, Floats, lattice_kernel, site_matrix

MOST_SITES = 20_000_000
# Tables of couplings, their transforms, and lists of partners.
BYTES_PER_SITE = 500
BYTES_PER_PAIR = 32


class CoulombGlass(TwoValuedProblem):
    """Particles on sites with random potentials, repelling each other by 1/r.

    The energy is H = Σ φᵢnᵢ + Σ_{i<j} (nᵢ - K)(nⱼ - K)/rᵢⱼ, where every site carries the background
    charge K, the filling. A solution holds the occupations n, 0 or 1, in the shape of `potentials`.

    Args:
        potentials: φ on a lattice of spacing 1 in one, two or three dimensions.
        filling: the share of occupied sites. It must give a whole number of particles.
        particles: their number, instead of `filling`.
        chemical_potential: μ of a reservoir. The number of particles N is then free, the value is
            H - μN, and `filling` only sets the background.
        boundary: "minimum_image", "open" or "ewald".
    """

    potentials: Floats
    positions: Floats | None
    box: Floats | None
    boundary: str
    filling: float
    particles: int | None
    chemical_potential: float | None
    # The matrix of all pairs, or on a lattice its first row.
    _interaction: Floats
    _spectrum: NDArray[np.complex128]
    # What a particle costs apart from the other sites: φ, and its share of its own images.
    _site_energies: Floats
    _empty_energy: float

    def __init__(
        self,
        potentials: ArrayLike,
        filling: float = 0.5,
        *,
        particles: int | None = None,
        chemical_potential: float | None = None,
        boundary: str = "minimum_image",
    ) -> None:
        potentials = finite_array("potentials", potentials)
        shape = _lattice_shape(potentials.shape)
        self._set(potentials=potentials, positions=None, box=None, boundary=_boundary(boundary))
        self._set_filling(filling, particles, chemical_potential)
        if potentials.size == 0:
            self._set(positions=np.zeros((0, len(shape))))
            self._set_interaction(np.zeros((0, 0)), 0.0)
            return
        kernel, self_energy = lattice_kernel(shape, self.boundary)
        wrapped = kernel
        if self.boundary == "open":
            # In a box of twice the size no site sees an image of another.
            steps = (np.minimum(np.r_[:length, length:0:-1], length - 1) for length in shape)
            wrapped = kernel[np.ix_(*steps)]
        self._set(_spectrum=np.fft.rfftn(wrapped))
        self._set_interaction(kernel, self_energy)

    @classmethod
    def random(
        cls,
        shape: int | Sequence[int],
        disorder: float = 2.0,
        seed: int | None = None,
        *,
        filling: float = 0.5,
        particles: int | None = None,
        chemical_potential: float | None = None,
        boundary: str = "minimum_image",
    ) -> Self:
        """A lattice with potentials `default_rng(seed).uniform(-disorder/2, disorder/2, shape)`."""
        lengths = shape if isinstance(shape, Iterable) else [shape]
        shape = _lattice_shape(tuple(whole_number("shape", length) for length in lengths))
        half = real_number("disorder", disorder, 0) / 2
        seed = None if seed is None else whole_number("seed", seed, most=2**128)
        return cls(
            np.random.default_rng(seed).uniform(-half, half, shape),
            filling,
            particles=particles,
            chemical_potential=chemical_potential,
            boundary=boundary,
        )

    @classmethod
    def from_positions(
        cls,
        positions: ArrayLike,
        potentials: ArrayLike | None = None,
        filling: float = 0.5,
        *,
        box: ArrayLike | None = None,
        particles: int | None = None,
        chemical_potential: float | None = None,
        boundary: str | None = None,
    ) -> Self:
        """Sites at `positions`, one row of up to three coordinates each.

        `potentials` are 0 by default. `box` holds the side lengths of a periodic cell, or one for
        all; the boundary is "minimum_image" with it and "open" without, unless another is named.
        """
        points = finite_array("positions", positions)
        points = points[:, None] if points.ndim == 1 else points
        if points.ndim != 2 or points.shape[1] not in (1, 2, 3):
            raise ValueError(f"positions must have one to three columns, not shape {points.shape}")
        size = len(points)
        levels = np.zeros(size) if potentials is None else finite_array("potentials", potentials)
        if levels.shape != (size,):
            raise ValueError(f"{size} sites need as many potentials, not shape {levels.shape}")
        if boundary is None:
            boundary = "open" if box is None else "minimum_image"
        boundary = _boundary(boundary)
        sides = _box(box, points.shape[1], boundary)
        require_memory(f"the interactions of {size:,} sites", BYTES_PER_PAIR * size**2)
        glass = cls.__new__(cls)
        glass._set(potentials=levels, positions=points, box=sides, boundary=boundary)
        glass._set_filling(filling, particles, chemical_potential)
        glass._set_interaction(*site_matrix(points, sides, boundary))
        return glass

    def _set_filling(self, filling: float, particles: int | None, mu: float | None) -> None:
        sites, filling = self.potentials.size, real_number("filling", filling)
        if not 0 <= filling <= 1:
            raise ValueError(f"filling must lie between 0 and 1, not {filling:g}")
        if particles is not None:
            if filling != 0.5 or mu is not None:
                raise ValueError("particles goes with neither filling nor chemical_potential")
            particles = whole_number("particles", particles, most=sites)
        elif mu is not None:
            mu = real_number("chemical_potential", mu)
        elif abs((particles := round(filling * sites)) - filling * sites) > 1e-6:
            raise ValueError(
                f"filling {filling:g} of {sites} sites is {filling * sites:.10g} particles; "
                f"give a whole number, such as particles={math.floor(filling * sites)}"
            )
        if particles is not None and sites:
            filling = particles / sites
        self._set(filling=filling, particles=particles, chemical_potential=mu)

    def _set_interaction(self, interaction: Floats, self_energy: float) -> None:
        background = self.filling
        self._set(
            _shape=self.potentials.shape,
            _interaction=interaction,
            _site_energies=self.potentials + self_energy * (0.5 - background),
            _empty_energy=0.5 * self_energy * background**2 * self.potentials.size,
        )
        # Spins of 0, half-way between hole and particle, have no energy in the core.
        self._set(_shift=self._hamiltonian(np.full(self._shape, 0.5)))
        _ = self._native

    def _system(self) -> SpinSystem:
        midway = self._site_energies + self._potential_of(np.full(self._shape, 0.5 - self.filling))
        fields = 0.5 * (midway.ravel() - (self.chemical_potential or 0.0))
        couplings = 0.25 * self._interaction.ravel()
        what = f"a glass of {len(self):,} sites"
        if self.positions is not None:
            require_memory(what, couplings.nbytes + BYTES_PER_SITE * len(self))
            return SpinSystem.glass(fields, couplings, self.particles)
        shape = (1, 1, *self._shape)[-3:]
        periodic = self.boundary != "open"
        require_memory(what, BYTES_PER_SITE * len(self) + self._transform_bytes())
        return SpinSystem.lattice_glass(fields, shape, couplings, periodic, self.particles)

    def _transform_bytes(self) -> int:
        """Of one convolution. An open box is padded, and an axis of prime length far more."""
        if self.positions is not None:
            return 0
        grid = [length * (2 if self.boundary == "open" else 1) for length in self._shape]
        return 40 * math.prod(grid) + 200 * max(grid)

    def _footprint(self) -> Footprint:
        # Evaluating a solution needs a convolution too.
        transform = self._transform_bytes()
        return Footprint(transform, transform + dense_workspace_bytes(len(self)))

    def _potential_of(self, charges: Floats) -> Floats:
        """What the `charges` on all other sites cause at each site."""
        if self.positions is not None:
            return (self._interaction @ charges.ravel()).reshape(self._shape)
        grid = [length * (2 if self.boundary == "open" else 1) for length in self._shape]
        axes = range(len(grid))
        whole = np.fft.irfftn(np.fft.rfftn(charges, grid, axes) * self._spectrum, grid, axes)
        return whole[tuple(slice(length) for length in self._shape)]

    def _hamiltonian(self, occupations: Floats) -> float:
        charges = occupations - self.filling
        own = (self._site_energies - (self.chemical_potential or 0.0)) * occupations
        return float((own + 0.5 * charges * self._potential_of(charges)).sum() + self._empty_energy)

    def _checked(self, solution: Any) -> Floats:
        occupations = super()._checked(solution)
        if self.particles not in (None, found := int(occupations.sum())):
            raise ValueError(f"a solution must hold {self.particles} particles, not {found}")
        return occupations

    def evaluate(self, solution: ArrayLike) -> float:
        """The energy H of the occupations `solution`; with a reservoir, H - μN."""
        return self._hamiltonian(self._checked(solution))

    def single_particle_energies(self, solution: ArrayLike) -> Floats:
        """For each site eᵢ, what a particle there adds to H. A hop costs eⱼ - eᵢ - 1/rᵢⱼ."""
        return self._site_energies + self._potential_of(self._checked(solution) - self.filling)

    def fermi_level(self, solution: ArrayLike) -> float:
        """The reservoir's μ, or else midway between the highest particle and the lowest hole."""
        energies, occupied = self.single_particle_energies(solution), self._checked(solution) == 1
        if self.chemical_potential is not None:
            return self.chemical_potential
        edges = [*np.sort(energies[occupied])[-1:], *np.sort(energies[~occupied])[:1]]
        return float(np.mean(edges)) if edges else 0.0

    def __repr__(self) -> str:
        sites = f"{len(self)} sites" if self.positions is not None else f"lattice {self._shape}"
        mu = self.chemical_potential
        content = f"{self.particles} particles" if mu is None else f"chemical potential {mu:g}"
        return f"CoulombGlass({sites}, {content}, {self.boundary})"

    def _identity(self) -> Iterable[Any]:
        rules = (self.boundary, self.filling, self.particles, self.chemical_potential)
        return ("CoulombGlass", self.potentials, self.positions, self.box, *rules)


def _lattice_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    if not 1 <= len(shape) <= 3:
        raise ValueError(f"a lattice must have one, two or three dimensions, not shape {shape}")
    if (sites := math.prod(shape)) > MOST_SITES:
        raise ValueError(f"{sites:,} sites are more than the limit of {MOST_SITES:,}")
    require_memory(f"a lattice of {sites:,} sites", BYTES_PER_SITE * sites)
    return shape


def _boundary(name: str) -> str:
    if (boundary := str(name).lower().replace("-", "_")) not in BOUNDARIES:
        raise ValueError(f"boundary must be 'minimum_image', 'open' or 'ewald', not {name!r}")
    return boundary


def _box(box: ArrayLike | None, dimensions: int, boundary: str) -> Floats | None:
    if (box is None) != (boundary == "open"):
        raise ValueError(f"boundary {boundary!r} {'needs a' if box is None else 'takes no'} box")
    if box is None:
        return None
    sides = finite_array("box", box)
    if sides.shape not in ((), (dimensions,)) or (sides <= 0).any():
        raise ValueError(f"box must be one positive length or {dimensions}, not {sides.tolist()}")
    return np.full(dimensions, sides)
