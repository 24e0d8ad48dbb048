"""A replacement for pymatgen's transformation of the same name. It needs the extra `crystal`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ._problems.crystals.exclusions import MIN_DISTANCE
from ._problems.crystals.problem import Crystal
from ._run.solve import solve
from ._system.extras import require

if TYPE_CHECKING:
    from pymatgen.core import Structure
    from pymatgen.transformations import standard_transformations as _standard
else:
    _standard = require("pymatgen.transformations.standard_transformations", "crystal")

__all__ = ["OrderDisorderedStructureTransformation"]


class OrderDisorderedStructureTransformation(_standard.OrderDisorderedStructureTransformation):  # type: ignore[misc]
    """Orders a disordered structure by thermal cycling.

    The first arguments are pymatgen's. `algo` matters only if it is `ALGO_RANDOM`, which pymatgen
    still does, and only then does `occ_tol`: counts are rounded as `Crystal` rounds them. The
    keywords are those of `Crystal` and `solve`.
    """

    def __init__(
        self,
        algo: int = 0,
        symmetrized_structures: bool = False,
        no_oxi_states: bool = False,
        occ_tol: float = 0.25,
        symprec: float | None = None,
        angle_tolerance: float | None = None,
        *,
        charges: Mapping[str, float] | None = None,
        counts: Mapping[str, int] | None = None,
        min_distance: float = MIN_DISTANCE,
        seed: int | None = 0,
        time_limit: float | None = None,
        max_cycles: int | None = None,
        threads: int | None = None,
    ) -> None:
        super().__init__(
            algo, symmetrized_structures, no_oxi_states, occ_tol, symprec, angle_tolerance
        )
        # Serialisation finds each argument under its own name.
        self.charges, self.counts, self.min_distance = charges, counts, min_distance
        self.seed, self.time_limit, self.max_cycles = seed, time_limit, max_cycles
        self.threads = threads

    def apply_transformation(
        self, structure: "Structure", return_ranked_list: bool | int = False
    ) -> Any:
        """The lowest ordering, or a list of so many that differ other than by symmetry.

        Each entry of the list has "structure", "energy" in eV, and "energy_above_minimum" per atom.
        """
        if self.algo == self.ALGO_RANDOM:
            return super().apply_transformation(structure, return_ranked_list)
        charges = self.charges
        if self.no_oxi_states:
            charges = {each.symbol: 0 for each in structure.composition}
        problem = Crystal(
            self._grouped(structure),
            charges=charges,
            counts=self.counts,
            min_distance=self.min_distance,
        )
        wanted = max(int(return_ranked_list), 1)
        result = solve(
            problem,
            seed=self.seed,
            time_limit=self.time_limit,
            max_cycles=self.max_cycles,
            threads=self.threads,
            keep=wanted if wanted > 1 else None,
            progress=False,
        )
        self._all_structures = []
        for energy, solution in result.archive[:wanted]:
            ordered = problem.structure(solution).get_sorted_structure()
            if self.no_oxi_states:
                ordered.remove_oxidation_states()
            above = (energy - result.value) / len(ordered)
            self._all_structures.append(
                {"energy": energy, "energy_above_minimum": above, "structure": ordered}
            )
        return list(self._all_structures) if return_ranked_list else self.lowest_energy_structure

    def _grouped(self, structure: Any) -> Any:
        """`structure`, with its equivalent sites known if they are to be the sublattices."""
        is_symmetrised = hasattr(structure, "equivalent_indices")
        if is_symmetrised == bool(self.symmetrized_structures):
            return structure
        if is_symmetrised:
            return require("pymatgen.core", "crystal").Structure.from_sites(structure)
        options = {"symprec": self.symprec, "angle_tolerance": self.angle_tolerance}
        analyzer = require("pymatgen.symmetry.analyzer", "crystal").SpacegroupAnalyzer
        return analyzer(
            structure, **{k: it for k, it in options.items() if it}
        ).get_symmetrized_structure()
