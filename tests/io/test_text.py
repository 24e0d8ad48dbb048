"""What holds for every reader and writer."""

import bz2
import datetime
import errno
import gzip
import io
import lzma
import os
import tracemalloc
import warnings
import zipfile
from contextlib import contextmanager

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import thermal_cycling as tc
from thermal_cycling._storage import atomic
from thermal_cycling.io._common import text as text_files

SAMPLES = {
    "points.tsp": "NAME: Köln\nTYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\n"
    "FIXED_EDGES_SECTION\n1 3\n-1\nNODE_COORD_SECTION\n1 0 0\n2 3e1 40\n3 0 40\n4 30 0\nEOF\n",
    "matrix.atsp": "TYPE: ATSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: "
    "FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 1 2 3\n4 0 5 6\n7 8 0 9\n1 2 3 0\nEOF\n",
    "places.csv": 'name,lat,lon\nKöln,50.9,6.9\n"Ulm, €",48.4,10\nGraz,47,15.4\nLyon,45.7,4.8\n',
    "bare.txt": "0.5 1\n2 7\n8 3\n4 4\n",
    "minutes.csv": ";é;b;c;d\né;0;1,5;2;3\nb;4;0;5;6\nc;7;8;0;9\nd;1;2;3;0\n",
    "small.tsv": "0\t1\t2\t3\n4\t0\t5\t6\n7\t8\t0\t9\n1\t2\t3\t0\n",
    "legs.csv": "from,to,km\né,b,1\nb,é,2\né,c,3\nc,é,4\nb,c,5\nc,b,6\n",
    "graph.mc": "3 3\n1 2 2\n2 3 -1.5\n1 3 4\n",
    "biqmac.txt": "3 3\n1 1 5\n1 2 -3\n3 3 -1\n",
    "qbsolv.txt": "c Köln\np qubo 0 3 2 1\n0 0 5\n2 2 -1\n0 1 -3\n",
    "dimacs.txt": "c Köln\np edge 3 2\ne 1 2\ne 2 3\n",
    "bqp.txt": "1\n3 3\n1 1 5\n1 2 -3\n3 3 -1\n",
    "graph.mtx": "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 2 4\n",
    "places.kml": "<kml>\n<Placemark><name>Köln</name><Point><coordinates>6.9,50.9,3</coordinates>"
    "</Point></Placemark>\n<Placemark><Point><coordinates>10,48</coordinates></Point></Placemark></kml>",
    "google.json": '{"rows": [{"elements": [{}, {"duration": {"value": 5}}]},\n'
    '{"elements": [{"status": "OK", "duration": {"value": 7}}, {}]}]}',
    "hours.csv": ",a,b,c\na,0:00,1:05,0:20\nb,1:10,0:00,0:45\nc,0:25,0:40,0:00\n",
    "wkt.csv": 'WKT,name\n"POINT (6.9 50.9)",Köln\nPOINT(10 48.4),Ulm\nPOINT(15.4 47),Graz\n',
    "pairs.csv": "name;lat lon\nKöln;50.9, 6.9\nUlm;48.4, 10\nGraz;47, 15.4\n",
    "exact.tsp": "DIMENSION: 3\nSCALE: 10\nEDGE_WEIGHT_TYPE: EXACT_2D\nNODE_COORD_SECTION\n"
    "1 0 0\n2 3.5 4\n3 0 4\n",
    "geom.tsp": "DIMENSION: 3\nEDGE_WEIGHT_TYPE: GEOM\nNODE_COORD_SECTION\n1 0 0\n2 3.5 4\n3 0 4\n",
    "nodes.dat": "3\n0 0\n30 40\n0 40\n",
    "hall.dat": "3\n\n0 5 2\n1 0 3\n4 0 7\n\n0 8 15\n9 1 13\n15 13 0\n",
    "places.gpx": '<?xml version="1.0" encoding="UTF-8"?>\n<gpx>\n<wpt lat="50.9" lon="6.9"><name>'
    'Köln</name></wpt>\n<wpt lat="48.4" lon="10"/>\n<wpt lat="47" lon="15.4"/>\n</gpx>\n',
    "places.geojson": '{"type": "FeatureCollection", "features": [\n{"type": "Feature", "id": 1, '
    '"properties": {"name": "Köln"}, "geometry": {"type": "Point", "coordinates": [6.9, 50.9]}},\n'
    '{"type": "MultiPoint", "coordinates": [[10, 48.4], [15.4, 47]]}]}\n',
    "table.json": '{"code": "Ok", "durations": [[0, 1.5, 2], [3, 0, null], [4, 5, 0]],\n"sources": '
    '[{"name": "é", "location": [1, 2]}, {"location": [3, 4]}, {"location": [5, 6]}]}\n',
}
CASE_MATTERS = (".gpx", ".geojson", ".json")
TOUR = "NAME: Köln\nTYPE: TOUR\nDIMENSION: 4\nTOUR_SECTION\n1\n3\n2\n4\n-1\nEOF\n"
SAVED_AS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "lower": lambda text: text.lower().encode(),
    "upper": lambda text: text.upper().encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("text")


