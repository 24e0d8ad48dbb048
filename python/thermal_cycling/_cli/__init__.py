"""The command `thermal-cycling`.

A subcommand is a module with `HELP`, `EXAMPLES`, `add_arguments(parser)` and
`task(arguments) -> Task`. Options of the search and the output are shared.
"""

from collections.abc import Sequence
from types import ModuleType

from . import cluster, crystal, glass, solve
from .options import build_parser
from .run import run

COMMANDS: dict[str, ModuleType] = {
    "solve": solve,
    "glass": glass,
    "crystal": crystal,
    "cluster": cluster,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command line and returns its exit status."""
    arguments = build_parser(COMMANDS).parse_args(argv)
    return run(COMMANDS[arguments.command].task, arguments)
