"""Lists of legs, durations, points in one cell, maps and workbooks."""

import datetime
import json
import math
import pickle
import sys

import geojson
import gpxpy.gpx
import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import thermal_cycling as tc

pytestmark = pytest.mark.filterwarnings("error")

PLACES = [[52.5, 13.25], [-33.75, -70.5], [48.25, 2.5]]
DIRECTED = [[0, 1, 2], [3, 0, 4], [5, 6.5, 0]]
SYMMETRIC = [[0, 1, 2], [1, 0, 4], [2, 4, 0]]
MINUTES = [[0, 65, 20], [70, 0, 1545], [25, 40, 0]]


@pytest.fixture
def read(tmp_path):
    """Reads JSON, XML, or a table in which "/" ends a line."""

    def read(content, **options):
        text = content if isinstance(content, str) else json.dumps(content)
        text = text if text[0] in "<{" else text.replace("/", "\n")
        (tmp_path / "file").write_text(text, encoding="utf-8")
        return tc.read(tmp_path / "file", **options)

    return read


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("from,to,cost/a,b,1/a,c,2/b,a,3/b,c,4/c,a,5/c,b,6.5", {}),
        ("Roads//km;Ziel nach;von/1;b;a/2;c;a/3;A;b/4;c;b/5;a;c/6,5;b;c", {}),
        ("InputID,TargetID,Distance/30,9,5/30,10,6.5/9,10,1/9,30,2/10,9,3/10,30,4", {}),
        ("origin,dest,lanes,time/a,a,0,-/a,b,1,1/a,c,1,2/b,a,2,3/b,c,1,4/c,a,1,5/c,b,1,6.5", {}),
        ("a b 1/a c 2/b a 3/b c 4/c a 5/c b 6.5", {}),
        ("p,q,r/a,b,1/a,c,2/b,a,3/b,c,4/c,a,5/c,b,6.5", {}),
        ("3,1,5/3,2,6.5/1,2,1/1,3,2/2,1,3/2,3,4", {"format": "legs"}),
        (
            "from,to,km,time/a,b,9,1/a,c,9,2/b,a,9,3/b,c,9,4/c,a,9,5/c,b,9,6.5",
            {"columns": [0, 1, 3]},
        ),
        ("from,to,cost/1.0,2.0,1/1,3,2/2,1,3/2,3e0,4/3,1,5/3,\uff12,\uff16\uff0e5", {}),
        ("1,a,b/2,a,c/3,b,a/4,b,c/5,c,a/6.5,c,b", {"format": "legs", "columns": [1, 2, 0]}),
    ],
)
def test_lists_of_legs(read, text, options):
    assert read(text, **options).distances.tolist() == DIRECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,from,to,distance/1,A,B,52 km/2,A,C,73 km/3,B,C,31 km", "'52 km', which is not"),
        ("from,to,cost/A,B,$52/A,C,$73/B,C,$31", "'.52', which is not"),
        (",from,to,price/0,A,B,$52/1,A,C,$73/2,B,C,$31", "'.52', which is not"),
        ("from,to,cost,lanes/A,B,52 km,1/A,C,73 km,2/B,C,31 km,3", "'52 km', which is not"),
        ("id,from,to,km/1,A,B,/2,A,C,/3,B,C,", "line 2"),
        ("id,from,to,toll/1,A,B,$52/2,A,C,$73/3,B,C,$31", "line"),
        ("from,to,min,km/A,B,5,1/A,C,7,2/B,C,3,3", "could be any of"),
        ("A,B,?/A,C,73/B,C,31/A,D,5/B,D,5/C,D,5", "line 1: the cost from 'A' to 'B'"),
    ],
)
def test_no_other_numbers_stand_in_for_faulty_costs(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_an_identifier_beside_an_unknown_title_is_no_cost(read):
    assert read("id,from,to,toll/7,A,B,1/8,A,C,2/9,B,C,4").distances.tolist() == SYMMETRIC


def test_a_city_without_coordinates_is_not_quoted_as_the_header(read):
    with pytest.raises(ValueError, match="line 1") as caught:
        read("Bremen,NA,NA/Ulm,48.4,9.99/Kassel,51.31,9.48/Rostock,54.09,12.1")
    assert "Bremen" not in str(caught.value)


def test_legs_in_one_direction_hold_in_both(read):
    problem = read("from,to,cost/a,b,1/c,a,2/b,c,4", start="c")
    assert (problem.distances.tolist(), problem.start) == (SYMMETRIC, 2)


def test_a_misspelt_city_is_named_when_no_route_is_found(read):
    with pytest.warns(UserWarning, match="not listed"):
        problem = read("from,to,km\nA,Bonn.,1\nA,C,2\nBonn,C,3\nC,A,4\nC,Bonn,5\nBonn,A,6")
    with pytest.raises(ValueError, match=r"city 'Bonn\.' has too few legs \(1 in, 0 out\)$"):
        tc.solve(problem)


def test_the_ends_of_an_open_path_are_not_blamed_for_having_one_leg():
    star = np.full((4, 4), np.inf)
    star[0] = star[:, 0] = 1
    with pytest.raises(ValueError, match=r"forbidden \(inf\) legs$"):
        tc.solve(tc.TSP.from_matrix(star, closed=False))


def test_legs_that_are_not_listed_are_forbidden(read):
    with pytest.warns(UserWarning, match="2 of 6 legs .* from 'a' to 'c'"):
        problem = read("from,to,cost/a,b,1/b,a,1/b,c,2/c,a,3")
    assert problem.distances.tolist() == [[0, 1, math.inf], [1, 0, 2], [3, math.inf, 0]]


def test_a_blank_cost_forbids_its_leg(read, workbook):
    text = "from,to,min/a,c,/a,b,1/b,a,1/b,c,2/c,a,3/c,b,4"
    sheet = workbook(legs=[row.split(",") for row in text.split("/")])
    for problem in (read(text, start="a"), tc.read(sheet)):
        assert problem.distances.tolist() == [[0, math.inf, 1], [3, 0, 4], [1, 2, 0]]


def test_bare_numbers_may_be_legs_or_points(read):
    text = "0,1,1/0,2,2/1,0,3/1,2,4/2,0,5/2,1,6.5"
    assert read(text, format="legs").distances.tolist() == DIRECTED
    assert read(text, format="points", columns=[0, 1, 2]).coordinates.shape == (6, 3)
    for either in (text, "1,2,7/1,3,7/2,3,7/3,4,7/4,5,7/5,1,7"):
        with pytest.raises(ValueError, match="from, to and cost, or points"):
            read(either)


def test_legs_that_numpy_wrote(tmp_path):
    legs = [(a, b, DIRECTED[a][b]) for a in range(3) for b in range(3)]
    np.savetxt(tmp_path / "legs.txt", legs)
    assert tc.read(tmp_path / "legs.txt", "legs", start="2").distances.tolist() == DIRECTED


def test_columns_from_and_to_beside_coordinates_are_not_legs(read):
    assert len(read("x,y,from,to,time/0,0,8,9,5/3,4,9,8,5").coordinates) == 2


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c/a,0:00,1:05,0:20/b,1:10,0:00,25:45/c,0:25,0:40,0:00",
        ";a;b;c/a;-;01:05:00;00:20:00/b;01:10:00;0;1 days 01:45:00/c;00:25:00;00:40:00;",
        "0:00 1:05 0:20/1:10 0:00 25:45/0:25 0:40 0:00",
        "from,to,time/a,b,1:05/a,c,0:20/b,a,1:10/b,c,25:45/c,a,0:25/c,b,0:40",
    ],
)
def test_durations_count_in_minutes(read, text):
    assert read(text).distances.tolist() == MINUTES


