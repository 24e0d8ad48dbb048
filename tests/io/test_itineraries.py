"""A written route keeps each stop whole, and tells a driver its legs."""

import csv
import datetime
import json
import math
import pickle
import shlex
from pathlib import Path
from xml.etree import ElementTree

import gpxpy
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from matplotlib.figure import Figure
from matplotlib.quiver import Quiver
from python_calamine import CalamineWorkbook

import thermal_cycling as tc
from thermal_cycling._cli import main
from thermal_cycling.io._tours.warm_starts import read_route

pytestmark = pytest.mark.filterwarnings("error")

# Kilometres to a degree of the equator.
DEGREE = 6371.0088 * math.pi / 180
TRIANGLE = "name,x (m),y (m),opens\nMill,0,0,9:00\nQuay,3,4,9:30\nInn,3,0,8:00\n"
MINUTES = "min,Inn,Far,Quay,Mill\nInn,0,99,7,2\nFar,99,0,99,99\nQuay,8,99,0,4\nMill,1,99,5,0\n"
GPX = """<gpx version="1.1" creator="a" xmlns="http://www.topografix.com/GPX/1/1">
<metadata><name>Wells</name></metadata>{}</gpx>"""
POINTS = """<{0} lat="0" lon="0" xmlns:w="urn:wells"><ele>12.5</ele>
<time>2025-03-01T10:00:00Z</time>
<name>Old</name><desc>dry</desc><link href="https://example.org/old"><text>log</text></link>
<extensions><w:depth>30</w:depth></extensions></{0}>
<{0} lat="0" lon="2"><name>New</name><cmt>ring</cmt></{0}><{0} lat="0" lon="1"/>"""
TRACK = '<trk><name>Walk</name><trkseg><trkpt lat="5" lon="5"/></trkseg></trk>'
KML = """<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Style id="red"/><Folder>
<Placemark id="p"><name>Old</name><styleUrl>#red</styleUrl><ExtendedData><Data name="depth">
<value>30</value></Data></ExtendedData>
<Point><coordinates> 0,0,12.5 </coordinates></Point></Placemark>
</Folder><Placemark><name>New</name><Point><coordinates>2, 0</coordinates></Point></Placemark>
<Placemark><name>Road</name><LineString><coordinates>5,5 6,6</coordinates></LineString></Placemark>
</Document></kml>"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(name, text, **options):
    Path(name).write_text(text, "utf-8")
    return tc.read(name, **options)


def written(name, problem, order):
    """The file's text, once it has proved to be a warm start."""
    tc.io.write_route(name, pickle.loads(pickle.dumps(problem)), order)
    assert read_route(name, problem) == order
    return "" if name.endswith("xlsx") else Path(name).read_text("utf-8-sig")


def test_a_table_gains_numbers_legs_and_totals():
    assert written("b.csv", read("a.csv", TRIANGLE), [0, 2, 1]).splitlines() == [
        "name,x (m),y (m),opens,visit_order,leg_m,total_m,return_m",
        "Mill,0,0,9:00,1,0,0,",
        "Inn,3,0,8:00,2,3,3,",
        "Quay,3,4,9:30,3,4,7,5",
    ]
    assert written("c.csv", tc.read("b.csv", closed=False), [2, 0, 1]).splitlines() == [
        "name,x (m),y (m),opens,visit_order,leg_m,total_m",
        "Quay,3,4,9:30,1,0,0",
        "Mill,0,0,9:00,2,5,5",
        "Inn,3,0,8:00,3,3,8",
    ]


def test_new_columns_take_the_decimal_mark_and_no_title_of_the_users():
    problem = read("a.csv", "x;y;Total\n0;0;9\n1,5;0;8\n", closed=False)
    assert written("b.csv", problem, [0, 1]).splitlines()[::2] == [
        "x;y;Total;visit_order_2;leg_2;total_2",
        "1,5;0;8;2;1,5;1,5",
    ]


def test_bare_points_gain_a_header_so_that_they_read_again():
    problem = read("a.txt", "Mill 0 0\nQuay 3 4\nInn 3 0\n")
    assert written("b.csv", problem, [1, 0, 2]).startswith(
        "name,x,y,visit_order,leg,total,return\n"
    )
    assert tc.read("b.csv").coordinates.tolist() == [[3, 4], [0, 0], [3, 0]]
    Path("c.csv").write_text("Quay,3,4\nInn,3,0\nMill,0,0\n")
    assert read_route("c.csv", problem) == [1, 2, 0]


