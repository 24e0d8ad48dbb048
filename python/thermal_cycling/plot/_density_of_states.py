"""The single-particle energies of a Coulomb glass."""

from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from .._problems.glass.problem import CoulombGlass
from .._storage.result import Result
from ._axes import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def density_of_states(
    glass: CoulombGlass, solution: ArrayLike | Result, ax: "Axes | None" = None, *, bins: int = 41
) -> "Axes":
    """The density of single-particle energies around the Fermi level, per site."""
    if not isinstance(glass, CoulombGlass):
        raise TypeError(f"glass must be a CoulombGlass, not {type(glass).__name__}")
    state = solution.solution if isinstance(solution, Result) else solution
    energies = glass.single_particle_energies(state) - glass.fermi_level(state)
    occupied = glass._checked(state) == 1
    reach = float(abs(energies).max(initial=0.0)) or 1.0
    ax = axes(ax)
    ax.hist(
        [energies[occupied], energies[~occupied]],
        bins=bins,
        range=(-reach, reach),
        density=len(glass) > 0,
        stacked=True,
        color=["tab:blue", "tab:orange"],
        label=["occupied", "empty"],
    )
    ax.set(xlabel="single-particle energy from the Fermi level", ylabel="density of states")
    ax.legend()
    return ax
