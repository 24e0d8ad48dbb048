"""TSPLIB problems of the types TSP and ATSP."""

import re
import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...._checks.cities import mirrored
from ...._problems.tours.problem import check_size
from ..._common.file import File
from ..._common.kinds import FLEETS
from ..._common.text import quoted
from ..cities import Cities, Source, require_matrix_memory
from .sections import KEYWORDS, Entries, Entry, city_indices, permutation

Floats = NDArray[np.float64]

OTHER_TYPES = {
    "TOUR": "a tour, not a problem; it serves as a warm start, or tc.io.read_tour reads it",
    **dict.fromkeys(("CVRP", "ACVRP", "CVRPTW", "VRPTW", "TSPTW", "PDPTW"), FLEETS),
    "SOP": "a sequential ordering problem, not a TSP",
    "HCP": "a Hamiltonian cycle problem, not a TSP",
}
SECTIONS = ("NODE_COORD", "EDGE_WEIGHT", "FIXED_EDGES", "DISPLAY_DATA", "TOUR")
PLANAR = ("EUC_2D", "MAN_2D", "MAX_2D", "CEIL_2D", "ATT", "GEO", "GEOM", "EXACT_2D")
SPATIAL = ("EUC_3D", "MAN_3D", "MAX_3D", "EXACT_3D")
# As in LKH, these are EUC_2D and EUC_3D with a SCALE that is 1000 unless the file gives one.
EXACT = {"EXACT_2D": "EUC_2D", "EXACT_3D": "EUC_3D"}
EXACT_SCALE = 1000
_REMARK = re.compile("BEST|OPT|BOUND|DATE|YEAR|VERSION|SEED")
# Three motors turn a crystal at these speeds; a leg takes as long as the slowest needs.
XRAY_SPEEDS = {"XRAY1": (1.0, 1.0, 1.0), "XRAY2": (1.25, 1.5, 1.15)}

# The columns that row i of a triangle fills. A triangle by columns is the other one by rows.
TRIANGLES: dict[str, Callable[[int, int], range]] = {
    "UPPER_ROW": lambda i, size: range(i + 1, size),
    "LOWER_ROW": lambda i, size: range(i),
    "UPPER_DIAG_ROW": lambda i, size: range(i, size),
    "LOWER_DIAG_ROW": lambda i, size: range(i + 1),
}
TRIANGLES |= {
    "UPPER_COL": TRIANGLES["LOWER_ROW"],
    "LOWER_COL": TRIANGLES["UPPER_ROW"],
    "UPPER_DIAG_COL": TRIANGLES["LOWER_DIAG_ROW"],
    "LOWER_DIAG_COL": TRIANGLES["UPPER_DIAG_ROW"],
}


def read_tsplib(file: File) -> Cities:
    """The option `metric` takes the place of the file's EDGE_WEIGHT_TYPE."""
    entries, metric = Entries(file.name, file.text), file.options.metric
    _check_type(entries)
    size = entries.dimension()
    try:
        check_size(size)
    except ValueError as cause:
        raise entries["DIMENSION"].error(str(cause)) from None
    kind = metric.upper() if metric else entries["EDGE_WEIGHT_TYPE"].word()
    scale = _scale(entries, kind, metric)
    places, unscaled, first = None, None, 1
    if kind == "EXPLICIT":
        numbers = _mirrored(entries, _matrix(entries, size))
        if drawn := entries.get("DISPLAY_DATA_SECTION") or entries.get("NODE_COORD_SECTION"):
            places, first = _points(drawn, size, None)
    else:
        numbers, first = _points(_coordinates(entries, metric), size, _axes(entries, kind, metric))
        if drawn := entries.get("DISPLAY_DATA_SECTION"):
            places = _points(drawn, size, 2)[0]
        if kind in XRAY_SPEEDS:
            places, numbers = numbers, _xray_matrix(numbers, XRAY_SPEEDS[kind])
        if scale != 1:
            with np.errstate(over="ignore"):
                unscaled, numbers = numbers, scale * numbers
    return Cities(
        numbers,
        None if kind == "EXPLICIT" or kind in XRAY_SPEEDS else EXACT.get(kind, kind),
        Source(first_number=first, places=places, unscaled=unscaled),
        _fixed_edges(entries.get("FIXED_EDGES_SECTION"), size, first),
    )


def _check_type(entries: Entries) -> None:
    if (entry := entries.get("TYPE")) and entry.word() not in ("TSP", "ATSP"):
        other = OTHER_TYPES.get(entry.word(), f"of TYPE {quoted(entry.text)}, not TSP or ATSP")
        raise entry.error(f"this file is {other}")
    for keyword, entry in entries.items():
        if keyword.endswith("_SECTION") and keyword.removesuffix("_SECTION") not in SECTIONS:
            is_fleet = keyword.startswith(("DEMAND", "TIME_WINDOW", "DEPOT", "SERVICE_TIME"))
            hint = f": this is {FLEETS}" * is_fleet
            raise entry.error(f"{quoted(keyword)} is not supported in a TSP{hint}")
        if keyword not in KEYWORDS and not keyword.endswith("_SECTION"):
            _check_unknown(entry)