def test_a_route_whose_titles_repeat_is_a_warm_start():
    problem = read("a.csv", "at;at;n\n0;0;1\n3;4;2\n", columns=[0, 1])
    assert written("b.csv", problem, [1, 0]).startswith("at;at;n;visit_order")


def workbook(hidden=(), **more):
    rows = [
        ["Mill", 0, 0, datetime.datetime(2025, 3, 1, 9, 30), 1067, True, 0.1 + 0.2],
        ["two\nlines", 3, 4, datetime.timedelta(hours=26), "01067", False, "=A1"],
        ["Inn", 3, 0],
    ]
    with xlsxwriter.Workbook("a.xlsx", {"strings_to_formulas": False}) as book:
        sheet = book.add_worksheet("stops")
        sheet.write_row(1, 0, ["name", "x", "y", "due", "postcode", "paid", "price"])
        for line, row in enumerate(rows, 2):
            codes = [None] * 3 + [("d.m.yyyy h:mm", "[h]:mm")[line % 2], "00000", None, '0.00 "€"']
            for column, (value, code) in enumerate(zip(row, codes, strict=False)):
                sheet.write(
                    line, column, value, book.add_format({"num_format": code} if code else {})
                )
            sheet.set_row(line, options={"hidden": line - 2 in hidden})
        sheet.write_url("A5", "https://example.org/inn", string="Inn")
        for title, text in more.items():
            sheet = book.add_worksheet(title)
            for line, row in enumerate(csv.reader(text.splitlines())):
                sheet.write_row(line, 0, row)
    return "a.xlsx"


def test_a_workbook_keeps_types_formats_and_links():
    written("b.xlsx", tc.read(workbook()), [2, 0, 1])
    before, after = (
        CalamineWorkbook.from_path(name).get_sheet_by_index(0, load_merged_cells=False).to_python()
        for name in ("a.xlsx", "b.xlsx")
    )
    typed = [[(type(cell), cell) for cell in row[:7]] for row in (*before, *after)]
    assert typed[4:] == [typed[i] for i in (0, 3, 1, 2)]
    assert after[3][7:] == [3, 5, 8, 4]
    sheet = openpyxl.load_workbook("b.xlsx").active
    formats = [sheet[place].number_format for place in ("D3", "D4", "E3", "G3")]
    assert formats == ["d.m.yyyy h:mm", "[h]:mm", "00000", '0.00 "€"']
    assert (sheet["A2"].hyperlink.target, sheet["G4"].data_type) == ("https://example.org/inn", "s")


@pytest.mark.parametrize("engine", ["xlsxwriter", "openpyxl"])
def test_a_formula_that_no_spreadsheet_has_worked_out_is_not_zero(engine):
    link = '=HYPERLINK("https://example.org/b")'
    frame = pd.DataFrame({"x": [0, 3], "y": [0, 4], "z": [0, "=1+1"], "note": ["=2*3", link]})
    frame.to_excel("a.xlsx", index=False, engine=engine)
    with pytest.raises(ValueError, match=r"line 3: .* '=1\+1'.* open the file in a spreadsheet"):
        tc.read("a.xlsx")
    written("b.xlsx", tc.read("a.xlsx", columns=["x", "y"]), [0, 1])
    note, linked = openpyxl.load_workbook("b.xlsx").active["D"][1:]
    assert (note.value, note.data_type) == ("=2*3", "s")
    assert linked.hyperlink.target == "https://example.org/b"


def test_merged_cells_and_leading_zeros_reach_every_stop():
    frame = pd.DataFrame({"day": ["Mon", "Mon", "Tue"], "name": list("abc"), "x": 0, "y": range(3)})
    frame.set_index(["day", "name"]).to_excel("days.xlsx")
    lines = written("b.csv", tc.read("days.xlsx"), [2, 1, 0]).splitlines()
    assert [line[:5] for line in lines[1:]] == ["Tue,c", "Mon,b", "Mon,a"]
    assert ",01067,True," in written("b.csv", tc.read(workbook()), [0, 1, 2])


def test_text_survives_a_table_and_reaches_a_navigation_device():
    written("b.csv", read("a.csv", "name,lat,lon,phone\n+Plus,1,2,+49 421 12\n"), [0])
    again = tc.read("b.csv", start="+Plus")
    [stop] = gpxpy.parse(written("b.gpx", again, [0])).waypoints
    assert (stop.name, stop.description) == ("+Plus", "phone: +49 421 12")


