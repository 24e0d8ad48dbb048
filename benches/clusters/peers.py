"""pele's basin-hopping, for Lennard-Jones clusters."""

import contextlib
import io
from typing import Any

import numpy as np

from ..harness.contender import Contender
from ..harness.trial import Trial
from .cases import Cluster, Floats

# Its quench is looser than a hit needs, so a minimum that comes so near is converged further.
NEAR = 1e-3


def pele(cluster: Cluster, trial: Trial) -> Floats:
    """At T = 0.8 with steps of 0.4 inside a sphere, which beats pele's defaults."""
    n = int(cluster.words[0])
    with contextlib.redirect_stdout(io.StringIO()):  # It prints a notice.
        from pele.basinhopping import BasinHopping
        from pele.optimize import lbfgs_cpp
        from pele.systems import LJCluster
        from pele.takestep import TakestepSlice

        potential = LJCluster(n).get_potential()
    rng, radius = np.random.default_rng(trial.seed), 1 + 0.62 * n ** (1 / 3)
    np.random.seed(trial.seed)

    class Step(TakestepSlice):
        def takeStep(self, coords: Floats, **_: Any) -> None:
            atoms = coords.reshape(n, 3) + rng.uniform(-0.4, 0.4, (n, 3))
            atoms -= atoms.mean(axis=0)
            atoms /= np.maximum(1, np.linalg.norm(atoms, axis=1, keepdims=True) / radius)
            coords[:] = atoms.ravel()

    def quench(coords: Floats, tolerance: float = 1e-4) -> Any:
        return lbfgs_cpp(coords, potential, tol=tolerance, M=6, maxstep=0.4)

    trial.restart()
    start = rng.uniform(-0.7, 0.7, 3 * n) * radius
    hopping = BasinHopping(start, potential, Step(), quench=quench, temperature=0.8, outstream=None)
    while trial.left and not trial.is_met(hopping.result.energy - NEAR):
        hopping.run(1)
    return quench(hopping.result.coords, 1e-6).coords.reshape(n, 3)


PELE = Contender("pele", pele, packages=("pele",))