def test_durations_that_pandas_wrote(tmp_path):
    seconds = pd.DataFrame([[abs(a - b) * 30 for b in range(6)] for a in range(6)])
    seconds.apply(pd.to_timedelta, unit="s").to_csv(tmp_path / "a.csv")
    assert tc.read(tmp_path / "a.csv").distances.tolist() == (seconds / 60).values.tolist()


def test_times_of_day_beside_points_are_no_distances(read):
    assert read("a,9:00,17:00,0,0/b,9:30,12:00,3,4").evaluate([0, 1]) == 10


@pytest.mark.parametrize(
    "text",
    [
        'WKT,name/"POINT (13.25 52.5)",a/"POINT (-70.5 -33.75)",b/"POINT (2.5 48.25)",c',
        "geom/POINT(13.25 52.5)/point(-70.5 -33.75)/POINT(2.5 48.25)",
        "POINT Z (13.25 52.5 34)/POINT Z (-70.5 -33.75 570)/POINT Z (2.5 48.25 9)",
        "id,g/1,SRID=4326;POINT(13.25 52.5)/2,SRID=4326;POINT(-70.5 -33.75)/3,POINT(2.5 48.25)",
        'name,"lat,lng"/a,"52.5,13.25"/b,"-33.75, -70.5"/c,"(48.25, 2.5)"',
        "name;LonLat/a;13.25 52.5/b;-70.5 -33.75/c;2.5 48.25",
        "name\tlat lon/a\t52,5; 13,25/b\t-33,75; -70,5/c\t48,25; 2,5",
        "name;GPS/a;52°30'N 13°15'E/b;33°45'S 70°30'W/c;48.25 N, 2.5 E",
    ],
)
def test_both_coordinates_in_one_cell(read, text):
    problem = read(text)
    assert (problem.metric, problem.coordinates.tolist()) == ("haversine", PLACES)