def test_units_in_titles_count():
    text = "from,to,time ({})\na,b,1:30\n"
    assert written("b.csv", read("a.csv", text.format("mm:ss")), [0, 1]).count("_s") == 3
    assert written("b.csv", read("a.csv", text.format("h:mm:ss")), [0, 1]).count("_min") == 3
    with pytest.raises(ValueError, match="differ in their units"):
        read("a.csv", "X (m),Y (km)\n0,0\n1000,1\n")


def test_hidden_rows_are_routed_or_left_out_only_on_request():
    with pytest.raises(ValueError, match=r"row 4 is hidden.*hidden_rows"):
        tc.read(workbook(hidden=[1]))
    assert len(tc.read("a.xlsx", hidden_rows="keep")) == 3
    written("b.xlsx", tc.read("a.xlsx", hidden_rows="skip"), [1, 0])
    assert [cell.value for cell in openpyxl.load_workbook("b.xlsx").active["A"][1:]] == [
        "Inn",
        "Mill",
    ]


def test_no_workbook_that_was_read_is_replaced():
    content = Path(workbook(times=MINUTES)).read_bytes()
    Path("link.xlsx").symlink_to("a.xlsx")
    joined = read("a.csv", TRIANGLE, distances="a.xlsx", distances_sheet="times")
    for problem in (tc.read("a.xlsx", sheet="stops"), joined):
        with pytest.raises(ValueError, match="this workbook was read"):
            tc.io.write_route("link.xlsx", problem, [0, 1, 2])
    assert Path("a.xlsx").read_bytes() == content


def feature(coordinates, kind="Point", **members):
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, **members}


@pytest.mark.parametrize(("system", "unit", "scale"), [(4258, "km", DEGREE), (25832, "m", 1)])
def test_geojson_keeps_its_features_and_its_system(system, unit, scale):
    stops = [
        feature([0, 0, 12.5], id=7, properties={"Name": "Old", "id": "w1", "easting": 5e5}),
        feature([2, 0], properties={"Name": "New", "tags": {"a": [1]}}, style="red"),
    ]
    road = feature([[5, 5], [6, 6]], "LineString", properties={"name": "Road"})
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{system}"}}
    document = {"type": "FeatureCollection", "crs": crs, "features": [*stops, road]}
    problem = read("a.geojson", json.dumps(document))
    assert problem.evaluate([0, 1]) == pytest.approx(4 * scale)
    written("b.geojson", problem, [1, 0])
    again = json.loads(written("c.geojson", tc.read("b.geojson"), [1, 0]))
    *points, line, other = again["features"]
    assert (again["crs"], other, line["properties"]["unit"]) == (crs, road, unit)
    for point, stop in zip(points, stops, strict=True):
        assert point | {"properties": 0} == stop | {"properties": 0}
        assert stop["properties"].items() <= point["properties"].items()
    assert points[1]["properties"][f"total_{unit}"] == pytest.approx(2 * scale)
    assert f"return_{unit}" not in points[0]["properties"]
    assert written("b.csv", problem, [0, 1]).splitlines()[1].startswith("7,Old,w1,500000.0,12.5,")


def test_an_unknown_system_needs_a_metric():
    points = {"type": "MultiPoint", "coordinates": [[0, 0], [3, 4]]}
    text = json.dumps(points | {"crs": {"properties": {"name": "site plan"}}})
    with pytest.raises(ValueError, match="system is unknown; set metric"):
        read("a.geojson", text)
    assert tc.read("a.geojson", metric="euclidean").coordinates.tolist() == [[0, 0], [3, 4]]


@pytest.mark.parametrize(
    ("part", "content"),
    [
        ("waypoints", POINTS.format("wpt")),
        ("route", f"<rte><name>Round</name>{POINTS.format('rtept')}</rte>"),
    ],
)
def test_gpx_keeps_its_points_and_tracks(part, content):
    with pytest.raises(ValueError, match=f"set part to '{part}' or 'track'"):
        read("a.gpx", GPX.format(content + TRACK))
    assert tc.read("a.gpx", part="track").coordinates.tolist() == [[5, 5]]
    document = gpxpy.parse(written("b.gpx", tc.read("a.gpx", part=part), [0, 2, 1]))
    [route] = document.routes
    assert (document.name, document.tracks[0].name) == ("Wells", "Walk")
    assert route.name == ("Round" if part == "route" else None)
    for old in (document.waypoints[0], route.points[0]):
        assert (old.elevation, old.time.hour, old.description, old.link_text) == (
            12.5,
            10,
            "dry",
            "log",
        )
        assert [(each.tag, each.text) for each in old.extensions] == [("{urn:wells}depth", "30")]
    assert [point.comment for point in route.points[2:]] == [
        "stop 3, leg 111.195 km, total 222.39 km; ring",
        "return, leg 222.39 km, total 444.78 km",
    ]


