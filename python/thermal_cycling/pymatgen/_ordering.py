"""A replacement for pymatgen's transformation of the same name."""

import time
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from .._problems.crystals.disorder import Disorder, occupant_of, orbits_of, symbol_of
from .._problems.crystals.options import Charge
from .._problems.crystals.problem import Crystal
from .._problems.crystals.sublattices import species_name
from .._run.solve import solve
from .._system.extras import require
from .._system.log import warn

if TYPE_CHECKING:
    from pymatgen.core import Structure
    from pymatgen.transformations import standard_transformations as _standard
else:
    _standard = require("pymatgen.transformations.standard_transformations", "crystal")


class OrderDisorderedStructureTransformation(_standard.OrderDisorderedStructureTransformation):  # type: ignore[misc]
    """Orders a disordered structure by thermal cycling.

    The first arguments are pymatgen's. `algo` matters only if it is `ALGO_RANDOM`, which pymatgen
    still does. What pymatgen takes gets pymatgen's composition, even with a net charge; anything
    else is settled as `Crystal` settles it. The keywords are those of `Crystal` and `solve`.
    """

    # Serialised transformations name their module.
    __module__ = "thermal_cycling.pymatgen"

    def __init__(
        self,
        algo: int = 0,
        symmetrized_structures: bool = False,
        no_oxi_states: bool = False,
        occ_tol: float = 0.25,
        symprec: float | None = None,
        angle_tolerance: float | None = None,
        *,
        charges: Mapping[str, Charge] | None = None,
        counts: Mapping[str, int] | None = None,
        min_distance: float | None = None,
        seed: int | None = 0,
        time_limit: float | None = None,
        max_cycles: int | None = None,
        threads: int | None = None,
        charged: bool = False,
    ) -> None:
        super().__init__(
            algo, symmetrized_structures, no_oxi_states, occ_tol, symprec, angle_tolerance
        )
        # Serialisation finds each argument under its own name.
        self.charges, self.counts, self.min_distance = charges, counts, min_distance
        self.seed, self.time_limit, self.max_cycles = seed, time_limit, max_cycles
        self.threads, self.charged = threads, charged

    def apply_transformation(
        self, structure: "Structure", return_ranked_list: bool | int = False
    ) -> Any:
        """The lowest ordering, or a list of so many that differ other than by symmetry.

        Each entry of the list has "structure", "energy" in eV, and "energy_above_minimum" per atom.
        """
        if self.algo == self.ALGO_RANDOM:
            return super().apply_transformation(structure, return_ranked_list)
        began, problem = time.perf_counter(), self._problem(self._grouped(structure))
        spent, limit = time.perf_counter() - began, self.time_limit
        wanted = max(int(return_ranked_list), 1)
        result = solve(
            problem,
            seed=self.seed,
            time_limit=max(limit - spent, 0) if limit and limit > 0 else limit,
            max_cycles=self.max_cycles,
            threads=self.threads,
            keep=wanted if wanted > 1 else None,
            progress=False,
        )
        if abs(net := problem._charges()[result.solution].sum()) > 1e-4 and not self.charged:
            warn(
                f"the structure has a net charge of {net:+.4g}, which a uniform background offsets"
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

    def _problem(self, structure: Any) -> Crystal:
        species = structure.composition.elements
        charges = dict(self.charges or {})
        if self.no_oxi_states:
            charges = {symbol_of(each): 0 for each in species}
        has_charges = self.no_oxi_states or all(hasattr(each, "oxi_state") for each in species)
        rounded: Any = _as_pymatgen_rounds(structure, self.occ_tol) if has_charges else None
        if rounded is None or self.counts:
            options: dict[str, Any] = {"counts": self.counts, "min_distance": self.min_distance}
            return Crystal(structure, charges=charges, charged=self.charged, **options)
        if not any(getattr(each, "oxi_state", 0) for each in species):
            # A database writes 0 for a charge that it does not know. An alloy has no other.
            with suppress(ValueError):
                return Crystal(rounded, charges=charges, min_distance=self.min_distance)
        zeros = {symbol_of(it): 0 for it in species if not getattr(it, "oxi_state", 0)}
        own = {
            species_name(symbol_of(it), it.oxi_state): it.oxi_state
            for it in species
            if getattr(it, "oxi_state", 0) and symbol_of(it) in zeros.keys() - charges
        }
        charges = zeros | own | charges
        if self.min_distance is None:
            # pymatgen takes sites however close they are.
            with suppress(ValueError):
                return Crystal(rounded, charges=charges, charged=True)
        return Crystal(rounded, charges=charges, min_distance=self.min_distance or 0, charged=True)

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


def _as_pymatgen_rounds(structure: Any, tolerance: float) -> Disorder | None:
    """Sites that are about alike share whole numbers of ions. `None` if those are too far off."""
    orbits = orbits_of(structure).tolist()
    groups: list[list[int]] = []
    for at, site in enumerate(structure):
        if not site.is_ordered:
            alike = (
                it
                for it in groups
                if orbits[it[0]] == orbits[at]
                and site.species.almost_equals(structure[it[0]].species)
            )
            if (group := next(alike, None)) is None:
                groups.append(group := [])
            group.append(at)
    shares = [dict(site.species) for site in structure]
    for number, group in enumerate(groups, 1):
        totals: dict[Any, float] = {}
        for species, share in (pair for at in group for pair in shares[at].items()):
            totals[species] = totals.get(species, 0) + share
        counts = {species: round(total) for species, total in totals.items()}
        if any(abs(totals[it] - counts[it]) > tolerance for it in totals) or sum(
            counts.values()
        ) > len(group):
            return None
        for at in group:
            shares[at], orbits[at] = (
                {it: count / len(group) for it, count in counts.items()},
                -number,
            )
    kept = [at for at, own in enumerate(shares) if any(own.values())]
    occupants = [
        tuple(occupant_of(*pair, structure[at].label) for pair in shares[at].items()) for at in kept
    ]
    properties = {
        name: [values[at] for at in kept] for name, values in structure.site_properties.items()
    }
    lattice, positions = structure.lattice.matrix.copy(), structure.frac_coords[kept] % 1
    return (
        Disorder(lattice, positions, occupants, [orbits[at] for at in kept], properties)
        if kept
        else None
    )
