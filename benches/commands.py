"""The command line."""

import argparse
import json
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from .catalogue import FAMILIES, workloads_of
from .harness.comparison import LEGEND, compare, in_process
from .harness.contender import ours
from .harness.isolation import worker
from .harness.pairs import Side
from .harness.paths import ROOT
from .harness.revisions import built

Sides = tuple[Side, Side]


def _in_pairs(
    given: argparse.Namespace, sides: Callable[[], AbstractContextManager[Sides]]
) -> None:
    chosen = {
        family: [
            each.longer(given.longer) for each in workloads_of(family) if given.only in each.name
        ]
        for family in given.families or FAMILIES
    }
    if not any(chosen.values()):
        raise SystemExit(f"no workload's name has {given.only!r} in it")
    print(LEGEND)
    summaries = []
    for family in filter(chosen.get, chosen):
        with sides() as both:
            for line in compare(family, chosen[family], both, given.seconds):
                print(line, flush=True)
        summaries.append(line)
    if len(summaries) > 1:
        print("", *summaries, sep="\n")


def against(given: argparse.Namespace) -> None:
    """Compares this checkout (new) with another commit (old), in pairs."""
    package = built(given.against)

    @contextmanager
    def sides() -> Iterator[Sides]:
        with worker(package) as old, worker(ROOT / "python") as new:
            yield in_process(old), in_process(new)

    _in_pairs(given, sides)


def tune(given: argparse.Namespace) -> None:
    """Compares other values of a family's tuned parameters (new) with its own (old), in pairs."""
    variant = ours("the variant", dict(given.overrides), **dict(given.option))
    _in_pairs(given, lambda: nullcontext((Side(), Side(variant))))


def _assignment(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    try:
        return name, json.loads(value)
    except json.JSONDecodeError:
        return name, value


def _family(name: str) -> str:
    if name not in FAMILIES:
        raise argparse.ArgumentTypeError(f"{name!r} is not among {', '.join(FAMILIES)}")
    return name


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m benches", epilog="`--against REV` is short for `against REV`."
    )
    commands = parser.add_subparsers(required=True)

    def command(run: Callable[[argparse.Namespace], None]) -> argparse.ArgumentParser:
        added = commands.add_parser(run.__name__, help=run.__doc__, description=run.__doc__)
        added.set_defaults(run=run)
        return added

    commits, tuning = command(against), command(tune)
    commits.add_argument("against", metavar="REV")
    commits.add_argument("families", nargs="*", type=_family, metavar="FAMILY")
    tuning.add_argument("families", nargs=1, type=_family, metavar="FAMILY")
    tuning.add_argument("overrides", nargs="*", type=_assignment, metavar="FIELD=VALUE")
    tuning.add_argument(
        "--option",
        action="append",
        default=[],
        type=_assignment,
        metavar="NAME=VALUE",
        help="a keyword of `solve`, such as combining=false",
    )
    for each in (commits, tuning):
        each.add_argument("--seconds", type=float, default=65, help="for each family (65)")
        each.add_argument(
            "--only", default="", metavar="TEXT", help="workloads with it in the name"
        )
        each.add_argument("--longer", type=float, default=1, help="a factor on each run's budget")
    return parser


def main(arguments: Sequence[str] = sys.argv[1:]) -> None:
    given = _parser().parse_args(["against" if it == "--against" else it for it in arguments])
    given.run(given)