def test_kml_keeps_its_placemarks():
    problem = read("a.kml", KML, start="New")
    assert problem.evaluate([0, 1]) == pytest.approx(4 * DEGREE)
    assert written("b.csv", problem, [0, 1]).startswith("name,depth,ele,lat,lon,visit_order")
    written("b.kml", problem, [1, 0])
    root = ElementTree.fromstring(written("c.kml", tc.read("b.kml"), [1, 0]))
    road, old, new, line = root.iterfind(".//{*}Placemark")
    names = [each.findtext("{*}name") for each in (road, old, new, line)]
    assert names == ["Road", "Old", "New", "444.78 km"]
    assert (old.get("id"), old.findtext("{*}styleUrl")) == ("p", "#red")
    assert old.findtext(".//{*}coordinates").strip() == "0,0,12.5"
    data = [(each.get("name"), each.findtext("{*}value")) for each in old.iterfind(".//{*}Data")]
    assert data == [("depth", "30"), ("visit_order", "1"), ("leg_km", "0"), ("total_km", "0")]


def test_a_second_route_leaves_the_first_in_its_kml_file():
    tuesday = "<Folder><name>Tue</name><Placemark><Point><coordinates>3,3</coordinates></Point>"
    text = KML.replace("<Folder>", f"{tuesday}</Placemark></Folder><Folder><name>Mon</name>")
    written("b.kml", read("a.kml", text, part="Mon"), [0])
    written("c.kml", tc.read("b.kml", part="Tue"), [0])
    assert sorted(tc.read("c.kml").coordinates.tolist()) == [[0, 0], [0, 2], [3, 3]]


def test_a_folder_of_kml_can_be_chosen_and_is_remembered():
    zone = "<Folder><name>Zones</name><Placemark><Polygon/></Placemark></Folder></Document>"
    text = KML.replace("<Folder>", "<Folder><name>Monday</name>").replace("</Document>", zone)
    with pytest.raises(ValueError, match="choose a folder with part"):
        read("a.kml", text)
    written("b.kml", tc.read("a.kml", part="Monday"), [0])
    header, row = written("b.csv", tc.read("b.kml", part="route"), [0]).splitlines()
    assert header.startswith("name,depth,folder") and row.startswith("Old,30,Monday")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("<address>Ely</address>", "geocoded"),
        ("<Polygon/>", "centroids"),
        ("<Point><coordinates>8,5,47,1</coordinates></Point>", "no longitude and latitude"),
        ("<Point><coordinates>1,2 3,4</coordinates></Point>", "no longitude and latitude"),
    ],
)
def test_no_placemark_is_dropped_in_silence(content, message):
    with pytest.raises(ValueError, match=f"line 2: .*{message}"):
        read("a.kml", f"<kml>\n<Placemark>{content}</Placemark></kml>")


@pytest.mark.parametrize(
    "stops",
    [
        TRIANGLE,
        "id,town,lat,lon\n7,mill,50,8\n8,Quay,51,8\n9,Inn,51,9\n",
        "Customers\nname;address\nMill;1 Weir Road\nQuay;22 Dock Side\nInn;3 High Street\n",
        "name\nMill\nQuay\nInn\n",
    ],
)
def test_road_times_are_joined_by_name(stops):
    Path("times.csv").write_text(MINUTES)
    problem = read("a.csv", stops, distances="times.csv", start="Quay")
    assert (problem.distances.tolist(), problem.start) == ([[0, 5, 1], [4, 0, 8], [2, 7, 0]], 1)
    header, *_, last = written("b.csv", problem, [1, 0, 2]).replace(";", ",").splitlines()
    assert header.endswith("leg_min,total_min,return_min") and last.endswith(",3,1,5,7")
    written("b.xlsx", problem, [1, 0, 2])
    if "lat" in stops:
        assert gpxpy.parse(written("b.gpx", problem, [1, 0, 2])).waypoints[0].latitude == 51


