"""Runs benchmark suites beside the peers, and prints their tables.

A suite is a module `suite_NAME.py` with a function `run(rows, quick)`.
"""

import argparse
import importlib
import os
from pathlib import Path

from suites import Rows

SUITES = sorted(path.stem.removeprefix("suite_") for path in Path(__file__).parent.glob("suite_*"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(SUITES)}")
    parser.add_argument("--quick", action="store_true", help="fewer cases and seeds")
    parser.add_argument(
        "--fresh", action="store_true", help="drop earlier rows of the same code too"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    for suite in arguments.suites or SUITES:
        rows = Rows(suite, arguments.fresh)
        importlib.import_module(f"suite_{suite}").run(rows, arguments.quick)


if __name__ == "__main__":
    main()
