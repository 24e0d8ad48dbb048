"""`thermal-cycling cluster`: the ground state of an atomic cluster."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from .. import plot
from .._problems.clusters.base import Cluster
from .._problems.clusters.elements import formula_of
from .._problems.clusters.metals import Gupta, SuttonChen
from .._problems.clusters.pairs import LennardJones, LennardJonesMixture, Morse
from .._storage.result import Result
from ..io import read_xyz, write_xyz
from ..io._clusters.xyz import XYZ_SUFFIXES
from ..io._common.json import parse_json
from ..io._common.text import read_text
from .task import Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HELP = "find the ground state of an atomic cluster: Lennard-Jones, Morse, a metal or an alloy"
EXAMPLES = """
thermal-cycling cluster 38
thermal-cycling cluster 75 --time-limit 30 --output lj75.xyz --plot lj75.png
thermal-cycling cluster 55 --rho 14 --time-limit 5
thermal-cycling cluster 75 --initial lj75.xyz --max-cycles 1e4 --json
thermal-cycling cluster Cu19Au19 --time-limit 5 --output alloy.xyz
thermal-cycling cluster 13,25 --sigma 1,1.3
thermal-cycling cluster 38 --sutton-chen 12 6 144.41
"""

# The potential that each option implies.
POTENTIALS = {
    "rho": "morse",
    "sutton_chen": "sutton-chen",
    "sigma": "lennard-jones",
    "epsilon": "lennard-jones",
    "parameters": "gupta",
}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "atoms",
        metavar="ATOMS",
        help="their number; a formula such as Cu19Au19, for the Gupta potential; "
        "or the number of each species, such as 13,25, for a Lennard-Jones mixture",
    )
    add(
        "--potential",
        choices=("lennard-jones", "lj", "morse", "sutton-chen", "gupta"),
        type=str.lower,
        help="default: what ATOMS and the options below imply, or else lennard-jones",
    )
    add("--rho", type=float, help="of the Morse potential; greater is shorter-ranged (default: 6)")
    add("--sutton-chen", type=float, nargs=3, metavar=("P", "Q", "C"), help="its powers and c")
    add("--sigma", type=numbers, metavar="S,...", help="of each species of a mixture")
    add("--epsilon", type=numbers, metavar="E,...", help="of each species (default: 1)")
    add("--parameters", metavar="FILE", help="of the Gupta potential, as JSON (default: published)")


def numbers(text: str) -> list[float]:
    return [float(word) for word in text.split(",")]


def task(arguments: Namespace) -> Task:
    atoms = arguments.atoms.strip()
    if atoms[:1].isalpha():
        _potential(arguments, ("a formula", "gupta"))
        problem = Gupta(atoms, arguments.parameters and _read_parameters(arguments.parameters))
        return _ClusterTask(problem, "gupta", formula=formula_of(problem.symbols))
    try:
        counts = [int(word) for word in atoms.split(",")]
    except ValueError:
        raise ValueError(f"ATOMS must be like 38, Cu19Au19 or 13,25, not {atoms!r:.60}") from None
    if len(counts) > 1 or arguments.sigma or arguments.epsilon:
        _potential(arguments, ("a mixture", "lennard-jones"))
        if arguments.sigma is None:
            raise ValueError("a mixture needs --sigma, with a number for each species")
        given = {"sigma": arguments.sigma, "epsilon": arguments.epsilon or [1.0] * len(counts)}
        spread = (values[0] if len(values) == 1 else values for values in given.values())
        mixture = LennardJonesMixture(counts, *spread)
        return _ClusterTask(mixture, "lennard-jones", counts=counts, **given)
    return _identical_atoms(counts[0], _potential(arguments), arguments)


def _identical_atoms(n: int, potential: str, arguments: Namespace) -> Task:
    if potential == "gupta":
        raise ValueError(f"the Gupta potential needs a formula, such as Cu{n}")
    if potential == "morse":
        morse = Morse(n) if arguments.rho is None else Morse(n, arguments.rho)
        return _ClusterTask(morse, potential, rho=morse.rho)
    if potential == "sutton-chen":
        if arguments.sutton_chen is None:
            raise ValueError("this potential needs --sutton-chen P Q C, such as 12 6 144.41")
        metal = SuttonChen(n, *arguments.sutton_chen)
        return _ClusterTask(metal, potential, p=metal.p, q=metal.q, c=metal.c)
    return _ClusterTask(LennardJones(n), potential)


def _potential(arguments: Namespace, *implied: tuple[str, str]) -> str:
    """The one potential that the options and `implied`, a cause with its potential, agree on."""
    demands = list(implied)
    for option, potential in POTENTIALS.items():
        if getattr(arguments, option) is not None:
            demands.append((f"--{option.replace('_', '-')}", potential))
    if (named := arguments.potential) is not None:
        demands.append((f"--potential {named}", "lennard-jones" if named == "lj" else named))
    for cause, potential in demands[1:]:
        if potential != demands[0][1]:
            raise ValueError(f"{demands[0][0]} does not go with {cause}")
    return demands[0][1] if demands else "lennard-jones"


def _read_parameters(path: str) -> dict[str, Any]:
    parameters = parse_json(path, read_text(path))
    if not isinstance(parameters, dict):
        raise ValueError(f'{path} must hold an object such as {{"Cu": {{"p": 10.96, ...}}}}')
    return parameters


class _ClusterTask(Task):
    problem: Cluster
    suffixes = XYZ_SUFFIXES

    def __init__(self, problem: Cluster, potential: str, **parameters: Any) -> None:
        super().__init__(problem)
        self._details = {"atoms": problem.n, "potential": potential, **parameters}

    def details(self, result: Result) -> dict[str, Any]:
        return self._details

    def read_solution(self, path: str) -> Any:
        symbols = self.problem._elements()
        # Any element can stand for identical atoms.
        return read_xyz(path, symbols=symbols if len(set(symbols)) > 1 else None)

    def write_solution(self, path: str, result: Result) -> None:
        write_xyz(path, result)

    def draw(self, figure: "Figure", result: Result) -> None:
        plot.cluster(self.problem, result, figure.add_subplot(projection="3d"))
