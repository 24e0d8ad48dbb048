"""Where things are."""

import os
from pathlib import Path

BENCHES = Path(__file__).resolve().parent.parent
ROOT = BENCHES.parent
DATA = Path(os.environ.get("THERMAL_CYCLING_DATA", BENCHES / "instances"))


class MissingInstance(Exception):
    """A public instance is not on this machine."""


def instance_file(name: str) -> Path:
    """The file `name` anywhere below the folder of instances."""
    for path in DATA.rglob(name):
        return path
    raise MissingInstance(f"{name} is not below {DATA}; see docs/benchmarks.md")
