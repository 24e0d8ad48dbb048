"""An output is what its name says, as other programs read it, or is refused before the search."""

import csv
import json
import os
import re
import shlex
import sys
import zipfile
from pathlib import Path

import geojson
import gpxpy
import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import thermal_cycling as tc
from thermal_cycling._cli import main
from thermal_cycling.io._tours.warm_starts import read_route

NAMES = ["=1+1", "<b>&amp;]]>", "007", "#N/A", "Łódź \U0001f69a", "a_x0041_", 'say "a,\nb"']
ROWS = [[name, 50 + i / 7, 1e-7 - i, f"0{i}", i] for i, name in enumerate(NAMES)]
ORDER = [3, 0, 6, 1, 5, 2, 4]
ENDS = [{"name": "", "location": [i, 50]} for i in (1, 1, 2, 3)]
FILES = {
    "plane.csv": "x,y\n0,0\n3,4\n0,4\n3,0\n0,0\n",
    "twins.csv": ",#a,b,b,c\n#a,0,1,9,9\nb,9,0,9,1\nb,1,9,0,9\nc,9,9,1,0\n",
    "geo.tsp": "DIMENSION: 4\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n"
    "1 1.30 0\n2 5 5\n3 0 5\n4 5 0\n",
    "table.json": json.dumps(
        {"durations": (np.arange(16).reshape(4, 4) ** 3 % 11).tolist(), "sources": ENDS}
    ),
    "odd.geojson": '{"type": "FeatureCollection", "features": [{"type": "Feature", "properties": '
    '{"name": "a\\u0000\\r\\ud800b", "tags": [1e999, NaN], "open": true}, "geometry": '
    '{"type": "MultiPoint", "coordinates": [[179, 1], [181, 3], [179, 3], [-179, 1]]}}]}',
    "pair.qubo": "p qubo 0 2 2 1\n0 0 1\n1 1 -2\n0 1 4\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    with open("stops.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["Name", "lat", "lon", "postcode", "parcels"], *ROWS])


@pytest.fixture
def run(capsys):
    return lambda command: (main(shlex.split(command)), *capsys.readouterr())


def test_a_workbook_has_numbers_and_text_but_no_formula():
    tc.io.write_route("route.xlsx", tc.read("stops.csv"), ORDER)
    rows = (
        CalamineWorkbook.from_path("route.xlsx")
        .get_sheet_by_index(0, load_merged_cells=False)
        .to_python()
    )
    assert [row[:5] for row in rows] == [
        ["Name", "lat", "lon", "postcode", "parcels"],
        *(ROWS[i] for i in ORDER),
    ]
    with zipfile.ZipFile("route.xlsx") as archive:
        assert b"<f" not in archive.read("xl/worksheets/sheet1.xml")


@pytest.mark.parametrize("closed", [True, False])
def test_geojson_has_the_stops_and_the_line(closed):
    problem = tc.read("stops.csv", closed=closed)
    tc.io.write_route("route.geojson", problem, ORDER)
    text = Path("route.geojson").read_text()
    assert geojson.loads(text).is_valid
    *stops, line = json.loads(text)["features"]
    positions = [[ROWS[i][2], ROWS[i][1]] for i in ORDER]
    assert [stop["geometry"]["coordinates"] for stop in stops] == positions
    assert [dict(list(stop["properties"].items())[:4]) for stop in stops] == [
        {"name": NAMES[i], "postcode": f"0{i}", "parcels": i, "visit_order": number}
        for number, i in enumerate(ORDER, 1)
    ]
    assert line["geometry"]["coordinates"] == positions + positions[:closed]
    assert line["properties"] == {"length": problem.evaluate(ORDER), "unit": "km"}


def test_geojson_is_cut_at_the_antimeridian_and_stays_json():
    tc.io.write_route("route.geojson", tc.read("odd.geojson", closed=False), [0, 1, 3, 2])
    *stops, line = json.loads(Path("route.geojson").read_text())["features"]
    assert stops[0]["properties"]["tags"] == [None, None]
    assert line["geometry"]["coordinates"] == [
        [[179, 1], [180, 2]],
        [[-180, 2], [-179, 3], [-179, 1], [-180, 2]],
        [[180, 2], [179, 3]],
    ]


@pytest.mark.parametrize("closed", [True, False])
def test_gpx_has_waypoints_and_a_route(closed):
    tc.io.write_route("route.gpx", tc.read("stops.csv", closed=closed), ORDER)
    text = Path("route.gpx").read_text(encoding="utf-8")
    document, expected = gpxpy.parse(text), [ROWS[i][:3] for i in ORDER]
    for points, back in ((document.waypoints, False), (document.routes[0].points, closed)):
        assert [[p.name, p.latitude, p.longitude] for p in points] == expected + expected[:back]
    assert 'lon="0.0000001"' in text


def test_tsplibs_minutes_become_degrees():
    tc.io.write_route("route.gpx", tc.read("geo.tsp"), range(4))
    assert gpxpy.parse(Path("route.gpx").read_text()).waypoints[0].latitude == pytest.approx(1.5)


