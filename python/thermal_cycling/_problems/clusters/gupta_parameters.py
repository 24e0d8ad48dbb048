"""The parameters of the Gupta potential: published ones, and the user's.

The manual's page on clusters says where the published ones were read. A checkpoint knows its
problem by them, so they must never change.
"""

import re
from collections.abc import Mapping
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._checks.arguments import real_number

NAMES = ("p", "q", "A", "xi", "r0")

# Cleri and Rosato, Phys. Rev. B 48, 22 (1993).
METALS = {
    "Ag": (10.928, 3.139, 0.1028, 1.178, 2.889),
    "Al": (8.612, 2.516, 0.1221, 1.316, 2.864),
    "Au": (10.229, 4.036, 0.2061, 1.790, 2.884),
    "Cd": (10.612, 5.206, 0.1420, 0.8117, 2.98),
    "Co": (11.604, 2.286, 0.0950, 1.488, 2.497),
    "Cu": (10.960, 2.278, 0.0855, 1.224, 2.556),
    "Ir": (16.980, 2.691, 0.1156, 2.289, 2.715),
    "Mg": (12.820, 2.257, 0.0290, 0.4992, 3.21),
    "Ni": (16.999, 1.189, 0.0376, 1.070, 2.49),
    "Pb": (9.576, 3.648, 0.0980, 0.914, 3.5),
    "Pd": (10.867, 3.742, 0.1746, 1.718, 2.7485),
    "Pt": (10.612, 4.004, 0.2975, 2.695, 2.7747),
    "Rh": (18.450, 1.867, 0.0629, 1.660, 2.687),
    "Ti": (8.620, 2.390, 0.1519, 1.8112, 2.95),
    "Zn": (9.689, 4.602, 0.1477, 0.8900, 2.66),
    "Zr": (8.250, 2.249, 0.1934, 2.2792, 3.23),
}

# What an alloy adds to those, or has in their place.
ALLOYS = {
    # Rapallo, Rossi, Ferrando and others, J. Chem. Phys. 122, 194308 (2005).
    "Ag-Cu": {
        "Ag": (10.85, 3.18, 0.1031, 1.1895, 2.8921),
        "Cu": (10.55, 2.43, 0.0894, 1.2799, 2.556),
        "Ag-Cu": (10.70, 2.805, 0.0980, 1.2274, 2.72405),
    },
    # Darby, Mortimer-Jones, Johnston and Roberts, J. Chem. Phys. 116, 1536 (2002).
    "Au-Cu": {"Au-Cu": (11.05, 3.0475, 0.1539, 1.5605, 2.556)},
    # The "average" set of Pittaway and others, J. Phys. Chem. C 113, 9141 (2009).
    "Au-Pd": {"Au-Pd": (10.54, 3.89, 0.19, 1.75, 2.816)},
    # The rounded means of the two metals.
    "Pd-Pt": {"Pd-Pt": (10.74, 3.87, 0.23, 2.2, 2.76)},
}


def published(elements: list[str]) -> dict[str, dict[str, float]]:
    name = "-".join(sorted(elements))
    if name not in METALS and name not in ALLOYS:
        raise ValueError(
            f"there are no built-in parameters for {name:.60}, so give your own; "
            f"there are some for {', '.join([*METALS, *ALLOYS])}"
        )
    rows = METALS | ALLOYS.get(name, {})
    return {key: dict(zip(NAMES, row, strict=True)) for key, row in rows.items()}


def table_of(elements: list[str], parameters: Mapping[Any, Any]) -> NDArray[np.float64]:
    """The parameters in the order of `NAMES`, for every two of `elements`."""
    if not isinstance(parameters, Mapping):
        raise TypeError(f"parameters must be a dict, not {type(parameters).__name__}")
    rows: dict[frozenset[str], list[float]] = {}
    for key, entry in parameters.items():
        pair = _pair(key)
        if pair <= set(elements) and rows.setdefault(pair, row := _row(key, entry)) != row:
            raise ValueError(f"parameters has two different entries for {'-'.join(sorted(pair))}")
    for a, b in combinations_with_replacement(elements, 2):
        if frozenset((a, b)) not in rows:
            raise ValueError(f"parameters has no entry for {a if a == b else f'the pair {a}-{b}'}")
    return np.array([[rows[frozenset((a, b))] for b in elements] for a in elements])


def _pair(key: Any) -> frozenset[str]:
    """Of "Cu", "Cu-Au", "CuAu" or ("Cu", "Au")."""
    if isinstance(key, str):
        if match := re.fullmatch(r"\s*([A-Z][a-z]*)(?:[-,\s]*([A-Z][a-z]*))?\s*", key):
            return frozenset(filter(None, match.groups()))
    elif isinstance(key, tuple | frozenset) and len(key) in (1, 2):
        return frozenset(map(str, key))
    raise ValueError(f"a key of parameters must be an element or a pair of them, not {key!r:.60}")


def _row(key: Any, entry: Any) -> list[float]:
    if not isinstance(entry, Mapping) or set(entry) != set(NAMES):
        given = list(entry) if isinstance(entry, Mapping) else entry
        raise ValueError(f"the parameters of {key} must be p, q, A, xi and r0, not {given!r:.80}")
    return [real_number(f"{name} of {key}", entry[name]) for name in NAMES]
