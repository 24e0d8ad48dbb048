"""`thermal-cycling crystal`: the ordering of a disordered crystal or an alloy."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import Any

from .._problems.alloys import SQS, ClusterExpansion
from .._problems.alloys.sqs import checked_reaches
from .._problems.crystals.exclusions import MIN_DISTANCE
from .._problems.crystals.filling import Options
from .._problems.crystals.problem import Crystal
from .._problems.crystals.spacing import LIKE_DISTANCES
from .._problems.crystals.supercells import Supercells
from ..io import read
from ..io._common.text import errors_in, read_text, suffix_of
from ..io._crystals.cif import read_cif
from ..io._crystals.expansion import EXPANSION_SUFFIX, read_expansion
from ..io._crystals.structures import is_poscar
from .orderings import CrystalTask, ExpansionTask, QuasirandomTask
from .task import Task

HELP = "fill the partly occupied sites of a crystal: for the lowest energy, or quasirandomly"
EXAMPLES = """
thermal-cycling crystal cathode.cif --supercell 6 6 1 --output best.cif
thermal-cycling crystal spinel.cif --supercell 2 2 2 --charges Mg=2,Al=3,Fe=3,O=-2 --plot best.png
thermal-cycling crystal LiCoO2.cif --supercell 4 4 1 --counts Li=24 --charges Co=3/4 --output POSCAR
thermal-cycling crystal ZnO.cif --supercell 4 4 2 --substitute Zn:Li=3,Al=3 --output best.cif
thermal-cycling crystal cathode.cif --max-atoms 60 --primitive --output best.cif
thermal-cycling crystal ice.cif --supercell 2 1 0 -1 1 0 0 0 2 --min-distance 1.2 --output ice.xyz
thermal-cycling crystal CoCrNi.cif --sqs --supercell 3 3 3 --output POSCAR --plot order.png
thermal-cycling crystal AgPd.ce --supercell 6 6 6 --counts Pd=54 --output best.cif
"""
IONIC, SHELLS = ("charges", "min_distance", "charged"), ("shells", "triplets", "quadruplets")
# Chemists write the sign last.
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))|(\d+\.?\d*)([-+])")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a CIF file with partial occupancies, or icet's .ce file"
    )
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
    add = parser.add_argument_group("special quasirandom structures").add_argument
    add(
        "--sqs",
        action="store_true",
        help="make the neighbours as random as can be, without charges",
    )
    add("--shells", type=int, metavar="N", help="for the pairs of so many shells (default: 3)")
    add("--triplets", type=int, metavar="N", help="and the triplets within so many")
    add("--quadruplets", type=int, metavar="N", help="likewise")


def task(arguments: Namespace) -> Task:
    options = _given(arguments, "supercell", "counts", *IONIC, *SHELLS)
    for host, guest, count in arguments.substitute or ():
        if guest in (guests := options.setdefault("substitute", {}).setdefault(host, {})):
            raise ValueError(f"--substitute names {host}:{guest} twice")
        guests[guest] = count
    if suffix_of(arguments.file) == EXPANSION_SUFFIX:
        others = ("sqs", "max_atoms", "substitute", "encoding", *IONIC, *SHELLS)
        _refuse(arguments, others, "does not go with a cluster expansion")
        if "supercell" not in options:
            raise ValueError("a cluster expansion needs --supercell")
        return ExpansionTask(ClusterExpansion(read_expansion(arguments.file), **options), arguments)
    if arguments.max_atoms is not None:
        _refuse(
            arguments,
            ("initial", "checkpoint", "target"),
            "is for one supercell, and does not go with --max-atoms",
        )
        if arguments.supercell and not (arguments.counts or arguments.substitute):
            raise ValueError(
                "with --max-atoms, --supercell only says what --counts or --substitute refer to"
            )
    if arguments.sqs:
        _refuse(arguments, IONIC, "does not go with --sqs")
        return QuasirandomTask(_quasirandom(arguments, options), arguments)
    _refuse(arguments, SHELLS, "needs --sqs")
    return CrystalTask(_ionic(arguments, options), arguments)


def _given(arguments: Namespace, *names: str) -> dict[str, Any]:
    values = {name: getattr(arguments, name) for name in names}
    return {name: it for name, it in values.items() if it is not None and it is not False}


def _refuse(arguments: Namespace, names: tuple[str, ...], reason: str) -> None:
    for name in _given(arguments, *names):
        raise ValueError(f"--{name.replace('_', '-')} {reason}")


def _ionic(arguments: Namespace, options: dict[str, Any]) -> Crystal | Supercells:
    by_element = arguments.output is not None and is_poscar(arguments.output)
    if arguments.max_atoms is None:
        problem: Crystal = read(
            arguments.file, "cif", encoding=arguments.encoding, by_element=by_element, **options
        )
        return problem
    disorder = read_cif(arguments.file, read_text(arguments.file, arguments.encoding))
    with errors_in(arguments.file):
        supercell = options.pop("supercell", 1)
        return Supercells.up_to(
            disorder, arguments.max_atoms, supercell, Options(**options), Crystal._of, by_element
        )


def _quasirandom(arguments: Namespace, options: dict[str, Any]) -> SQS | Supercells:
    disorder: Any = read_cif(arguments.file, read_text(arguments.file, arguments.encoding))
    with errors_in(arguments.file):
        if arguments.max_atoms is None:
            return SQS(disorder, **options)
        build = SQS._builder(checked_reaches(**_given(arguments, *SHELLS)))
        own = Options(None, options.get("counts"), options.get("substitute"), is_ionic=False)
        return Supercells.up_to(
            disorder, arguments.max_atoms, options.get("supercell", 1), own, build
        )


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