def saved(path, content):
    path.write_bytes(content)
    return path


@pytest.mark.parametrize("way", SAVED_AS)
def test_the_way_of_saving_changes_nothing(folder, way):
    for name, text in SAMPLES.items():
        if way in ("lower", "upper") and name.endswith(CASE_MATTERS):
            continue
        clean = tc.read(saved(folder / name, text.encode()))
        other_name = name.upper() + {"gzip": ".gz", "bzip2": ".bz2", "xz": ".xz"}.get(way, "")
        other = tc.read(saved(folder / other_name, SAVED_AS[way](text)))
        assert other._fingerprint() == clean._fingerprint(), name
    assert tc.io.read_tour(saved(folder / "a.tour", SAVED_AS[way](TOUR))).tolist() == [0, 2, 1, 3]
    places = saved(folder / "places.csv", SAVED_AS[way](SAMPLES["places.csv"]))
    assert tc.read(places, start="Ulm, €", end="Köln").start == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \r\n", "is empty"),
        (b"PK\x03\x04...", "save the sheet as CSV"),
        (b"x,y\n1,2\n\x81,4", "line 3: this is not text"),
        ("x,y,n\n1,2,äöü\n".encode() + b"3,4,\xe4", "line 3: this is not text"),
        (b"x,y\n1,2\n3,4\n5,6\n\0\0", "not a text file"),
        (gzip.compress(b"x,y\n1,2\n", mtime=0)[:-6], "damaged or cut short"),
        (bz2.compress(b"x,y\n1,2\n")[:-6], "bzip2 file is damaged or cut short"),
        (lzma.compress(b"x,y\n1,2\n")[:30] + b"x" * 30, "xz file is damaged or cut short"),
    ],
)
def test_what_is_not_text(folder, content, message):
    with pytest.raises(ValueError, match=message):
        tc.read(saved(folder / "bad.csv", content))


def test_another_code_page_must_be_named(folder):
    for encoding in ("cp1252", "cp437", "utf-16-le"):
        path = saved(folder / "west.csv", "name,x,y\na,1,2\nKöln,3,4".encode(encoding))
        with pytest.raises(ValueError, match=r"UTF-8 or xlsx.*--encoding cp1252"):
            tc.read(path)
        assert tc.read(path, encoding=encoding, start="Köln").start == 1
    path = saved(folder / "marked.csv", "name,x,y\nKöln,3,4".encode("utf-8-sig"))
    assert tc.read(path, encoding="cp1252", start="Köln").start == 0
    path = saved(folder / "east.csv", "name,x,y\na,1,2\nТверь,3,4".encode("cp1251"))  # noqa: RUF001
    assert tc.read(path, encoding="cp1251", start="Тверь").start == 1
    with pytest.raises(ValueError, match="no encoding 'morse'"):
        tc.read(path, encoding="morse")


def test_the_limit_holds_before_and_after_unpacking(folder, monkeypatch):
    monkeypatch.setattr(text_files, "MOST_BYTES", 1000)
    content = b"x,y\n" + b"1,2\n" * 1000
    for form in (content, gzip.compress(content)):
        with pytest.raises(ValueError, match="longer than the limit"):
            tc.read(saved(folder / "long.csv", form))


