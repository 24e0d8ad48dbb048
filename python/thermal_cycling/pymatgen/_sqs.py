"""A replacement for pymatgen's `SQSTransformation`, which needs neither ATAT nor icet."""

import numbers
import time
from typing import TYPE_CHECKING, Any

from .._checks.arguments import real_number, whole_number
from .._problems.alloys.sqs import SQS, checked_reaches
from .._problems.crystals.disorder import disorder_of
from .._problems.crystals.filling import Options
from .._problems.crystals.shapes import filling_of_size
from .._problems.crystals.supercells import Supercells
from .._run.shapes import ROUNDING, Ordering, lowest_in
from .._run.solve import solve
from .._system.extras import require

if TYPE_CHECKING:
    from pymatgen.core import Structure
    from pymatgen.transformations import transformation_abc as _abc
else:
    _abc = require("pymatgen.transformations.transformation_abc", "crystal")

# As in pymatgen: for each size of cluster, its last shell.
CLUSTERS = {2: 3, 3: 2, 4: 1}
# The length of a ranked list for which no number is given.
LISTED = 16


class SQSTransformation(_abc.AbstractTransformation):  # type: ignore[misc]
    """Makes a special quasirandom structure by thermal cycling.

    The first arguments are pymatgen's. Those that steer ATAT or icet have no effect, and the
    keywords are those of `solve`.

    Args:
        scaling: three factors for the edges, or one for the atoms, which searches the shapes too.
        cluster_size_and_shell: for pairs, triplets and quadruplets, the last shell of their edges.
        search_time: the most minutes. The search ends by its own rule, mostly within seconds.
        best_only: a ranked list has only the structures that tie with the best.
        reduction_algo: "LLL" or "niggli" for the cell of the result, or `False` to keep it.
    """

    # Serialised transformations name their module.
    __module__ = "thermal_cycling.pymatgen"

    def __init__(
        self,
        scaling: int | list[int],
        cluster_size_and_shell: dict[int, int] | None = None,
        search_time: float = 60,
        directory: str | None = None,
        instances: int | None = None,
        temperature: float = 1,
        wr: float = 1,
        wn: float = 1,
        wd: float = 0.5,
        tol: float = 1e-3,
        icet_sqs_kwargs: dict[str, Any] | None = None,
        best_only: bool = True,
        remove_duplicate_structures: bool = True,
        reduction_algo: Any = "LLL",
        sqs_method: str = "mcsqs",
        *,
        seed: int | None = 0,
        time_limit: float | None = None,
        max_cycles: int | None = None,
        threads: int | None = None,
    ) -> None:
        # Serialisation finds each argument under its own name.
        self.scaling, self.cluster_size_and_shell = scaling, cluster_size_and_shell
        self.search_time, self.directory, self.instances = search_time, directory, instances
        self.temperature, self.wr, self.wn, self.wd, self.tol = temperature, wr, wn, wd, tol
        self.icet_sqs_kwargs, self.sqs_method = icet_sqs_kwargs, sqs_method
        self.best_only, self.reduction_algo = best_only, reduction_algo
        self.remove_duplicate_structures = remove_duplicate_structures
        self.seed, self.time_limit, self.max_cycles, self.threads = (
            seed,
            time_limit,
            max_cycles,
            threads,
        )

    @property
    def is_one_to_many(self) -> bool:
        """It can return a ranked list."""
        return True

    def apply_transformation(
        self, structure: "Structure", return_ranked_list: bool | int = False
    ) -> Any:
        """The structure with the least order, or a list of so many that no symmetry relates.

        Each entry has "structure", and "objective_function", which is the value of `SQS`.
        """
        wanted = (
            (self.instances or LISTED) if return_ranked_list is True else int(return_ranked_list)
        )
        lowest, ranked = self._lowest(structure, max(wanted, 1)), []
        for problem, value, solution in lowest:
            if value <= lowest[0].energy + ROUNDING or not self.best_only:
                found = problem.structure(solution)
                if self.reduction_algo:
                    found = found.get_reduced_structure(self.reduction_algo)
                ranked.append({"structure": found, "objective_function": value})
        return ranked if return_ranked_list else ranked[0]["structure"]

    def _lowest(self, structure: "Structure", wanted: int) -> list[Ordering]:
        # JSON turns the keys into strings.
        shells = {int(size): it for size, it in (self.cluster_size_and_shell or CLUSTERS).items()}
        if not {2} <= shells.keys() <= CLUSTERS.keys():
            raise ValueError("cluster_size_and_shell must name the size 2, and may name 3 and 4")
        pairs, triplets, quadruplets = (shells.get(size, 0) for size in CLUSTERS)
        given = {"seed": self.seed, "time_limit": self.time_limit, "max_cycles": self.max_cycles}
        settings: dict[str, Any] = {name: it for name, it in given.items() if it is not None}
        settings |= {"threads": self.threads, "progress": False} | (
            {"keep": wanted} if wanted > 1 else {}
        )
        most = 60 * real_number("search_time", self.search_time, 0)
        if isinstance(self.scaling, numbers.Real):
            times, options = whole_number("scaling", self.scaling, 1), Options(is_ionic=False)
            build = SQS._builder(checked_reaches(pairs, triplets, quadruplets))
            shapes = Supercells(
                filling_of_size(disorder_of(structure), times, options), options, build
            )
            return lowest_in(shapes, solve, settings, most).lowest
        ends = time.perf_counter() + most
        problem = SQS(structure, self.scaling, pairs, triplets=triplets, quadruplets=quadruplets)
        result = solve(problem, callback=lambda _: time.perf_counter() > ends, **settings)
        return [Ordering(problem, *each) for each in result.archive[:wanted]]