def _check_unknown(entry: Entry) -> None:
    """Whatever LKH adds to a problem is a number, such as that of the SALESMEN."""
    is_fleet = entry.keyword in ("SALESMEN", "VEHICLES")
    if is_fleet and entry.word() == "1":
        return
    if is_fleet or (re.match(r"[-+.]?\d", entry.text) and not _REMARK.search(entry.keyword)):
        cause = f"makes this {FLEETS}" if is_fleet else "may change the problem, and is unknown"
        raise entry.error(f"{entry.keyword} {cause}; remove the line for a plain tour")
    warnings.warn(str(entry.error(f"ignoring {quoted(entry.keyword)}")), stacklevel=2)


def _scale(entries: Entries, kind: str, metric: str | None) -> int:
    """The factor by which LKH multiplies distances in a plane or in space, before it rounds."""
    entry = entries.get("SCALE")
    if entry is None or (metric is not None and kind not in EXACT):
        return EXACT_SCALE if kind in EXACT else 1
    if not re.fullmatch(r"0*[1-9][0-9]{0,14}", entry.word()):
        raise entry.error(f"SCALE must be a whole number from 1, not {quoted(entry.text)}")
    if kind in ("EXPLICIT", "GEO", "GEOM", *XRAY_SPEEDS) and int(entry.word()) != 1:
        raise entry.error(f"{kind} has no SCALE; remove the line")
    return int(entry.word())


def _mirrored(entries: Entries, matrix: Floats) -> Floats:
    """A symmetric problem may fill just one triangle of a full matrix."""
    is_directed = "TYPE" in entries and entries["TYPE"].word() == "ATSP"
    return matrix if is_directed else mirrored(matrix)


def _coordinates(entries: Entries, metric: str | None) -> Entry:
    if weights := entries.get("EDGE_WEIGHT_SECTION"):
        if metric is None:
            raise weights.error("EDGE_WEIGHT_SECTION needs EDGE_WEIGHT_TYPE: EXPLICIT")
        if "NODE_COORD_SECTION" not in entries:
            raise weights.error("this file lists distances, so metric does not apply")
    return entries["NODE_COORD_SECTION"]


def _axes(entries: Entries, kind: str, metric: str | None) -> int | None:
    """How many coordinates a city has, if the type of distance says."""
    if kind in PLANAR:
        return 2
    if kind in SPATIAL or kind in XRAY_SPEEDS:
        return 3
    if metric is None:
        known = ", ".join(("EXPLICIT", *PLANAR, *SPATIAL, *XRAY_SPEEDS))
        cause = f"EDGE_WEIGHT_TYPE {quoted(kind)} is none of {known}; metric chooses another"
        raise entries["EDGE_WEIGHT_TYPE"].error(cause)
    return None


def _points(section: Entry, size: int, axes: int | None) -> tuple[Floats, int]:
    """The coordinates in the order of the cities' numbers, and the first number."""
    if axes is None:
        axes = 3 if len(section.text.lstrip().partition("\n")[0].split()) == 4 else 2
    rows = section.rows(1 + axes, f"a city and its {axes} coordinates")
    indices, first = permutation(section, rows[:, 0], size, stride=1 + axes)
    if not (finite := np.isfinite(rows)).all():
        raise section.error_at(int(np.argmin(finite)), "a coordinate must be finite")
    points = np.empty((size, axes))
    points[indices] = rows[:, 1:]
    return points, first


def _matrix(entries: Entries, size: int) -> Floats:
    layout = entries["EDGE_WEIGHT_FORMAT"].word()
    if layout != "FULL_MATRIX" and layout not in TRIANGLES:
        known = ", ".join(("FULL_MATRIX", *TRIANGLES))
        cause = f"EDGE_WEIGHT_FORMAT {quoted(layout)} is none of {known}"
        raise entries["EDGE_WEIGHT_FORMAT"].error(cause)
    require_matrix_memory(size)
    section = entries["EDGE_WEIGHT_SECTION"]
    numbers = section.numbers()
    triangle = size * (size + 1 if "DIAG" in layout else size - 1) // 2
    expected = size**2 if layout == "FULL_MATRIX" else triangle
    if len(numbers) != expected:
        cause = f"{layout} of {size:,} cities needs {expected:,} numbers, not {len(numbers):,}"
        raise section.error_at(min(len(numbers), expected), cause)
    if layout == "FULL_MATRIX":
        return numbers.reshape(size, size)
    matrix = np.zeros((size, size))
    for i in range(size):
        span = TRIANGLES[layout](i, size)
        row, numbers = numbers[: len(span)], numbers[len(span) :]
        matrix[i, span.start : span.stop] = matrix[span.start : span.stop, i] = row
    return matrix


def _xray_matrix(angles: Floats, speeds: tuple[float, float, float]) -> Floats:
    require_matrix_memory(len(angles))
    matrix = np.empty((len(angles), len(angles)))
    for row, origin in zip(matrix, angles, strict=True):
        turns = np.abs(angles - origin)
        turns[:, 0] = np.minimum(turns[:, 0], np.abs(turns[:, 0] - 360))
        row[:] = np.floor(100 * (turns / speeds).max(axis=1) + 0.5)
    return matrix


def _fixed_edges(section: Entry | None, size: int, first: int) -> NDArray[np.int64]:
    if section is None:
        return np.empty((0, 2), np.int64)
    numbers = section.numbers()
    if len(numbers) % 2 == 0 or numbers[-1] != -1:
        cause = "FIXED_EDGES_SECTION must hold pairs of cities and end with -1"
        raise section.error_at(len(numbers), cause)
    return city_indices(section, numbers[:-1], size, first).reshape(-1, 2)