@pytest.mark.parametrize(("piece", "limit"), [(b"1,2,", "1 GiB"), (b"1,2\n", ".* lines")])
def test_a_gzip_file_past_the_limit_is_refused_without_being_kept(folder, piece, limit):
    member = gzip.compress(piece * 2**22)
    path = saved(folder / "vast.csv.gz", member * (text_files.MOST_BYTES // 2**24 + 1))
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=f"longer than the limit of {limit}"):
            tc.read(path)
        assert tracemalloc.get_traced_memory()[1] < text_files.MOST_BYTES / 5
    finally:
        tracemalloc.stop()


def test_a_long_gzip_file_is_read_whole(folder, monkeypatch):
    monkeypatch.setattr(text_files, "UNPACKED_AT_ONCE", 100)
    assert len(tc.read(saved(folder / "a.gz", gzip.compress(b"x,y\n" + b"1,2\n" * 999)))) == 999


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"\xd0\xcf\x11\xe0\0", "an old or encrypted workbook"),
        (zipped({"content.xml": ""}), "OpenDocument"),
        (zipped({"doc.kml": ""}), "KMZ"),
        (zipped({"a.csv": "x,y"}), "a zip archive, but no workbook"),
        (b"%PDF-1.7", "a PDF"),
        (b"\0\0\x27\x0a\0\0", "a shapefile"),
        (b'<?xml version="1.0"?>\n<kml><Point>8.5,47.1</Point></kml>', "KML"),
        (b"<!DOCTYPE html>\n<p>1, 2</p>", "a web page"),
        (b'<?xml version="1.0"?><cities/>', "XML, but not GPX"),
        (b"```csv\nx,y\n1,2\n```", "Markdown"),
        (b'// stops\n{"type": "Point"}', "JSON with comments"),
        (b"[[0, 1], [1, 0]]", "a JSON list"),
        (b'{"value": 3, "solution": [0, 1]}', "a result"),
        (b'{"x": 1}\n{"x": 2}', "JSON lines"),
        (b'{"code": "Ok", "routes": []}', "ask it for a table"),
        (b"C1\n\nVEHICLE\nNUMBER CAPACITY\n25 200\n\nCUST NO. XCOORD. YCOORD.\n0 4 5 0", "PyVRP"),
        (b"Smithy,Forge Lane,Ely\nMill,Weir Road,Ware", "geocoded"),
        (b"Smithy,Forge Lane,\nMill,Weir Road,40213\nInn,Quay,40215", "geocoded"),
        (b",a,b\na,0 km,12 km\nb,13 km,0 km", "distances with units"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_says_what_the_file_looks_like(folder, content, kind):
    with pytest.raises(ValueError, match=kind) as refusal:
        tc.read(saved(folder / "unknown", content))
    assert "among" not in str(refusal.value)


PIECES = [
    *'\n\n ,,;\t"#-.019x:<>[]{}()&',
    "null",
    "true",
    "[]",
    "{}",
    "",
    "nan",
    "inf",
    "1e999",
    "9" * 30,
    "²",
    "\0",
    "EOF\n",
    "-1",
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 0, 1, 2, 9, 999]), st.sampled_from(PIECES)),
    min_size=1,
    max_size=4,
)


def mangled(text, edits):
    for place, removed, inserted in edits:
        at = int(place * len(text))
        text = text[:at] + inserted + text[at + removed :]
    return text.encode()


def check_problem_or_clear_error(path):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            problem = tc.read(path)
    except ValueError as error:
        assert str(error).startswith(str(path)) and "\n" not in str(error)
    else:
        is_order = isinstance(problem, tc.TSP | tc.QAP)
        assert not np.isnan(problem.evaluate(np.arange(len(problem)) * is_order))
        with suppress_no_route():
            assert not np.isnan(tc.solve(problem, seed=0, max_cycles=1, threads=1).value)


@contextmanager
def suppress_no_route():
    try:
        yield
    except ValueError as error:
        assert "no route" in str(error)


@settings(max_examples=100)
@pytest.mark.parametrize("name", SAMPLES)
@given(edits=EDITS)
def test_a_mangled_file_gives_a_problem_or_a_clear_error(folder, name, edits):
    check_problem_or_clear_error(saved(folder / name, mangled(SAMPLES[name], edits)))


