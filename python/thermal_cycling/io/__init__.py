"""Readers of problems, and readers and writers of solutions."""

from ._clusters.xyz import read_xyz, write_xyz
from ._read import read
from ._tours.routes import write_route
from ._tours.tsplib.tours import read_tour, write_tour

__all__ = [
    "read",
    "read_tour",
    "read_xyz",
    "write_route",
    "write_tour",
    "write_xyz",
]
