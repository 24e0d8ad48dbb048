"""The subcommand `glass`."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from .. import plot
from .._checks.arguments import whole_number
from .._problems.glass.coulomb import BOUNDARIES
from .._problems.glass.problem import CoulombGlass
from .._storage.result import Result
from .task import Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HELP = "find the ground state of a Coulomb glass with random potentials"
EXAMPLES = """
thermal-cycling glass --size 10 --disorder 2
thermal-cycling glass --size 30 --dimensions 2 --sample 7 --boundary ewald --plot gap.png
thermal-cycling glass --size 8 --chemical-potential 0.2 --time-limit 1 --json
"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("glass").add_argument
    add("--size", type=int, default=10, metavar="L", help="sites along each axis (default: 10)")
    add("--dimensions", type=int, choices=(1, 2, 3), default=3, help="default: 3")
    add("--disorder", type=float, default=2.0, metavar="W", help="potentials lie in ±W/2 (2)")
    add("--sample", type=int, metavar="N", help="seed of the potentials (default: --seed, else 1)")
    add("--filling", type=float, default=0.5, metavar="K", help="share of occupied sites (0.5)")
    add("--particles", type=int, metavar="N", help="their number, instead of --filling")
    add("--chemical-potential", type=float, metavar="MU", help="exchange with a reservoir")
    add(
        "--boundary",
        type=lambda name: name.lower().replace("-", "_"),
        choices=BOUNDARIES,
        default=BOUNDARIES[0],
        help=f"default: {BOUNDARIES[0]}",
    )


def task(arguments: Namespace) -> Task:
    name = "sample" if arguments.sample is not None else "seed"
    given = getattr(arguments, name)
    sample = 1 if given is None else whole_number(f"--{name}", given, most=2**64 - 1)
    glass = CoulombGlass.random(
        (whole_number("--size", arguments.size, 1),) * arguments.dimensions,
        arguments.disorder,
        sample,
        filling=arguments.filling,
        particles=arguments.particles,
        chemical_potential=arguments.chemical_potential,
        boundary=arguments.boundary,
    )
    return GlassTask(glass, sample)


class GlassTask(Task):
    problem: CoulombGlass

    def __init__(self, glass: CoulombGlass, sample: int) -> None:
        super().__init__(glass)
        self.sample = sample

    def details(self, result: Result) -> dict[str, Any]:
        return {
            "sample": self.sample,
            "particles": int(result.solution.sum()),
            "fermi_level": self.problem.fermi_level(result.solution),
        }

    def draw(self, figure: "Figure", result: Result) -> None:
        plot.density_of_states(self.problem, result.solution, figure.add_subplot())
