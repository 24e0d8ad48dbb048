"""The parser, and the options that all subcommands share."""

import argparse
import re
from types import ModuleType
from typing import Any, NoReturn

from .._core import __version__
from .._run.settings import RECIPES
from .streams import PROGRAM, drop_unwritten, tell

BAD_INPUT = 2
INFEASIBLE = 3

DESCRIPTION = "Finds shortest routes and ground states by thermal cycling."
EXIT_STATUS = """\
Results go to standard output and progress to standard error. An output or checkpoint
that could not be written exits with 1, bad input with 2, and no feasible solution with 3.
Ctrl-C (130), SIGTERM (143) and SIGHUP (129) report and write the best so far."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break with the next new option.
        super().__init__(
            formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **options
        )
        # By itself argparse takes the value in "--target -1e3" for an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        tell(f"error: {message} (see {self.prog} --help)")
        drop_unwritten()
        self.exit(BAD_INPUT)


def build_parser(commands: dict[str, ModuleType]) -> argparse.ArgumentParser:
    first_examples = [module.EXAMPLES.strip().split("\n")[0] for module in commands.values()]
    parser = _Parser(prog=PROGRAM, description=DESCRIPTION, epilog=_epilog(first_examples))
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in commands.items():
        subparser = subparsers.add_parser(
            name,
            help=module.HELP,
            description=module.HELP,
            epilog=_epilog(module.EXAMPLES.strip().split("\n")),
        )
        module.add_arguments(subparser)
        _add_limits(subparser)
        _add_search(subparser)
        _add_output(subparser)
    return parser


def _epilog(examples: list[str]) -> str:
    return "\n".join(["examples:", *(f"  {line.strip()}" for line in examples), "", EXIT_STATUS])


def _add_limits(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "limits",
        "Without a limit on time or cycles, the search ends when its best value is proved or "
        "confirmed, or else gives up; the report says which.",
    ).add_argument
    add("-t", "--time-limit", type=float, metavar="SECONDS", help="wall time to use")
    add("--max-cycles", type=count, metavar="N", help="work to do; with --seed it is repeatable")
    add("--target", type=float, metavar="VALUE", help="stop on reaching this value")


def _add_search(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("search").add_argument
    add("--seed", type=int, metavar="N", help="of the search (default: drawn, and reported)")
    add("--threads", type=int, metavar="N", help="default: all cores")
    add("--initial", metavar="FILE", help="warm start from what --output or --json wrote")
    add(
        "--method",
        choices=("cycling", "anneal", "multistart"),
        default="cycling",
        help="thermal cycling (default) or one of its baselines",
    )
    add(
        "--recipe",
        choices=RECIPES,
        help="tuned (default), or paper: the published algorithm and nothing else",
    )
    add(
        "--moves",
        type=_moves,
        metavar="CLASS",
        help="routes: simple or full; spins: 1 to 4; crystals: 2 to 4; assignments: swaps, cycles "
        "or chains; programs: flips, swaps or chains; clusters: local, sites, full or powell",
    )
    add("--archive-size", type=int, metavar="N", help="states cycled together")
    add("--searches", type=int, metavar="N", help="independent searches that share the budget")
    add("--checkpoint", metavar="FILE", help="save the run here, and resume it if the file exists")
    add("--checkpoint-interval", type=float, metavar="SECONDS", help="time between saves")


def _add_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="FILE", help="write the solution; FILE.json is as --json")
    add("--plot", metavar="FILE", help="draw the solution, as .png, .svg or .pdf")
    add("--plot-history", metavar="FILE", help="draw the value through the cycles")
    add(
        "--keep", type=count, metavar="K", help="report the K best solutions; --json has them whole"
    )
    add("--json", action="store_true", help="print the result as one JSON object")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: on a terminal)",
    )


def count(text: str) -> int:
    """A whole number, which may be written as 1e6."""
    try:
        return int(text)
    except ValueError:
        if not float(text).is_integer():
            raise
        return int(float(text))


def _moves(text: str) -> str | int:
    return int(text) if text.isdecimal() else text.lower()
