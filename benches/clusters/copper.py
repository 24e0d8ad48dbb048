"""The ASE optimiser on a copper cluster."""

from ase.calculators.emt import EMT
from ase.cluster import Octahedron
from ase.optimize import BFGS

from thermal_cycling.ase import ThermalCycling


def force_calls(seed: int, most: int) -> dict[str, int | None]:
    """Until Cu38, given as a formula, is as low as the truncated octahedron; `None` for a miss."""
    known = Octahedron("Cu", 4, cutoff=1)
    known.calc = EMT()
    BFGS(known, logfile=None).run(fmax=0.001)
    optimiser = ThermalCycling("Cu38", logfile=None, calculator=EMT(), rng=seed)
    for _ in optimiser.irun(max_force_calls=most):
        if EMT().get_potential_energy(optimiser.atoms) < known.get_potential_energy() + 0.01:
            return {"calls": optimiser.force_calls}
    return {"calls": None}
