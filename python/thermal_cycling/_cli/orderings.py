"""The tasks of `thermal-cycling crystal`: how orderings are reported, written and drawn."""

import csv
import io
import os
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import plot
from .._checks.arguments import whole_number
from .._problems.alloys import SQS, ClusterExpansion
from .._problems.crystals.supercells import Supercells
from .._run.settings import MOST_KEPT
from .._run.shapes import Ordering, Outcome, lowest_in
from .._storage.atomic import check_writable, is_stream, write_text
from .._storage.compression import compression_of_name
from .._storage.result import Result
from ..io._common.text import suffix_of
from ..io._crystals.structures import STRUCTURE_SUFFIXES, Caption, read_structure, write_structure
from .outputs import Sidecars, check_outputs
from .task import Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _beside(path: str, mark: str, suffix: str | None = None) -> str:
    """`path` with `mark` before its suffixes, or before another `suffix`."""
    compression = compression_of_name(path)
    stem = path[: len(path) - len(compression.suffix if compression else "")]
    # The dot of Li0.5CoO2 starts no suffix.
    if suffix_of(path) in STRUCTURE_SUFFIXES:
        stem = os.path.splitext(stem)[0]
    return f"{stem}-{mark}{suffix or path[len(stem) :]}"


class OrderingTask(Task):
    """Of one supercell, or of many. Its problem is then that of the lowest ordering."""

    suffixes = STRUCTURE_SUFFIXES
    problem: Any
    # The title of the value in the table of `--keep`.
    column: str
    _outcome: Outcome | None = None

    def __init__(self, searched: Any, arguments: Namespace) -> None:
        super().__init__(searched)
        self._arguments = arguments

    def search(self, method: Callable[..., Result], settings: dict[str, Any]) -> Result:
        if not isinstance(shapes := self.problem, Supercells):
            return super().search(method, settings)
        self._outcome = lowest_in(shapes, method, settings)
        self.problem = self._outcome.lowest[0].crystal
        return self._outcome.result

    def details(self, result: Result) -> dict[str, Any]:
        problem, names, facts = self.problem, self.problem._names(), dict[str, Any]()
        if self._outcome is not None:
            facts["shapes"] = {"searched": self._outcome.searched, "all": self._outcome.shapes}
            facts["cell"] = problem.lattice.round(6).tolist()
        counts = {
            title: {name: count for name, count in zip(names, row, strict=True) if count}
            for title, row in zip(problem._titles, problem._counts.tolist(), strict=True)
        }
        facts |= {"formula": problem._formula(), "sites": len(problem), "species": names}
        return facts | {"sublattices": counts} | ({} if result.feasible else {"feasible": False})

    def check_output(self, path: str) -> None:
        super().check_output(path)
        if names := self._sidecars(path):
            check_outputs(self._arguments, names)
            Sidecars(path).check(names)
            check_writable(names[0])

    def _sidecars(self, path: str) -> list[str]:
        """The table, and then the structures from the second on."""
        if not self.reports_archive or is_stream(path):
            return []
        ranks = range(2, whole_number("keep", self._arguments.keep, 1, MOST_KEPT) + 1)
        return [_beside(path, "energies", ".csv"), *(_beside(path, str(rank)) for rank in ranks)]

    def read_solution(self, path: str) -> Any:
        return read_structure(path, self.problem.lattice)

    def write_solution(self, path: str, result: Result) -> None:
        """With `--keep`, the others and their table go beside the best, numbered from 2."""
        kept = self._kept(result)
        self._write(path, kept[0])
        if not (names := self._sidecars(path)):
            return
        # A file may have come or changed during the search.
        (sidecars := Sidecars(path)).check(names)
        table = csv.writer(text := io.StringIO(), lineterminator="\n")
        for rank, each in enumerate(kept, 1):
            name, cells = path if rank == 1 else names[rank - 1], self._cells(each, kept[0])
            if rank == 1:
                table.writerow(["rank", self.column, *cells, "file"])
            else:
                self._write(name, each)
                sidecars.note(name)
            table.writerow([rank, f"{each.energy:.6f}", *cells.values(), Path(name).name])
        write_text(names[0], text.getvalue())
        sidecars.note(names[0])
        # Those of an earlier run that found more would pass for this one's.
        for name in names[max(len(result.archive), 1) :]:
            Path(name).unlink(missing_ok=True)

    def _kept(self, result: Result) -> list[Ordering]:
        own = [Ordering(self.problem, *each) for each in result.archive]
        return own if self._outcome is None else self._outcome.lowest

    def _cells(self, ordering: Ordering, lowest: Ordering) -> dict[str, Any]:
        """The further columns of that table."""
        return {}

    def _write(self, path: str, ordering: Ordering) -> None:
        structure = ordering.crystal.structure(
            ordering.solution, primitive=self._arguments.primitive
        )
        write_structure(path, structure, self._caption(ordering, len(structure)))

    def _caption(self, ordering: Ordering, atoms: int) -> Caption:
        """For a file that has so many of its `atoms`."""
        return Caption(self.value_name, ordering.energy)


class CrystalTask(OrderingTask):
    value_name, column = "energy (eV)", "energy_eV"

    def details(self, result: Result) -> dict[str, Any]:
        if self._outcome is None:
            return super().details(result)
        unit = self.problem.structure(result.solution).composition.element_composition
        units = unit.get_reduced_composition_and_factor()[1]
        energies = [it.per_atom * unit.num_atoms / units for it in self._outcome.lowest]
        facts = {"formula_unit": (unit / units).formula, "energy_per_formula_unit": energies[0]}
        if self.reports_archive:
            facts["kept_per_formula_unit"] = np.round(energies, 6).tolist()
        return facts | super().details(result)

    def _cells(self, ordering: Ordering, lowest: Ordering) -> dict[str, Any]:
        above = max(1000 * (ordering.per_atom - lowest.per_atom), 0)
        overlaps = int(ordering.crystal._violation(ordering.solution))
        return {"above_lowest_meV_per_atom": f"{above:.4f}", "pairs_too_close": overlaps}

    def _caption(self, ordering: Ordering, atoms: int) -> Caption:
        return Caption("Ewald energy", ordering.energy * (atoms / ordering.atoms), "eV")

    def draw(self, figure: "Figure", result: Result) -> None:
        plot.crystal(self.problem, result, figure.add_subplot())


class QuasirandomTask(OrderingTask):
    value_name, column = "short-range order", "short_range_order"
    problem: SQS

    def details(self, result: Result) -> dict[str, Any]:
        shells, facts = self.problem._named(self.problem.order(result.solution)), dict[str, Any]()
        facts["is_perfect"] = result.value == 0
        for name, shell in shells.items():
            largest = max(map(abs, shell.alphas.values()))
            own = {"distance": round(max(shell.distances), 4), "order": round(shell.value, 6)}
            facts[name.replace(" ", "_")] = own | {"largest_alpha": round(largest, 6)}
        return facts | super().details(result)

    def draw(self, figure: "Figure", result: Result) -> None:
        plot.short_range_order(self.problem, result, figure.add_subplot())


class ExpansionTask(OrderingTask):
    value_name = column = "prediction"
    problem: ClusterExpansion

    def details(self, result: Result) -> dict[str, Any]:
        counts = self.problem.atoms(result.solution).symbols.formula.count()
        return {"counts": counts, "sites": len(self.problem)}
