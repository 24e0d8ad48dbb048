"""Disordered crystals from CIF files and generated ones, rescored by pymatgen."""

import warnings
from functools import lru_cache
from typing import Any

from pymatgen.core import Lattice, Structure
from pymatgen.core.ewald import EwaldSummation

import thermal_cycling as tc

from ..harness.case import KNOWN, Case, Instance
from ..harness.paths import instance_file

# The known energies have five decimals.
TOLERANCE = 1e-4
# pymatgen's Ewald sum holds matrices of all pairs, so the package rescores larger cells itself.
MOST_SITES_FOR_PYMATGEN = 3000
# A space group, a cell, and the sites. The counts are whole in the supercells that are used.
GENERATED: dict[str, tuple[str, Lattice, list[tuple[Any, list[float]]]]] = {
    "ceria": (
        "Fm-3m",
        Lattice.cubic(5.42),
        [({"Ce4+": 61 / 72, "Gd3+": 11 / 72}, [0] * 3), ({"O2-": 277 / 288}, [0.25] * 3)],
    ),
    "lanthanum-titanate": (
        "Pm-3m",
        Lattice.cubic(3.87),
        [({"Li+": 1 / 3, "La3+": 5 / 9}, [0] * 3), ("Ti4+", [0.5] * 3), ("O2-", [0.5, 0.5, 0])],
    ),
    "titanate-spinel": (
        "Fd-3m",
        Lattice.cubic(8.36),
        [("Li+", [0] * 3), ({"Li+": 1 / 6, "Ti4+": 5 / 6}, [0.625] * 3), ("O2-", [0.388] * 3)],
    ),
    "sodium-manganate": (
        "P6_3/mmc",
        Lattice.hexagonal(2.89, 11.15),
        [
            ({"Na+": 1 / 4}, [0, 0, 0.25]),
            ({"Na+": 5 / 12}, [1 / 3, 2 / 3, 0.75]),
            ({"Ni2+": 1 / 3, "Mn4+": 2 / 3}, [0, 0, 0]),
            ("O2-", [1 / 3, 2 / 3, 0.09]),
        ],
    ),
}


def _doped(kind: str, count: int, cells: int) -> tuple[str, Lattice, list[Any]]:
    if kind == "yttria-zirconia":
        # Each of `count` vacancies comes with two yttrium ions.
        share = count / (4 * cells)
        cations = {"Zr4+": 1 - 2 * share, "Y3+": 2 * share}
        sites = [(cations, [0] * 3), ({"O2-": 1 - share / 2}, [0.25] * 3)]
        return "Fm-3m", Lattice.cubic(5.15), sites
    share = count / (3 * cells)
    metals = {"Mn3+": share, "Ti4+": 1 - share}
    sites = [({"Na+": share}, [0] * 3), (metals, [0, 0, 0.5]), ("O2-", [0, 0, 0.235])]
    return "R-3m", Lattice.hexagonal(2.95, 16), sites


@lru_cache(maxsize=1)
def _cell(name: str) -> tuple[Structure, list[int]]:
    kind, *numbers = name.replace(" with ", " ").split()
    a, b, c, *count = map(int, numbers)
    if kind in GENERATED or count:
        group, lattice, sites = _doped(kind, count[0], a * b * c) if count else GENERATED[kind]
        cell = Structure.from_spacegroup(group, lattice, *zip(*sites, strict=True))
    else:
        # pymatgen tells of every third that it rounds.
        with warnings.catch_warnings(action="ignore"):
            cell = Structure.from_file(instance_file(f"{kind}.cif"))
    # The first crystal imports its libraries, which is not timed.
    tc.Crystal(cell, [a, b, c])
    return cell, [a, b, c]


class Crystal(Instance):
    """`name` is that of a CIF file or of one in `GENERATED`, followed by the supercell.

    "yttria-zirconia 2 2 2 with 3" has so many vacancies, and "sodium-titanate 4 4 1 with 31" so
    many sodium ions.
    """

    def __init__(self, name: str, seed: int) -> None:
        self.cell, self.supercell = _cell(name)

    def problem(self) -> tc.Crystal:
        return tc.Crystal(self.cell, self.supercell)

    def value(self, solution: Any) -> float:
        """Of the package's solution, or of a peer's ordered structure."""
        if not isinstance(solution, Structure):
            problem = self.problem()
            if len(problem) > MOST_SITES_FOR_PYMATGEN:
                return problem.evaluate(solution)
            solution = problem.structure(solution)
        return float(EwaldSummation(solution).total_energy)


def case(name: str) -> Case:
    return Case(Crystal, name, KNOWN["crystals"].get(name), TOLERANCE)
