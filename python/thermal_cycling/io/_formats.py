"""The formats of problems, and the one way to tell which a file has."""

import os
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ._assignment import qaplib
from ._common import kinds
from ._common.file import File, Options
from ._common.text import errors_in, suffix_of
from ._crystals.cif import looks_like_cif, read_crystal
from ._programs.lp import looks_like_lp, read_lp
from ._programs.mps import looks_like_mps, read_mps
from ._spins import graphs, matrix_market
from ._tours.cities import Cities
from ._tours.maps.geojson import is_geojson, read_geojson
from ._tours.maps.gpx import read_gpx
from ._tours.maps.kml import read_kml
from ._tours.maps.services import is_google, is_osrm, read_google, read_osrm
from ._tours.tables.layouts import KINDS, read_table
from ._tours.tsplib.concorde import looks_like_nodes, read_nodes
from ._tours.tsplib.problems import read_tsplib
from ._tours.tsplib.sections import looks_like_tsplib

Test = Callable[[File], bool]


class Format(NamedTuple):
    # The values of the option `format`.
    names: tuple[str, ...]
    read: Callable[[File], Any]
    options: tuple[str, ...] = ()
    suffixes: tuple[str, ...] = ()
    # Tests for what only this format has. Formats without one are tried on all other files.
    has_signature: Test | None = None
    # If no reader accepts a file, this one's error is the one to show.
    is_likely: Test | None = None
    # The names of benchmark files, which choose among the readings that fit.
    benchmarks: re.Pattern[str] | None = None


def _in_text(test: Callable[[str], bool]) -> Test:
    return lambda file: test(file.text)


def _begins(pattern: str) -> Test:
    expression = re.compile(pattern, re.DOTALL | re.IGNORECASE)
    # The length is enough for a licence in a comment above the content.
    return lambda file: expression.match(file.text[:8192].lstrip()) is not None


def _program(read: Callable[[str, str], Any]) -> Callable[[File], Any]:
    def program(file: File) -> Any:
        draft = read(file.name, file.text)
        with errors_in(file.name):
            return draft.program()

    return program


def _unsupported(kind: str, signature: str, *suffixes: str) -> Format:
    """A format that is known, and refused by its name."""

    def refuse(file: File) -> None:
        raise ValueError(f"{file.name}: this looks like {kind}")

    return Format((), refuse, Options._fields, suffixes, _begins(signature))


def _other_json(file: File) -> None:
    raise ValueError(f"{file.name}: this looks like {kinds.json_kind(file.json)}")


_RULES = ("closed", "start", "end")
_POINTS = (*_RULES, "metric")
_PLACES = (*_POINTS, "names", "distances")
_SERVICE = (*_RULES, "cost")
_CELLS = (*_PLACES, "cost", "columns", "order", "delimiter", "decimal", "sheet", "hidden_rows")
_SENSE = ("maximize",)
_CRYSTAL = ("supercell", "charges", "counts", "substitute", "min_distance", "charged", "by_element")
_XML = r"<(?:.*<)?(?:\w+:)?"
_DIMACS = r"(?:[c#%][^\n]*+\s++)*+"
_IS_MATRIX_MARKET = _begins(r"%%MatrixMarket\b")
_CLAUSES = "which has no reader; state its clauses as the rows of an LP file"
TABLES = ("csv", "tsv", "xlsx", *KINDS)

