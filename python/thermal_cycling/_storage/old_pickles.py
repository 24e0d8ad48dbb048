"""Keeps the problems and results that users pickled with earlier releases loading.

A pickle names the module of every class in it, so a class that moves needs a row here.
"""

import sys

PACKAGE = "thermal_cycling"
# Old name: new name. If a pickle can begin with a class of a moved package, that package needs a
# row too, since Python then imports it before the module.
MOVED = {
    "_problems._rows": "_problems.programs.rows",
    "_problems._terms": "_problems.spins.terms",
    "_problems.crystal": "_problems.crystals",
    "_problems.crystal.description": "_problems.crystals.description",
    "_problems.crystal.problem": "_problems.crystals.problem",
    "_problems.program": "_problems.programs.problem",
    "_problems.quadratic": "_problems.spins.quadratic",
    "_problems.tsp": "_problems.tours.problem",
    "_result": "_storage.result",
    "io._cities": "io._tours.cities",
    "io._tables.table": "io._common.tables.table",
}


def alias_moved_modules() -> None:
    """Lets `pickle` find each moved module under its old name. All must have been imported."""
    for old, new in MOVED.items():
        sys.modules[f"{PACKAGE}.{old}"] = sys.modules[f"{PACKAGE}.{new}"]