def test_pairs_whose_meaning_no_title_gives(read):
    text = "name;at/a;52.5, 13.25/b;-33.75, -70.5/c;48.25, 2.5"
    for metric in (None, "haversine"):
        with pytest.raises(ValueError, match="either number may be the latitude; set order"):
            read(text, metric=metric)
    assert read(text, order="lat,lon").coordinates.tolist() == PLACES
    assert read(text, order="lon,lat").coordinates[:, ::-1].tolist() == PLACES
    for text in ("POINT(0 0)/POINT(3 4)", "name;at/a;0.0, 0.0/b;3.0, 4.0"):
        with pytest.raises(ValueError, match="may be degrees or lie in a plane"):
            read(text)
    assert read("name;at/a;139.5, 35.5/b;135.5, 34.5").coordinates[0].tolist() == [35.5, 139.5]
    for text in ("POINT(500 0)/POINT(503 4)", "n;x,y/a;(50, 0)/b;(53, 4)"):
        assert read(text).evaluate([0, 1]) == 10
    assert read("POINT(50.5 0)/POINT(53.5 4)", metric="euclidean").evaluate([0, 1]) == 10
    two = "a,b/POINT(500 0),POINT(900 0)/POINT(503 4),POINT(906 8)"
    assert read(two, columns=["b"]).evaluate([0, 1]) == 20