@pytest.mark.parametrize(
    ("stops", "times", "message"),
    [
        ("name\nMill\nQuai\n", MINUTES, "'Quai' has no rows in times.csv; there are 'Quay'"),
        ("#Mill Quay\n", MINUTES, "the table is empty"),
        ("Mill\nQuay\n", MINUTES, "no stops under a title"),
        ("Shop 1\nShop 2\n", ",Shop 1,Shop 2\nShop 1,0,1\nShop 2,1,0\n", "a stop, not a title"),
        ("name,next\nMill,Inn\nInn,Mill\n", MINUTES, "choose one with names"),
        (TRIANGLE, TRIANGLE, "neither distances nor legs"),
    ],
)
def test_an_ambiguous_join_is_refused(stops, times, message):
    Path("times.csv").write_text(times)
    with pytest.raises(ValueError, match=message):
        read("a.csv", stops, distances="times.csv")


def test_a_services_places_are_found_by_their_coordinates():
    places = [{"location": [8 + i, 50.001]} for i in range(3)]
    costs = {"durations": [[0, 1, 2], [3, 0, 4], [5, 6, 0]], "distances": [[0, 7, 8]] * 3}
    Path("a.json").write_text(json.dumps(costs | {"sources": places}))
    stops = "name,lat,lon,id\nc,50,10,1\na,50,8,2\n"
    assert read("a.csv", stops, distances="a.json").distances.tolist() == [[0, 5], [2, 0]]
    assert tc.read("a.csv", distances="a.json", cost="distances").distances[1, 0] == 8
    with pytest.raises(ValueError, match="no place within a kilometre of 'a'"):
        read("b.csv", stops.replace(",8,", ",8.1,"), distances="a.json")
    Path("a.json").write_text(json.dumps(costs))
    with pytest.raises(ValueError, match="has no names; set names"):
        tc.read("a.csv", distances="a.json")
    assert tc.read("a.csv", distances="a.json", names="id").distances.tolist() == [[0, 1], [3, 0]]


def test_one_of_several_costs_is_chosen():
    Path("legs.csv").write_text("from,to,km,minutes\nMill,Inn,1,20\n")
    with pytest.raises(ValueError, match="'km', 'minutes'; choose with cost"):
        read("a.csv", "name\nInn\nMill\n", distances="legs.csv")
    assert tc.read("a.csv", distances="legs.csv", cost="Minutes").evaluate([0, 1]) == 40


def test_the_decimal_mark_may_be_meant_for_the_road_times_alone():
    Path("times.csv").write_text('from,to,m\nOld,New,"1,200"\n')
    assert read("a.kml", KML, distances="times.csv", decimal=".").evaluate([0, 1]) == 2400


def test_the_report_has_the_unit_and_says_what_became_of_each_column(capsys):
    def report(command):
        assert main(shlex.split(command)) == 0
        lines = capsys.readouterr().out.splitlines()
        return dict(map(str.strip, line.split("  ", 1)) for line in lines)

    Path("a.csv").write_text(TRIANGLE)
    Path("legs.csv").write_text("from,to,km,toll\nMill,Quay,1,9\nMill,Inn,2,9\nInn,Quay,4,9\n")
    facts = {
        "length": "12 m",
        "columns used": "name, x (m), y (m)",
        "columns only carried": "opens",
    }
    assert facts.items() <= report("solve a.csv").items()
    facts = {"length": "7 km", "columns used": "from, to, km", "columns ignored": "toll"}
    assert facts.items() <= report("solve legs.csv").items()
    facts = {
        "length": "7 km",
        "columns used": "name",
        "columns only carried": "x (m), y (m), opens",
    }
    assert facts.items() <= report("solve a.csv --distances legs.csv").items()


def test_the_plot_shows_order_and_direction():
    ax = tc.plot.tour(read("a.csv", TRIANGLE), [0, 2, 1], Figure().add_subplot())
    pins = {pin.offsetbox.get_text(): list(pin.xy) for pin in ax.artists}
    assert pins == {"1": [0, 0], "2": [3, 0], "3": [3, 4]}
    [arrows] = ax.findobj(Quiver)
    assert [*arrows.U, *arrows.V] == pytest.approx([1, 0, -0.6, 0, 1, -0.8])
    assert ax.get_title() == "3 cities, length 12 m"