# fmt: off
FORMATS = (
    Format(("geojson",), read_geojson, _PLACES, (".geojson",), lambda file: is_geojson(file.json)),
    Format(("gpx",), read_gpx, (*_PLACES, "part"), (".gpx",), _begins(_XML + r"gpx\b")),
    Format(("kml",), read_kml, (*_PLACES, "part"), (".kml",), _begins(_XML + r"kml\b")),
    Format(("osrm", "distances"), read_osrm, _SERVICE, (), lambda file: is_osrm(file.json)),
    Format(("google", "distances"), read_google, _SERVICE, (),
           lambda file: is_google(file.json)),
    Format(("cif",), read_crystal, _CRYSTAL, (".cif", ".mcif"), _in_text(looks_like_cif)),
    Format(("mps",), _program(read_mps), (), (".mps", ".qps"), _in_text(looks_like_mps)),
    Format(("lp",), _program(read_lp), (), (".lp",), _in_text(looks_like_lp)),
    Format(("qbsolv",), graphs.read_qbsolv, _SENSE, (".qubo",), _begins(_DIMACS + r"p\s+qubo\b")),
    Format(("dimacs",), graphs.read_dimacs, _SENSE, (".col", ".clq"),
           _begins(_DIMACS + r"p\s+(?:edges?|col)\s")),
    Format(("mtx-graph",), matrix_market.read_graph, _SENSE, (".mtx",), _IS_MATRIX_MARKET,
           benchmarks=graphs.BENCHMARKS),
    Format(("mtx-qubo",), matrix_market.read_qubo, _SENSE, (".mtx",), _IS_MATRIX_MARKET),
    Format(("maxcut", "gset", "rudy"), graphs.read_graph, _SENSE, graphs.SUFFIXES,
           is_likely=graphs.has_triples, benchmarks=graphs.BENCHMARKS),
    Format(("biqmac",), graphs.read_biqmac, _SENSE, graphs.BIQ_MAC_SUFFIXES),
    Format(("bqp",), graphs.read_bqp, (*_SENSE, "part"), is_likely=graphs.looks_like_bqp),
    Format(("qaplib",), qaplib.read_qaplib, (), (".qap",), is_likely=qaplib.looks_like_qaplib),
    Format(("concorde",), read_nodes, _POINTS, (".tsp",), is_likely=_in_text(looks_like_nodes)),
    Format(("tsplib", "tsp", "atsp"), read_tsplib, _POINTS, (".tsp", ".atsp"),
           _in_text(looks_like_tsplib)),
    _unsupported(f"DIMACS CNF, {_CLAUSES}", _DIMACS + r"p\s+cnf\s", ".cnf"),
    _unsupported(f"DIMACS WCNF, {_CLAUSES}",
                 _DIMACS + r"(?:p\s+wcnf\s|h(?: +-?\d+)+ +0\s)", ".wcnf"),
    _unsupported("OPB, which has no reader; convert it to an LP or MPS file",
                 r"\*\s*#variable=|(?:\*[^\n]*+\s++)*+(?:min:\s*)?[-+]\d+ ~?x\d+\b[^;]*;", ".opb"),
    _unsupported("a DIMACS network, which has no reader; list its arcs as from, to and cost",
                 _DIMACS + r"p\s+(?:sp|max|min|asn)\s+\d"),
    _unsupported("a list of edges; put the numbers of vertices and edges above it, count from 1, "
                 "and set format to 'maxcut'", "(?!)", ".edgelist"),
    _unsupported(kinds.FLEETS, r"[^\n]*+\s++VEHICLE\s+NUMBER\s+CAPACITY"),
    _unsupported("a web page; save its table as CSV", _XML + r"(?:!doctype html|html|table)\b"),
    _unsupported("an SVG picture", _XML + r"svg\b"),
    _unsupported("XML, but not GPX or KML; export its points as GeoJSON, GPX or CSV",
                 r"<(?:\?xml|\w[^<>]*+>\s*<)"),
    _unsupported("rich text; save it as plain text", r"\{\\rtf"),
    _unsupported("Markdown; remove the lines of ```", "```"),
    _unsupported("JSON with comments; remove them", r"(?://[^\n]*+\s++)++\{"),
    _unsupported("a pointer of Git LFS; fetch the file itself", "version https://git-lfs"),
    Format((), _other_json, Options._fields, (), lambda file: file.json is not None),
    Format(TABLES, read_table, _CELLS, (".csv", ".tsv", ".tab", ".xlsx")),
)
# fmt: on
NAMES = tuple(dict.fromkeys(name for each in FORMATS for name in each.names))


def reading_of(file: File) -> Any:
    """The problem in a file, or the cities of a route.

    The user's `format` decides, then a suffix, then a signature. Otherwise exactly one reader must
    accept the file.
    """
    if file.format is not None:
        named = [each for each in FORMATS if file.format in each.names]
        return _only_reading(file, _with_signature(file, named) or named[-1:])
    if by_suffix := [each for each in FORMATS if suffix_of(file.name) in each.suffixes]:
        try:
            return _only_reading(file, by_suffix)
        except ValueError:
            # Downloads are often misnamed.
            if _with_signature(file, by_suffix) or not _with_signature(file, FORMATS):
                raise
    without_signature = [each for each in FORMATS if each.has_signature is None]
    return _only_reading(file, _with_signature(file, FORMATS) or without_signature)


def _with_signature(file: File, formats: Sequence[Format]) -> list[Format]:
    return [each for each in formats if each.has_signature and each.has_signature(file)]


def _only_reading(file: File, formats: list[Format]) -> Any:
    readings: dict[str, Any] = {}
    errors = []
    for each in sorted(formats, key=lambda each: not _is_benchmark(file, each)):
        try:
            foreign = (option for option in Options._fields if option not in each.options)
            file.refuse(f"the format {each.names[0]}" if each.names else "", *foreign)
            reading = each.read(file)
        except (ValueError, MemoryError) as error:
            is_likely = any(test and test(file) for test in (each.has_signature, each.is_likely))
            if is_likely and _is_benchmark(file, each):
                raise
            if is_likely or each is formats[-1]:
                errors.append(error)
            continue
        if _is_benchmark(file, each):
            return reading
        kind = reading.source.format if isinstance(reading, Cities) else None
        readings[kind or each.names[0]] = reading
    if len(readings) > 1:
        choice = " or ".join(map(repr, readings))
        raise ValueError(f"{file.name}: this can be read in several ways; set format to {choice}")
    if not readings:
        raise errors[0]
    return readings.popitem()[1]


def _is_benchmark(file: File, format: Format) -> bool:
    name = os.path.basename(file.name).lower()
    return format.benchmarks is not None and format.benchmarks.fullmatch(name) is not None