@pytest.fixture(scope="module")
def workbook():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2020, 1, 1)})
        sheet = book.add_worksheet()
        for i, row in enumerate([("name", "x", "y"), ("a", 0, 0), ("b", 3, 4.5), ("c", 0, 4)]):
            sheet.write_row(i, 0, row)
    with zipfile.ZipFile(buffer) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


@pytest.mark.parametrize("member", ["worksheets/sheet1", "sharedStrings", "workbook", "styles"])
@given(edits=EDITS)
def test_a_mangled_part_of_a_workbook_likewise(folder, workbook, member, edits):
    name = f"xl/{member}.xml"
    content = zipped(workbook | {name: mangled(workbook[name], edits)})
    check_problem_or_clear_error(saved(folder / "a.xlsx", content))


@settings(max_examples=100)
@pytest.mark.parametrize("kind", ["xlsx", "gz"])
@given(place=st.floats(0, 1), byte=st.binary(max_size=2), removed=st.sampled_from([1, 2, 9999]))
def test_a_mangled_archive_likewise(folder, workbook, kind, place, byte, removed):
    content = zipped(workbook) if kind == "xlsx" else gzip.compress(b"x,y\n1,2\n3,4\n", mtime=0)
    at = int(place * len(content))
    damaged = content[:at] + byte + content[at + removed :]
    check_problem_or_clear_error(saved(folder / f"a.{kind}", damaged))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<worksheet", '<!DOCTYPE a [<!ENTITY b "c">]><worksheet', "XML entities"),
        ('<row r="4"', '<row r="99999999999"', "outside the sheet"),
        ("<sheetData>", "<sheetData>" + " " * 10**5, "longer than the limit"),
        ("</sheetData>", '<row><c t="s"><v>0</v></c></row>' * 99 + "</sheetData>", "longer than"),
    ],
    ids=["entities", "rows", "members", "shared text"],
)
def test_the_limits_cover_workbooks(folder, workbook, monkeypatch, old, new, message):
    monkeypatch.setattr(text_files, "MOST_BYTES", 10**5 if message.startswith("longer") else 10**7)
    sheet, texts = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"
    changed = {
        sheet: workbook[sheet].replace(old, new),
        texts: workbook[texts].replace("name", "name" * 500),
    }
    with pytest.raises(ValueError, match=message):
        tc.read(saved(folder / "a.xlsx", zipped(workbook | changed)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "XML entities"),
        ("<gpx>" + "<a>" * 10**5, "nested deeper"),
        ('{"durations": ' + "[" * 10**5, "nested deeper"),
        ('{"durations": [[' + "9" * 10**4 + "]]}", "too many digits"),
        ("name,x,y\n" + "a" * 200_000 + ",1,2", "line 2: a cell is longer than .* characters$"),
        ('name,x,y\n"' + "a,1,2\n" * 30_000, "line 2: a cell is longer .* quotation mark"),
    ],
    ids=range(6),
)
def test_the_limits_cover_text(folder, text, message):
    with pytest.raises(ValueError, match=message):
        tc.read(saved(folder / "vast", text.encode()))


@pytest.mark.parametrize("tour", [TOUR, "4\n0 2 1 3\n", "3 3\n0 2 5\n2 1 6\n1 0 7\n"])
@given(edits=EDITS)
def test_a_mangled_tour_gives_a_permutation_or_a_clear_error(folder, tour, edits):
    path = saved(folder / "a.tour", mangled(tour, edits))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            tour = tc.io.read_tour(path)
    except ValueError as error:
        assert str(error).startswith(str(path))
    else:
        assert sorted(tour) == list(range(len(tour)))


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = saved(tmp_path / "kept", b"old")
    with pytest.raises(OSError, match="kept"), atomic.replacing(path) as file:
        file.write(b"new")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert (os.listdir(tmp_path), path.read_bytes()) == (["kept"], b"old")


def test_writing_keeps_links_and_modes_and_can_compress(tmp_path):
    path = saved(tmp_path / "real", b"old")
    path.chmod(0o600)
    (tmp_path / "link.gz").symlink_to(path)
    atomic.write_text(tmp_path / "link.gz", "new")
    assert gzip.decompress(path.read_bytes()) == b"new"
    assert path.stat().st_mode & 0o777 == 0o600
