"""Matrix Market files, read by SciPy. They do not say whether they hold a graph or a QUBO."""

import re
from io import BytesIO

from ..._problems.spins.quadratic import QUBO, MaxCut
from ..._problems.spins.terms import Terms, check_size, terms_of, undirected
from ..._system.extras import require
from .._common.file import File
from .._common.text import errors_in, quoted
from .graphs import refuse_loops

FORMATS = "'mtx-graph' or 'mtx-qubo'"

_CONTENT = re.compile(r"^[^\S\n]*+([^%\s].*)", re.MULTILINE)
_NUMBER = r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]++)?"


def read_graph(file: File) -> MaxCut:
    terms = _terms(file)
    if file.format is None:
        refuse_loops(file, terms, FORMATS)
    with errors_in(file.name):
        return MaxCut(undirected(terms))


def read_qubo(file: File) -> QUBO:
    terms = _terms(file)
    has_diagonal = (terms.rows == terms.columns).any()
    if file.format is None and not (has_diagonal or (terms.weights < 0).any()):
        raise ValueError(f"{file.name}: as a QUBO this is trivial; set format to {FORMATS}")
    return QUBO(terms, maximize=bool(file.options.maximize))


def _terms(file: File) -> Terms:
    io = require("scipy.io", "scipy")
    banner, _, body = file.text.strip().lower().partition("\n")
    # SciPy reads a number as far as it can, and passes over the rest of the line.
    banner = banner.replace("matrixmarket", "MatrixMarket").replace("integer", "real")
    body = "\n".join(match[1] for match in _CONTENT.finditer(body))
    content = f"{banner}\n{body}\n".encode()
    try:
        rows, columns, entries, layout, field, _ = io.mminfo(BytesIO(content))
        width = 1 if layout == "array" else 2 + (field != "pattern")
        faulty = rf"\n(?!{_NUMBER}(?:[ \t]++{_NUMBER}){{{width - 1}}}[ \t]*+$)(.*)"
        if stray := re.search(faulty, body, re.MULTILINE):
            raise ValueError(f"expected {width} numbers, not {quoted(stray[1])}")
        # It also allocates whatever the header claims.
        if rows != columns or not 0 <= entries <= len(content):
            raise ValueError(f"expected a square matrix with the {entries:,} entries announced")
        check_size(rows, entries)
        terms = terms_of("the matrix", io.mmread(BytesIO(content)))
    except (ValueError, OverflowError, IndexError) as cause:
        raise ValueError(f"{file.name}: this Matrix Market file is faulty ({cause})") from None
    return terms.only(terms.weights != 0)
