"""`thermal-cycling crystal`: the ordering of a disordered crystal."""

import csv
import io
import os
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import plot
from .._checks.arguments import whole_number
from .._problems.crystals.exclusions import MIN_DISTANCE
from .._problems.crystals.problem import Crystal
from .._run.settings import MOST_KEPT
from .._storage.atomic import check_writable, is_stream, write_text
from .._storage.compression import compression_of_name
from .._storage.result import Result
from ..io import read
from ..io._common.text import suffix_of
from ..io._crystals.structures import STRUCTURE_SUFFIXES, read_structure, write_structure
from .outputs import Sidecars, check_outputs
from .task import Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HELP = "put whole ions on the partly occupied sites in a CIF file, for the lowest Ewald energy"
EXAMPLES = """
thermal-cycling crystal cathode.cif --supercell 6 6 1 --output best.cif
thermal-cycling crystal spinel.cif --supercell 2 2 2 --charges Mg=2,Al=3,Fe=3,O=-2 --plot best.png
thermal-cycling crystal LiCoO2.cif --supercell 4 4 1 --counts Li=24 --keep 10 --output POSCAR
thermal-cycling crystal ice.cif --supercell 2 1 0 -1 1 0 0 0 2 --min-distance 1.2 --output ice.xyz
"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a CIF file with partial occupancies")
    parser.add_argument("--encoding", metavar="NAME", help="a code page such as cp1251")
    add = parser.add_argument_group(
        "crystal", "A NAME is an element, a species such as Fe3+, or a site's label."
    ).add_argument
    add("--supercell", nargs="+", type=int, metavar="N", help="three numbers, or a matrix by rows")
    add("--charges", type=_named, metavar="NAME=Q,...", help="default: the file's, or a guess")
    add("--counts", type=_named, metavar="NAME=N,...", help="ions in the whole supercell")
    add(
        "--min-distance",
        type=float,
        metavar="ANGSTROM",
        help=f"partly occupied sites closer than this exclude each other (default: {MIN_DISTANCE})",
    )


def task(arguments: Namespace) -> Task:
    options = ("supercell", "charges", "counts", "min_distance", "encoding")
    problem = read(arguments.file, "cif", **{name: getattr(arguments, name) for name in options})
    return _CrystalTask(problem, arguments)


def _named(text: str) -> dict[str, float]:
    named: dict[str, float] = {}
    for entry in re.split(r"[,;\s]+", re.sub(r"\s*[=:]\s*", "=", text).strip(",; ")):
        # Chemists write the sign last.
        match = re.fullmatch(r"(.+)=(?:([-+]?(?:\d+\.?\d*|\.\d+))|(\d+\.?\d*)([-+]))", entry)
        if match is None or match[1] in named:
            raise ArgumentTypeError(f"expected each name once, as in Li=1,O=-2, not {entry!r}")
        named[match[1]] = float(match[2] or match[4] + match[3])
    return named


def _beside(path: str, mark: str, suffix: str | None = None) -> str:
    """`path` with `mark` before its suffixes, or before another `suffix`."""
    compression = compression_of_name(path)
    stem = path[: len(path) - len(compression.suffix if compression else "")]
    # The dot of Li0.5CoO2 starts no suffix.
    if suffix_of(path) in STRUCTURE_SUFFIXES:
        stem = os.path.splitext(stem)[0]
    return f"{stem}-{mark}{suffix or path[len(stem) :]}"


class _CrystalTask(Task):
    value_name = "energy (eV)"
    suffixes = STRUCTURE_SUFFIXES
    problem: Crystal

    def __init__(self, problem: Crystal, arguments: Namespace) -> None:
        super().__init__(problem)
        self._arguments = arguments

    def details(self, result: Result) -> dict[str, Any]:
        problem, names = self.problem, self.problem._names()
        counts = {
            title: {name: count for name, count in zip(names, row, strict=True) if count}
            for title, row in zip(problem._titles, problem._counts.tolist(), strict=True)
        }
        return {
            "formula": problem._formula(),
            "sites": len(problem),
            "species": names,
            "sublattices": counts,
            **({} if result.feasible else {"feasible": False}),
        }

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
        write_structure(path, self.problem.structure(result.solution), result.value)
        if not (names := self._sidecars(path)):
            return
        # A file may have come or changed during the search.
        (sidecars := Sidecars(path)).check(names)
        table = csv.writer(text := io.StringIO(), lineterminator="\n")
        table.writerow(
            ["rank", "energy_eV", "above_lowest_meV_per_atom", "pairs_too_close", "file"]
        )
        atoms = int((result.solution > 0).sum())
        for rank, (energy, solution) in enumerate(result.archive, 1):
            name = path if rank == 1 else names[rank - 1]
            if rank > 1:
                write_structure(name, self.problem.structure(solution), energy)
                sidecars.note(name)
            above = 1000 * (energy - result.value) / atoms
            overlaps = int(self.problem._violation(solution))
            table.writerow([rank, f"{energy:.6f}", f"{above:.4f}", overlaps, Path(name).name])
        write_text(names[0], text.getvalue())
        sidecars.note(names[0])
        # Those of an earlier run that found more would pass for this one's.
        for name in names[max(len(result.archive), 1) :]:
            Path(name).unlink(missing_ok=True)

    def draw(self, figure: "Figure", result: Result) -> None:
        plot.crystal(self.problem, result, figure.add_subplot())
