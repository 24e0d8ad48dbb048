"""Names what a file looks like, so that a refusal can say what to do with it."""

from typing import Any

from ..._storage.compression import compression_of_content

FLEETS = (
    "a vehicle routing problem; time windows and fleets are out of scope here, "
    "and PyVRP solves them"
)
ZIP_MAGIC = b"PK\x03\x04"
BINARY_KINDS = (
    (ZIP_MAGIC, "a workbook or zip archive; save the sheet as CSV, or unpack it"),
    (b"\xd0\xcf\x11\xe0", "an old or encrypted workbook; save the sheet as CSV or plain xlsx"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it, or use gzip"),
    (b"7z\xbc\xaf", "a 7z archive; unpack it"),
    (b"\x00\x00\x27\x0a", "a shapefile; export its points as GeoJSON or CSV"),
    (b"SQLite format 3", "a GeoPackage or SQLite database; export its points as GeoJSON or CSV"),
    (b"PAR1\x15", "a Parquet table; load it as a data frame, or save it as CSV"),
    (b"\x93NUMPY", "a NumPy array; load it with numpy.load"),
    (b"%PDF-", "a PDF document"),
    (b"\x89PNG", "a PNG picture"),
    (b"\xff\xd8\xff", "a JPEG picture"),
)


def is_workbook(content: bytes) -> bool:
    """Whether this is a zip archive, as a workbook is."""
    return content.startswith(ZIP_MAGIC)


def binary_kind(content: bytes) -> str | None:
    if compression_of_content(content):
        return "compressed twice; unpack it"
    return next((kind for magic, kind in BINARY_KINDS if content.startswith(magic)), None)


def archive_kind(members: list[str]) -> str:
    """What a zip archive is, if it is no xlsx workbook."""
    for ending, kind in (
        ("workbook.bin", "a binary workbook; save it as xlsx or CSV"),
        ("content.xml", "an OpenDocument file; save the sheet as xlsx or CSV"),
        (".iwa", "a document of Numbers; export the sheet as xlsx or CSV"),
        ("document.xml", "a Word document; save its table as xlsx or CSV"),
        (".kml", "KMZ; unpack its KML file, or export it as KML"),
        (".shp", "a zipped shapefile; export its points as GeoJSON or CSV"),
    ):
        if any(member.lower().endswith(ending) for member in members):
            return kind
    return "a zip archive, but no workbook; unpack it"


def json_kind(document: Any) -> str:
    """What a JSON document is, if it is neither GeoJSON nor a routing service's table."""
    if not isinstance(document, dict):
        return "a JSON list; save it as a CSV table, or load it and give it to TSP"
    if "solution" in document:
        return "a result, not a problem; it serves as a warm start"
    if "routes" in document or "trips" in document:
        return "a routing service's route; ask it for a table instead"
    if document.get("type") == "Topology":
        return "TopoJSON; export its points as GeoJSON"
    return "JSON, but is neither GeoJSON nor a table of OSRM or Google"
