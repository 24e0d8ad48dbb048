"""`thermal-cycling crystal`: the ordering of a disordered crystal."""

import csv
import io
import os
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import plot
from .._checks.arguments import whole_number
from .._problems.crystals.exclusions import MIN_DISTANCE
from .._problems.crystals.filling import Options
from .._problems.crystals.problem import Crystal
from .._problems.crystals.spacing import LIKE_DISTANCES
from .._problems.crystals.supercells import Supercells
from .._run.settings import MOST_KEPT
from .._run.shapes import Ordering, Outcome, lowest_in
from .._storage.atomic import check_writable, is_stream, write_text
from .._storage.compression import compression_of_name
from .._storage.result import Result
from ..io import read
from ..io._common.text import errors_in, read_text, suffix_of
from ..io._crystals.cif import read_cif
from ..io._crystals.structures import STRUCTURE_SUFFIXES, is_poscar, read_structure, write_structure
from .outputs import Sidecars, check_outputs
from .task import Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HELP = "put whole ions on the partly occupied sites in a CIF file, for the lowest Ewald energy"
EXAMPLES = """
thermal-cycling crystal cathode.cif --supercell 6 6 1 --output best.cif
thermal-cycling crystal spinel.cif --supercell 2 2 2 --charges Mg=2,Al=3,Fe=3,O=-2 --plot best.png
thermal-cycling crystal LiCoO2.cif --supercell 4 4 1 --counts Li=24 --charges Co=3/4 --output POSCAR
thermal-cycling crystal ZnO.cif --supercell 4 4 2 --substitute Zn:Li=3,Al=3 --output best.cif
thermal-cycling crystal cathode.cif --max-atoms 60 --primitive --output best.cif
thermal-cycling crystal ice.cif --supercell 2 1 0 -1 1 0 0 0 2 --min-distance 1.2 --output ice.xyz
"""
# Chemists write the sign last.
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))|(\d+\.?\d*)([-+])")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a CIF file with partial occupancies")
    parser.add_argument("--encoding", metavar="NAME", help="a code page such as cp1251")
    add = parser.add_argument_group(
        "crystal", "A NAME is an element, a species such as Fe3+, or a site's label."
    ).add_argument
    add("--supercell", nargs="+", type=int, metavar="N", help="three numbers, or a matrix by rows")
    add(
        "--max-atoms",
        type=int,
        metavar="N",
        help="search the supercells of every shape up to so many atoms",
    )
    add(
        "--charges",
        type=_named,
        metavar="NAME=Q,...",
        help="default: the file's, or the usual ones; Co=3/4 gives two that balance the rest",
    )
    add("--counts", type=_counted, metavar="NAME=N,...", help="ions in the whole supercell")
    add(
        "--substitute",
        type=_guests,
        action="extend",
        metavar="HOST:GUEST=N,...",
        help="so many guests on the sites of a host, in the whole supercell",
    )
    add(
        "--min-distance",
        type=float,
        metavar="ANGSTROM",
        help=f"partly occupied sites closer than this exclude each other (default: {MIN_DISTANCE}, "
        f"and up to {max(LIKE_DISTANCES)} for like ions)",
    )
    add("--charged", action="store_true", help="take a supercell that has a net charge")
    add("--primitive", action="store_true", help="write each ordering in its own primitive cell")


def task(arguments: Namespace) -> Task:
    names = ("supercell", "charges", "counts", "min_distance", "charged")
    options = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    options["by_element"] = arguments.output is not None and is_poscar(arguments.output)
    for host, guest, count in arguments.substitute or ():
        if guest in (guests := options.setdefault("substitute", {}).setdefault(host, {})):
            raise ValueError(f"--substitute names {host}:{guest} twice")
        guests[guest] = count
    if arguments.max_atoms is None:
        problem = read(arguments.file, "cif", encoding=arguments.encoding, **options)
        return _CrystalTask(problem, arguments)
    for name in ("initial", "checkpoint", "target"):
        if getattr(arguments, name) is not None:
            raise ValueError(f"--{name} is for one supercell, and does not go with --max-atoms")
    if arguments.supercell and not (arguments.counts or arguments.substitute):
        raise ValueError(
            "with --max-atoms, --supercell only says what --counts or --substitute refer to"
        )
    disorder = read_cif(arguments.file, read_text(arguments.file, arguments.encoding))
    with errors_in(arguments.file):
        supercell, by_element = options.pop("supercell", 1), options.pop("by_element")
        shapes = Supercells(
            disorder, arguments.max_atoms, supercell, Options(**options), by_element
        )
    return _ShapesTask(shapes, arguments)


