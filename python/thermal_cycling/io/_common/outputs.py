"""Checks that an output's suffix names the format that is written."""

import os
from collections.abc import Sequence

from ..._storage.atomic import FilePath
from .text import suffix_of

# Suffixes that name a format. Others, such as ".txt", ".out" or none, may hold anything.
_FORMAT_SUFFIXES = {
    "tables": "csv tsv tab xlsx xlsm xlsb xls ods numbers parquet feather arrow dbf",
    "maps": "geojson topojson gpx kml kmz gml shp gpkg wkt osm tcx fit",
    "data": "json jsonl ndjson xml yaml yml toml npy npz mat h5 hdf5 nc pkl pickle db sqlite sql",
    "problems": "tour sol tsp atsp vrp qubo lp mps",
    "atoms": "xyz extxyz cif pdb mol mol2 sdf gro traj vasp poscar xsf cube",
    "pictures": "png svg svgz pdf jpg jpeg gif bmp tif tiff webp eps ps dxf",
    "documents": "html htm md tex rtf doc docx odt ppt pptx",
    "archives": "zip tar tgz zst lz4 7z rar",
}
_KINDS = {f".{suffix}": kind for kind, line in _FORMAT_SUFFIXES.items() for suffix in line.split()}


def check_suffix(path: FilePath, what: str, honoured: Sequence[str]) -> None:
    """Refuses a name that implies another format than those in `honoured`."""
    suffix = suffix_of(path)
    if suffix in _KINDS and suffix not in honoured:
        hint = "; a picture is drawn by plot" * (_KINDS[suffix] == "pictures")
        raise ValueError(
            f"{os.fspath(path)}: {what} cannot be written as {suffix}, "
            f"only as {', '.join(honoured)}{hint}"
        )