def test_an_srid_decides(read):
    text = "n,g/a,SRID={0};POINT(0.1 0)/b,SRID={0};POINT(0.4 0.4)"
    assert read(text.format(25832)).evaluate([0, 1]) == pytest.approx(1)
    assert read(text.format(4269)).coordinates.tolist() == [[0, 0.1], [0.4, 0.4]]
    with pytest.raises(ValueError, match="system 990001 is unknown; set metric"):
        read(text.format(990001))
    with pytest.raises(ValueError, match="line 4: the SRID is not that of the first"):
        read(text.format(4326) + "/c,SRID=3857;POINT(1 1)")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,cost/a,b,1/b,c/c,a,2", "line 3: the cost from 'b' to 'c' is missing"),
        ("from,to/a,b/b,c", "line 1: this looks like a list of legs, but has no costs"),
        ("from,to,cost/a,b,1/,c,1", "line 3: the origin is missing"),
        ("from,to,cost/a,b,1/a,b,2", "line 2: .* another row gives another cost"),
        ("from,to,cost/a,b,1/b,c,1,5", "line 3: there are more than 3 cells"),
        ("from,to,km,time/a,b,1,2", "line 1: the cost could be any of 'km', 'time'"),
        ("a,b,1,2/a,c,1,2/b,c,3,4", "line 1: these look like legs with several costs"),
        (",a,b/a,0,1:05/b,45,0", "line 3: .* '45', which is not a duration like '1:05'"),
        (",a,b/a,0,1:05:00/b,45:10,0", "line 3: .* not a duration like"),
        (",a,b/a,0,1:05/b,1:75,0", "line 3: .* not a duration like"),
        ("n,g/a,/b,POINT(1 2)/c,POINT(3 4)", "line 2: the point is missing"),
        ("n,g/a,POINT EMPTY/b,POINT(1 2)/c,POINT(3 4)", "line 2: 'POINT EMPTY' is no point"),
        ("a,b/POINT(1 2),POINT(3 4)", "line 2: the points could be in column 1 or 2"),
        ("stop no x y/1 5 6/2 7 8", "line 2: the coordinate 'y' is missing"),
        ("stop no x y load/1 5 6 9/2 7 8 9", "line 1: there are 5 titles for 4 columns"),
        ("n,a,b/p,none,none/q,1,2/r,3,4", "line 2: found no columns x and y, or lat and lon;"),
    ],
)
def test_faults_name_their_line(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_a_row_of_data_is_never_quoted_as_the_header(read):
    with pytest.raises(ValueError, match=r"there is no header with a column 'x'$"):
        read("Ely,1,2/Ware,3,4", columns=["x", "y"])


def features():
    return [
        geojson.Feature(i, geojson.Point((lon, lat, 99)), {"kind": "shop", "Name": name})
        for i, (name, (lat, lon)) in enumerate(zip("abc", PLACES, strict=True))
    ]


def test_geojson(read):
    line = geojson.Feature(geometry=geojson.LineString([(0, 0), (1, 1)]))
    problem = read(geojson.FeatureCollection([*features(), line]), start="b")
    assert (problem.metric, problem.coordinates.tolist(), problem.start) == ("haversine", PLACES, 1)
    assert read(geojson.FeatureCollection(features()), names="id", end="2").end == 2
    assert read(geojson.MultiPoint([p[::-1] for p in PLACES])).coordinates.tolist() == PLACES
    assert pickle.loads(pickle.dumps(problem)).evaluate([0, 1, 2]) == problem.evaluate([0, 1, 2])


def test_projected_geojson(read):
    points = {"type": "MultiPoint", "coordinates": [[5e5, 0], [5e5 + 3, 4]]}
    with pytest.raises(ValueError, match="no longitude and latitude"):
        read(points)
    assert read(points, metric="euclidean").evaluate([0, 1]) == 10
    assert read(points | {"crs": {"properties": {"name": "EPSG:25832"}}}).evaluate([0, 1]) == 10


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        (None, "the geometry is missing"),
        ({"type": "Polygon"}, "a Polygon is no stop"),
        ({"type": "Point", "coordinates": [True, 1]}, "a position must be two numbers"),
        ({"type": "Point", "coordinates": [math.nan, 1]}, "a position must be two numbers"),
    ],
)
def test_no_feature_is_dropped_in_silence(read, geometry, message):
    with pytest.raises(ValueError, match=f"feature 4: {message}"):
        read(
            {
                "type": "FeatureCollection",
                "features": [*features(), {"type": "Feature", "geometry": geometry}],
            }
        )


