"""The command line."""

import argparse
import json
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from .catalogue import FAMILIES, tables, workloads_of
from .harness import pages
from .harness.comparison import LEGEND, compare, in_process
from .harness.contender import ours
from .harness.isolation import worker
from .harness.pairs import Side
from .harness.paths import ROOT, MissingInstance
from .harness.revisions import built
from .harness.rows import STORED, Origin, Recorder
from .harness.summary import headline
from .harness.table import Bench, Sheet, Table

Sides = tuple[Side, Side]


def _measured(
    chosen: Sequence[Table],
    folder: Path,
    origin: Callable[[], Origin],
    fresh: bool = False,
    is_smoke: bool = False,
) -> dict[str, Sheet]:
    """Stores and prints each table. One that lacks an instance says so, and the run goes on."""
    first, sheets = origin(), {}
    for table in chosen:
        print(f"\n### {table.name}\n", flush=True)
        began, rows = time.monotonic(), Recorder(pages.rows_file(folder, table), first, fresh)
        try:
            sheets[table.name] = sheet = table.fill(Bench(rows, is_smoke))
        except MissingInstance as cause:
            print(f"Skipped: {cause}")
            continue
        if folder == STORED and origin().product != first.product:
            raise SystemExit("The product's code has changed during the run.")
        rows.store()
        taken = f"It took {(time.monotonic() - began) / 60:.2f} minutes, of {table.minutes:g}."
        print(sheet.markdown(), taken, sep="\n\n", flush=True)
    return sheets


def scoreboard(given: argparse.Namespace) -> None:
    """Measures and prints each family beside its peers, and stores nothing."""
    chosen = [table for table in tables(given.names) if table.is_headline]
    with tempfile.TemporaryDirectory() as folder:
        sheets = _measured(chosen, Path(folder), Origin.of)
    print("\n### The scoreboard\n", headline(sheets), sep="\n")


def measure(given: argparse.Namespace) -> None:
    """Measures and stores the rows that are missing or out of date, and writes the docs."""
    _measured(tables(given.names), STORED, Origin.committed, given.fresh)
    write(given)


def write(_: argparse.Namespace) -> None:
    """Writes the tables and plots of the docs from the stored rows."""
    pages.write(tables(), STORED, ROOT)


def smoke(given: argparse.Namespace) -> None:
    """Proves that tables work, in seconds each. Rows and pages go to a temporary folder."""
    with tempfile.TemporaryDirectory() as scratch:
        root = given.keep or Path(scratch)
        shutil.copytree(ROOT / "docs", root / "docs", dirs_exist_ok=True)
        shutil.copy(ROOT / "README.md", root)
        _measured(tables(given.names), root / "rows", Origin.of, is_smoke=True)
        pages.write(tables(), root / "rows", root, is_smoke=True)


def costs(given: argparse.Namespace) -> None:
    """Lists the tables, with the minutes that each takes."""
    chosen = tables(given.names)
    for table in chosen:
        print(f"{table.minutes:5.1f}  {table.name}" + "  (scoreboard)" * table.is_headline)
    leading = sum(table.minutes for table in chosen if table.is_headline)
    print(f"{sum(table.minutes for table in chosen):5.1f}  in all; the scoreboard {leading:.1f}")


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

    measuring, smoking = command(measure), command(smoke)
    for each in (command(scoreboard), measuring, smoking, command(costs)):
        each.add_argument("names", nargs="*", metavar="NAME", help="tours, tours/large or ablation")
    measuring.add_argument("--fresh", action="store_true", help="current rows too, such as peers'")
    smoking.add_argument("--keep", type=Path, metavar="FOLDER", help="for the rows and pages")
    command(write)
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
