"""Time and memory of reading files, each in a process of its own."""

import tempfile
import time
from pathlib import Path

import numpy as np

import thermal_cycling as tc
from isolation import in_new_process, megabytes
from suites import Row, Rows, print_table

POINT_FILES = ("TSPLIB", "CSV with names", "semicolons, decimal commas, UTF-16")
MATRIX_FILES = ("TSPLIB matrix", "CSV matrix with labels")


def numbers_of(kind: str, cities: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    if kind in POINT_FILES:
        return 1e6 * rng.random((cities, 2))
    return rng.integers(1, 10**5, (cities, cities)) * (1 - np.eye(cities, dtype=int))


def content_of(kind: str, numbers: np.ndarray) -> bytes:
    rows = list(enumerate(numbers.tolist(), 1))
    size = f"DIMENSION: {len(rows)}"
    if kind == "TSPLIB":
        lines = [size, "EDGE_WEIGHT_TYPE: EUC_2D", "NODE_COORD_SECTION"]
        lines += [f"{i} {x} {y}" for i, (x, y) in rows]
    elif kind == "TSPLIB matrix":
        lines = [size, "EDGE_WEIGHT_TYPE: EXPLICIT", "EDGE_WEIGHT_FORMAT: FULL_MATRIX"]
        lines += ["EDGE_WEIGHT_SECTION", *(" ".join(map(str, row)) for _, row in rows)]
    elif kind == "CSV matrix with labels":
        lines = ["".join(f",site {i}" for i, _ in rows)]
        lines += [f"site {i},{','.join(map(str, row))}" for i, row in rows]
    else:
        lines = ["name,x,y", *(f"site {i},{x},{y}" for i, (x, y) in rows)]
    text = "\n".join(lines)
    if kind.startswith("semicolons"):
        return text.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-16")
    return text.encode()


def timed_read(path: Path, kind: str, cities: int) -> Row:
    began = time.perf_counter()
    problem = tc.read(path)
    row = {"seconds": time.perf_counter() - began, "peak": megabytes()}
    numbers = problem.coordinates if kind in POINT_FILES else problem.distances
    return row | {"right": np.array_equal(numbers, numbers_of(kind, cities))}


def read_file(kind: str, cities: int) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cities.tsp" if kind.startswith("TSPLIB") else "cities.csv")
        size = path.write_bytes(content_of(kind, numbers_of(kind, cities)))
        return {"size": size / 1e6, **in_new_process(timed_read, path, kind, cities)}


def run(rows: Rows, quick: bool) -> None:
    cases = [(kind, cities) for kind in POINT_FILES for cities in (10**5, 10**6)[quick:]]
    cases += [(kind, cities) for kind in MATRIX_FILES for cities in (1000, 3000)[: 2 - quick]]

    def line(kind: str, cities: int) -> list[object]:
        row = rows.measure(read_file, kind=kind, cities=cities)
        right = "yes" if row["right"] else "NO"
        return [kind, f"{cities:,}", row["size"], row["seconds"], round(row["peak"]), right]

    print_table(
        "Reading files",
        ["file", "cities", "file MB", "seconds", "peak MB", "read right"],
        (line(*case) for case in cases),
    )