TABLES = ["csv", "xlsx", "XLSX.gz", "tour", "sol", "txt"]


@pytest.mark.parametrize(
    ("problem", "suffix"),
    [
        *(
            (problem, suffix)
            for problem in ("plane.csv --start 5", "twins.csv")
            for suffix in TABLES
        ),
        *(
            (problem, suffix)
            for problem in ("stops.csv", "geo.tsp", "table.json", "odd.geojson")
            for suffix in (*TABLES, "geojson", "gpx")
        ),
    ],
)
def test_every_output_is_a_warm_start(run, monkeypatch, problem, suffix):
    status, output, errors = run(f"solve {problem} --seed 1 --max-cycles 5 -o a.{suffix} --json")
    assert (status, errors) == (0, "")
    starts = []

    def spy(problem, initial, **settings):
        starts.append(list(initial))
        return tc.quench(problem, initial)

    monkeypatch.setitem(sys.modules["thermal_cycling._cli.run"].METHODS, "cycling", spy)
    assert run(f"solve {problem} --initial a.{suffix}")[::2] == (0, "")
    assert starts == [json.loads(output)["solution"]]


def test_a_route_that_a_spreadsheet_saved_again_is_a_warm_start(run):
    Path("cafes.csv").write_text(
        "name,x,y,note\né,0.1234567890123456,1000,a\nb,3,4,\nc,5,0,\n", "utf-8"
    )
    saved = "Monday\nY;done;X;Name\n0;;5,0;c\n1e3;yes;0,123456789012346;e\u0301\n4;;3;b\n"
    Path("again.csv").write_text(saved, "utf-8")
    assert read_route("again.csv", tc.read("cafes.csv")) == [2, 0, 1]
    Path("again.csv").write_text(saved.replace("5,0", "6"), "utf-8")
    assert "line 3: this is not one of" in run("solve cafes.csv --initial again.csv")[2]


@pytest.mark.parametrize("suffix", ["xlsx", "geojson", "gpx"])
def test_a_route_is_a_problem_again(suffix):
    problem = tc.read("stops.csv")
    tc.io.write_route(f"a.{suffix}", problem, ORDER)
    again = tc.read(f"a.{suffix}", start="007")
    assert (again.coordinates.tolist(), again.start) == (problem.coordinates[ORDER].tolist(), 5)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve stops.csv -o a.svg", "a picture is drawn by plot"),
        ("solve stops.csv -o a.KML", "cannot be written as .kml, only as .csv"),
        ("solve stops.csv -o a.xls", "cannot be written as .xls"),
        ("solve stops.csv -o a.csv.zip", "cannot be written as .zip"),
        ("solve stops.csv -o a.pdf.gz", "cannot be written as .pdf"),
        ("solve plane.csv -o a.gpx", "latitudes and longitudes.*haversine"),
        ("solve twins.csv -o a.geojson", "latitudes and longitudes"),
        ("solve pair.qubo -o a.xlsx", "cannot be written as .xlsx"),
        ("solve pair.qubo -o a.tour", "cannot be written as .tour"),
        ("glass --size 2 -o a.npy", "cannot be written as .npy"),
        ("glass --size 2 -o a.xyz", "cannot be written as .xyz"),
        ("cluster 5 -o a.csv", "only as .xyz"),
        ("cluster 5 -o a.pdb", "only as .xyz"),
    ],
)
def test_a_wrong_suffix_is_refused_before_the_search(run, monkeypatch, command, message):
    monkeypatch.setattr(tc.Result, "__init__", lambda *_, **__: pytest.fail("it searched"))
    status, output, errors = run(command)
    assert (status, output) == (2, "") and re.search(message, errors)
    assert sorted(os.listdir()) == sorted([*FILES, "stops.csv"])


def test_what_a_workbook_needs_is_checked_before_the_search(run, monkeypatch):
    monkeypatch.setattr(tc.Result, "__init__", lambda *_, **__: pytest.fail("it searched"))
    Path("long.csv").write_text(f"name,x,y\n{'a' * 40_000},1,2\n")
    assert "at most 32,767 characters" in run("solve long.csv -o a.xlsx")[2]
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "thermal-cycling[xlsx]" in run("solve stops.csv -o a.xlsx")[2]


def test_the_writers_refuse_wrong_suffixes_too():
    for write in (
        lambda: tc.io.write_route("a.json", tc.read("stops.csv"), ORDER),
        lambda: tc.io.write_tour("a.csv", ORDER),
        lambda: tc.io.write_xyz("a.cif", np.eye(3)),
    ):
        with pytest.raises(ValueError, match="cannot be written as"):
            write()
    tc.io.write_route("a.tour", tc.read("stops.csv"), ORDER)
    assert tc.io.read_tour("a.tour").tolist() == ORDER


def test_a_sheet_is_chosen_by_name(run):
    tc.io.write_route("a.xlsx", tc.read("plane.csv"), range(5))
    assert json.loads(run("solve a.xlsx --sheet route --json")[1])["value"] == 14
    assert "no sheet 'other'" in run("solve a.xlsx --sheet other")[2]