def _entries(text: str) -> list[str]:
    return re.split(r"[,;\s]+", re.sub(r"\s*([=:/])\s*", r"\1", text).strip(",; "))


def _named(text: str) -> dict[str, float | list[float]]:
    named: dict[str, float | list[float]] = {}
    for entry in _entries(text):
        name, _, listed = re.sub("[=:]", "=", entry).rpartition("=")
        matches = [_NUMBER.fullmatch(it) for it in listed.split("/")]
        if not name or not all(matches) or name in named:
            raise ArgumentTypeError(f"expected each name once, as in Li=1,O=-2, not {entry!r}")
        numbers = [float(it[1] or it[3] + it[2]) for it in matches if it]
        named[name] = numbers if len(numbers) > 1 else numbers[0]
    return named


def _counted(text: str) -> dict[str, float | list[float]]:
    if "/" in text.rpartition("=")[2]:
        raise ArgumentTypeError(f"expected whole numbers of ions, as in Li=24, not {text!r}")
    return _named(text)


def _guests(text: str) -> list[tuple[str, str, int]]:
    """A guest without a host has that of the one before."""
    found, host = [], None
    for entry in _entries(text):
        match = re.fullmatch(r"(?:(.+):)?(.+)=(\d{1,9})", entry)
        if match is None or (host := match[1] or host) is None:
            raise ArgumentTypeError(
                f"expected a host, a guest and a count, as in Zn:Ag=3, not {entry!r}"
            )
        found.append((host, match[2], int(match[3])))
    return found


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
        kept = self._kept(result)
        self._write(path, kept[0])
        if not (names := self._sidecars(path)):
            return
        # A file may have come or changed during the search.
        (sidecars := Sidecars(path)).check(names)
        table = csv.writer(text := io.StringIO(), lineterminator="\n")
        table.writerow(
            ["rank", "energy_eV", "above_lowest_meV_per_atom", "pairs_too_close", "file"]
        )
        for rank, each in enumerate(kept, 1):
            name = path if rank == 1 else names[rank - 1]
            if rank > 1:
                self._write(name, each)
                sidecars.note(name)
            above = max(1000 * (each.per_atom - kept[0].per_atom), 0)
            overlaps = int(each.crystal._violation(each.solution))
            table.writerow([rank, f"{each.energy:.6f}", f"{above:.4f}", overlaps, Path(name).name])
        write_text(names[0], text.getvalue())
        sidecars.note(names[0])
        # Those of an earlier run that found more would pass for this one's.
        for name in names[max(len(result.archive), 1) :]:
            Path(name).unlink(missing_ok=True)

    def _kept(self, result: Result) -> list[Ordering]:
        return [Ordering(self.problem, *each) for each in result.archive]

    def _write(self, path: str, ordering: Ordering) -> None:
        crystal, energy, solution = ordering
        structure = crystal.structure(solution, primitive=self._arguments.primitive)
        write_structure(path, structure, energy * (len(structure) / int((solution > 0).sum())))

    def draw(self, figure: "Figure", result: Result) -> None:
        plot.crystal(self.problem, result, figure.add_subplot())


class _ShapesTask(_CrystalTask):
    """Its problem is the supercell of the lowest ordering."""

    _outcome: Outcome

    def __init__(self, shapes: Supercells, arguments: Namespace) -> None:
        self._shapes, self._arguments = shapes, arguments

    def search(self, method: Callable[..., Result], settings: dict[str, Any]) -> Result:
        self._outcome = lowest_in(self._shapes, method, settings)
        self.problem = self._outcome.lowest[0].crystal
        return self._outcome.result

    def details(self, result: Result) -> dict[str, Any]:
        problem, lowest = self.problem, self._outcome.lowest
        unit = problem.structure(result.solution).composition.element_composition
        units = unit.get_reduced_composition_and_factor()[1]
        energies = [it.per_atom * unit.num_atoms / units for it in lowest]
        return {
            "formula_unit": (unit / units).formula,
            "energy_per_formula_unit": energies[0],
            **(
                {"kept_per_formula_unit": np.round(energies, 6).tolist()}
                if self.reports_archive
                else {}
            ),
            "shapes": {"searched": self._outcome.searched, "all": len(self._shapes)},
            "cell": problem.lattice.round(6).tolist(),
            **super().details(result),
        }

    def _kept(self, result: Result) -> list[Ordering]:
        return self._outcome.lowest
