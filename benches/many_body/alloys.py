"""Generated alloys: quasirandom structures rescored by the formula, and expansions by icet."""

from functools import lru_cache
from typing import Any

import numpy as np
from ase.build import bulk
from numpy.typing import NDArray
from pymatgen.core import Lattice, Structure

import thermal_cycling as tc

from ..harness.case import Case, Instance

Integers = NDArray[np.int64]

SHELLS = 3
# A space group and a cube's edge, the elements of the disordered site, and the other sites.
LATTICES: dict[str, tuple[str, float, str, list[tuple[str, list[float]]]]] = {
    "fcc": ("Fm-3m", 3.6, "Co Cr Fe Mn Ni", []),
    "bcc": ("Im-3m", 3.2, "Mo Nb Ta V W", []),
    "perovskite": ("Pm-3m", 4.0, "Ti Zr Hf Sn Nb", [("Ba", [0.5] * 3), ("O", [0.5, 0, 0])]),
}
# In Å, for pairs and triplets: five shells of fcc, and seven kinds of triplet.
CUTOFFS = [6.5, 5.0]
METALS = ["Ag", "Au", "Pd"]


def shares_of(count: int, parts: list[int]) -> list[int]:
    """Whole numbers in about these proportions."""
    return np.diff(np.rint(np.cumsum([0, *parts]) * count / sum(parts))).astype(int).tolist()


@lru_cache(maxsize=1)
def _alloy(name: str) -> tuple[Structure, int, dict[str, int], Structure, list[Integers]]:
    kind, edge, proportions = name.split()
    (group, length, elements, others), cells = LATTICES[kind], int(edge)

    def cell_with(occupants: Any, others: list[Any]) -> Structure:
        sites = zip((occupants, [0] * 3), *others, strict=True)
        return Structure.from_spacegroup(group, Lattice.cubic(length), *sites)

    sites = cell_with("H", []) * cells
    shares = shares_of(len(sites), list(map(int, proportions.split(":"))))
    counts = dict(zip(elements.split(), shares, strict=False))
    cell = cell_with({element: count / len(sites) for element, count in counts.items()}, others)
    first, second, _, distances = sites.get_neighbor_list(1.8 * length)
    order = np.argsort(first, kind="stable")
    shell = np.unique(distances.round(5), return_inverse=True)[1][order]
    neighbours = [second[order][shell == at].reshape(len(sites), -1) for at in range(SHELLS)]
    # The first problem imports its libraries, which is not timed.
    tc.SQS(cell, cells)
    return cell, cells, counts, sites, neighbours


class Alloy(Instance):
    """`name` is a lattice, the cubes along each edge, and the proportions, as in "fcc 4 2:1:1"."""

    def __init__(self, name: str, seed: int) -> None:
        # The disordered `sites` alone, and for each shell their `neighbours`.
        self.cell, self.cells, self.counts, self.sites, self.neighbours = _alloy(name)

    def problem(self) -> tc.SQS:
        return tc.SQS(self.cell, self.cells, SHELLS)

    def solve(self, *arguments: Any, **options: Any) -> Any:
        return (super().solve(*arguments, **options),)

    def value(self, solution: Any) -> float | None:
        """Of the package's solution, or of a peer's elements on the `sites`."""
        if isinstance(solution, tuple):
            solution = self.elements_in(self.problem().structure(*solution))
        labels = np.array([list(self.counts).index(it) for it in solution])
        if np.bincount(labels).tolist() != list(self.counts.values()):
            return None
        shares, value = np.bincount(labels) / len(labels), 0.0
        for shell, neighbours in enumerate(self.neighbours, 1):
            for label in range(len(shares)):
                seen = labels[neighbours[labels == label]].ravel()
                found = np.bincount(seen, minlength=len(shares)) / len(seen)
                value += float(np.abs(1 - found / shares).sum()) / shell
        return value

    def elements_in(self, structure: Structure) -> list[str]:
        def places(of: Structure) -> list[tuple[int, ...]]:
            steps = 2 * self.cells
            return list(map(tuple, (np.rint(of.frac_coords * steps).astype(int) % steps).tolist()))

        found = dict(zip(places(structure), (it.symbol for it in structure.species), strict=True))
        return [found[place] for place in places(self.sites)]


@lru_cache(maxsize=1)
def _expansion(name: str) -> tuple[Any, Any, dict[str, int]]:
    from icet import ClusterExpansion, ClusterSpace

    kind, edges, proportions, sample = name.split()
    parts = list(map(int, proportions.split(":")))
    parent = bulk("Ag", kind, a={"fcc": 4.0, "bcc": 3.3}[kind])
    space = ClusterSpace(parent, CUTOFFS, METALS[: len(parts)])
    # As in fitted models, an interaction of some tens of meV fades with the size of its cluster.
    rows, rng = space.as_list, np.random.default_rng(int(sample))
    nearest = min(it["radius"] for it in rows if it["order"] == 2)
    sizes = [
        (nearest / max(it["radius"], nearest)) ** 3 / 4 ** max(it["order"] - 2, 0) for it in rows
    ]
    parameters = 0.02 * rng.normal(size=len(rows)) * sizes * [it["multiplicity"] for it in rows]
    atoms = space.primitive_structure.repeat(list(map(int, edges.split("x"))))
    model, counts = ClusterExpansion(space, parameters), shares_of(len(atoms), parts)
    tc.ClusterExpansion(model, 2)
    return model, atoms, dict(zip(METALS, counts, strict=False))


class Expansion(Instance):
    """`name` is a lattice, its supercell, the proportions and a sample, as in "fcc 6x6x6 3:1 7"."""

    def __init__(self, name: str, seed: int) -> None:
        self.model, self.atoms, self.counts = _expansion(name)

    def problem(self) -> tc.ClusterExpansion:
        return tc.ClusterExpansion(self.model, self.atoms, self.counts)

    def value(self, solution: Any) -> float | None:
        atoms = self.atoms.copy()
        atoms.numbers = solution
        return (
            float(self.model.predict(atoms))
            if atoms.symbols.formula.count() == self.counts
            else None
        )


def alloy(name: str) -> Case:
    return Case(Alloy, name, tolerance=1e-9)


def expansion(name: str) -> Case:
    return Case(Expansion, name, tolerance=1e-7)
