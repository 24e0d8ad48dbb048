"""Generated problems of every family, from easy to hard. No default was chosen on these samples."""

from dataclasses import replace
from typing import Any

from ase.calculators.lj import LennardJones

from thermal_cycling.ase import ThermalCycling

from ..assignment import cases as assignment
from ..clusters import cases as clusters
from ..crystals import cases as crystals
from ..functions import cases as functions
from ..glass import cases as glass
from ..harness.case import Case
from ..harness.trial import Trial
from ..own import cases as own
from ..programs import cases as programs
from ..programs import penalties
from ..spins import cases as spins
from ..tours import cases as tours

SAMPLE = 4100
# Minima of atoms and functions are converged less finely than discrete values are rounded.
OF_MINIMA, OF_ASE = 1e-4, 0.02
SIGMA = 3.4


class Argon(clusters.Cluster):
    """A Lennard-Jones cluster under ASE's calculator, which the optimiser knows nothing of."""

    def solve(self, trial: Trial, solver: str = "", **options: Any) -> Any:
        calculator = LennardJones(sigma=SIGMA, rc=60)
        formula = f"Ar{self.words[0]}"
        optimiser = ThermalCycling(formula, calculator=calculator, logfile=None, rng=trial.seed)
        optimiser.run(fmax=0.01)
        trial.notes["reason"] = optimiser.stop_reason
        return optimiser.atoms.positions / SIGMA


def _sampled(family: Any, *kinds: str) -> list[Case]:
    return [family.case(f"{kind} {SAMPLE}") for kind in kinds]


def _loosely(cases: list[Case]) -> list[Case]:
    return [replace(case, tolerance=OF_MINIMA) for case in cases]


CASES = {
    "tours": _sampled(
        tours, "even 60", "even 150", "even 400", "clustered 300", "roads 30", "roads 100"
    ),
    "spins": [spins.case(f"Edwards-Anderson 512 {SAMPLE + more}") for more in (1, 2)]
    + _sampled(
        spins,
        *("Edwards-Anderson 216", "Edwards-Anderson 512", "random 100", "random 400"),
        *(
            "Sherrington-Kirkpatrick 60",
            "Sherrington-Kirkpatrick 200",
            "Sherrington-Kirkpatrick 500",
        ),
    ),
    "glass": [*(glass.case(side, SAMPLE) for side in (4, 6, 8, 10)), glass.case(6, SAMPLE, 0.7)],
    "assignment": _sampled(assignment, "even 12", "even 20", "layout 15", "layout 30"),
    "programs": [
        *_sampled(programs, "Potts 3", "Potts 4", "knapsacks 30", "knapsacks 50", "covering 200"),
        penalties.case("tour of 12", SAMPLE),
    ],
    "crystals": [
        crystals.case("sodium-titanate 3 3 1 with 19"),
        crystals.case("sodium-titanate 4 4 1 with 29"),
        crystals.case("sodium-titanate 6 6 1 with 77"),
        crystals.case("yttria-zirconia 2 2 2 with 3"),
    ],
    "clusters": _loosely(
        [
            *(clusters.case(f"Lennard-Jones {atoms}") for atoms in (33, 72, 87)),
            *map(clusters.case, ("Morse 27 9", "Gupta Cu7Au6")),
        ]
    ),
    "functions": _loosely(
        _sampled(
            functions,
            "Rastrigin 2",
            "Rastrigin 5",
            "Griewank 2",
            "Griewank 6",
            "wells 2",
            "wells 5",
        )
    ),
    "own": _sampled(own, "three-spin 10", "three-spin 18", "tardiness 8", "compiled-seating 32"),
    "ASE": [
        replace(clusters.case(f"Lennard-Jones {atoms}"), load=Argon, tolerance=OF_ASE)
        for atoms in (11, 21)
    ],
}