@pytest.mark.parametrize("version", ["1.0", "1.1"])
def test_gpx(read, version):
    named = list(zip("abc", PLACES, strict=True))
    waypoints, routes = gpxpy.gpx.GPX(), gpxpy.gpx.GPX()
    waypoints.name = "not a stop"
    waypoints.waypoints = [gpxpy.gpx.GPXWaypoint(*place, name=name) for name, place in named]
    routes.routes = [gpxpy.gpx.GPXRoute("not a stop")]
    routes.routes[0].points = [gpxpy.gpx.GPXRoutePoint(*p, name=n) for n, p in [*named, named[0]]]
    for document in (waypoints, routes):
        problem = read(document.to_xml(version), start="c")
        assert (problem.coordinates.tolist(), problem.start) == (PLACES, 2)
    with pytest.raises(ValueError, match="line 2: the point has no lon"):
        read('<gpx>\n<wpt lat="1"/></gpx>')


def test_gpx_in_its_declared_encoding(tmp_path):
    text = '<?xml version="1.0" encoding="ISO-8859-2"?><gpx><wpt lat="1" lon="2"><name>Łódź</name>'
    (tmp_path / "a.gpx").write_bytes(f"{text}</wpt></gpx>".encode("iso-8859-2"))
    assert tc.read(tmp_path / "a.gpx", start="Łódź").start == 0


def test_a_table_of_osrm(read):
    ends = [{"name": name, "location": p[::-1]} for name, p in zip("abc", PLACES, strict=True)]
    durations = [[0, 1, None], [3, 0, 4], [5, 6, 0]]
    answer = {"code": "Ok", "durations": durations, "distances": DIRECTED}
    answer |= {"sources": ends, "destinations": ends}
    assert read(answer, start="b").distances.tolist() == [[0, 1, math.inf], [3, 0, 4], [5, 6, 0]]
    assert read(answer, format="distances").distances.tolist() == DIRECTED
    for change, message in [
        ({"destinations": ends[::-1]}, "the sources are not the destinations"),
        ({"durations": durations[:2]}, "2 rows, but row 1 has 3 entries"),
        ({"durations": [["0"]]}, "not a number"),
        (
            {"code": "TooBig", "message": "Too many", "durations": None, "distances": None},
            "refusal, 'TooBig': 'Too many'",
        ),
    ]:
        with pytest.raises(ValueError, match=message):
            read(answer | change)


@pytest.fixture
def workbook(tmp_path):
    def workbook(**sheets):
        with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"default_date_format": "[h]:mm"}) as book:
            for title, rows in sheets.items():
                sheet = book.add_worksheet(title)
                for i, row in enumerate(rows):
                    sheet.write_row(i + 1, 1, row)
        return tmp_path / "a.xlsx"

    return workbook


def test_workbooks(workbook):
    rows = [["Stops"], ["name", "lat", "lon"], *(["=1", *place] for place in PLACES)]
    assert tc.read(workbook(stops=rows)).coordinates.tolist() == PLACES
    times = [[datetime.timedelta(minutes=each) for each in row] for row in MINUTES]
    assert tc.read(workbook(times=times)).distances.tolist() == MINUTES
    with pytest.raises(ValueError, match="line 7: the coordinate 'lon' is missing"):
        tc.read(workbook(stops=[*rows, ["d", 1]]))


def test_the_choice_of_a_sheet(workbook):
    one, two = ([["x", "y"], [0, 0], [length, 0]] for length in (1, 2))
    assert tc.read(workbook(cover=[["Tours of", 2024]], one=one)).evaluate([0, 1]) == 2
    path = workbook(one=one, two=two)
    with pytest.raises(ValueError, match="sheets 'one', 'two' may be meant; choose with sheet"):
        tc.read(path)
    assert tc.read(path, sheet="Two").evaluate([0, 1]) == 4
    with pytest.raises(ValueError, match="no sheet 'three' among 'one', 'two'"):
        tc.read(path, sheet="three")


def test_the_extra_for_workbooks_is_named(workbook, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ModuleNotFoundError, match=r"thermal-cycling\[xlsx\]"):
        tc.read(workbook(one=[[1, 2]]))
