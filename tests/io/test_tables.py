import csv
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import thermal_cycling as tc

POINTS = [[0.5, 1], [-3, 4.25], [7, 2], [6, 9]]
PLACES = [[52.5, 13.25], [-33.75, -70.5]]
MATRIX = [[0, 1.5, 2, 3], [4, 0, 5, 6], [7, 8, 0, 9], [10, 11, 12, 0]]
SYMMETRIC = [[0, 7, 2, 3], [7, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


@pytest.fixture(scope="module")
def read(folder):
    """Reads a table in which "/" ends a line."""

    def read(text, name="table.csv", **options):
        (folder / name).write_text(text.replace("/", "\n"), encoding="utf-8")
        return tc.read(folder / name, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "x,y/0.5,1/-3,4.25/7,2/6,9",
        "Y,name,X/1,a,0.5/4.25,b,-3/2,c,7/9,d,6",
        "x\ty\tname/0.5\t1\tRoute 66/-3\t4.25\ta, b/7\t2\t/6\t9",
        "x;y/0,5;1/-3;4,25/7;2/6;9",
        "x;y/0.5;1/\u22123;4.25/7;2/6;9",
        "x|y/0.5|1/-3|4.25/7|2/6|9",
        'x,y/"0,5",1/-3,"4,25"/7,2/6,9',
        "sep=;/x;y/0,5;1/-3;4,25/7;2/6;9",
        "Holes, 2024/;;/;x;y/;0,5;1/;-3;4,25/;;/;7;2/;6;9/;;",
        "Sites by x, y//id,x,y/1,0.5,1/2,-3,4.25/# a remark/3,7,2/4,6,9",
        " X (mm) , Y (mm) ,z score/ 0.5 , 1 ,3/-3,4.25,3/7,2,3/6,9,3",
        "#,pos_x,pos_y,/1,0.5,1,/2,-3,4.25,/3,7,2,/4,6,9,",
        'name,x,y/"a,/b",0.5,1/"""c""",-3,4.25/#3,7,2/d,6,9',
        "name,x,y/a,0.5,1/b,-3,4.25/c,7,2/Total station,6,9",
        "0.5,1/-3,4.25/7,2/6,9",
        "My holes/0,5;1/-3;4,25/7;2/6;9",
        "a,0.5,1/b,-3,4.25/c,7,2/d,6,9",
        "# x y/5e-1   1/ -3 4.25 /7 2/6 9",
    ],
)
def test_points(read, text):
    problem = read(text)
    assert (problem.coordinates.tolist(), problem.metric) == (POINTS, "euclidean")


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon/52.5,13.25/-33.75,-70.5",
        "Longitude,Latitude,altitude/13.25,52.5,34/-70.5,-33.75,570",
        "stop_lng;stop_lat/13,25;52,5/-70,5;-33,75",
        "lat;lon/52.500;13.250/-33.750;-70.500",
        "lat,lon/52.5° N,13.25 E/33.75 S,W70.5",
        "lat;lon/52°30'N;13° 15' 0\" E/-33°45';70°29'60''W",
    ],
)
def test_places_on_the_globe(read, text):
    problem = read(text)
    assert problem.metric == "haversine"
    np.testing.assert_allclose(problem.coordinates, PLACES, rtol=1e-15)


def test_three_dimensions(read):
    assert read("z,y,x/3,2,1/6,5,4/9,8,7").coordinates.tolist() == [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
    assert read("5,2,3/4,5,6").coordinates.tolist() == [[5, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    ("text", "options", "metric"),
    [
        ("a,b,c/13.25,0,52.5/-70.5,0,-33.75", {"columns": ["C", "a"]}, "euclidean"),
        ("1,52.5,13.25/2,-33.75,-70.5", {"columns": [1, 2], "metric": "haversine"}, "haversine"),
        (",0,1/0,52.5,13.25/1,-33.75,-70.5", {"columns": [1, 2]}, "euclidean"),
        ("lon,lat/13.25,52.5/-70.5,-33.75", {"columns": ["lon", "lat"]}, "haversine"),
        ("x,y,lat,lon/1,2,52.5,13.25/3,4,-33.75,-70.5", {"metric": "haversine"}, "haversine"),
        ("X,Y,Z/13.25,52.5,34/-70.5,-33.75,570", {"metric": "haversine"}, "haversine"),
        ("x:y/52.5:13.25/-33.75:-70.5", {"delimiter": ":"}, "euclidean"),
    ],
)
def test_options_settle_it(read, text, options, metric):
    problem = read(text, **options)
    assert (problem.coordinates.tolist(), problem.metric) == (PLACES, metric)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("x;y/1.234,5;987", {}, [1234.5, 987]),
        ('x,y/"1,234.5",987', {}, [1234.5, 987]),
        ("x;y/1 234,5;1'000", {}, [1234.5, 1000]),
        ("x;y/1,234;987", {}, [1.234, 987]),
        ("x,y/1.234,987", {}, [1.234, 987]),
        ("x;y/1.234;987", {"decimal": ","}, [1234, 987]),
        ("x;y/1.234;987", {"decimal": "."}, [1.234, 987]),
    ],
)
def test_thousands(read, text, options, expected):
    assert read(text, **options).coordinates.tolist() == [expected]


@pytest.mark.parametrize(
    "text",
    [
        "0,1.5,2,3/4,0,5,6/7,8,0,9/10,11,12,0",
        ",1.5,2,3/4,,5,6/7,8,,9/10,11,12,",
        "999 1.5 2 3/4 999 5 6/7 8 999 9/10 11 12 999",
        ",a,b,c,d/a,0,1.5,2,3/b,4,0,5,6/c,7,8,0,9/d,10,11,12,0",
        "Minutes, 2024//from;a;b;c;d/a;-;1,5;2;3/b;4;-;5;6/c;7;8;-;9/d;10;11;12;-",
        ",D,b,a,c/a,3,1.5,1,2/b,6,2,4,5/c,9,8,7,3/d,4,11,10,12",
        "a,b,c,d/0,1.5,2,3/4,0,5,6/7,8,0,9/10,11,12,0",
        "a,0,1.5,2,3/b,4,0,5,6/c,7,8,0,9/d,10,11,12,0",
        "a,b,c,d/a,0,1.5,2,3/b,4,0,5,6/c,7,8,0,9/d,10,11,12,0",
        ",w,x,y,z/w,0,1.5,2,3/x,4,0,5,6/y,7,8,0,9/z,10,11,12,0",
        ",x 1,x 2,y 1,e\u0301/x 1,0,1.5,2,3/x 2,4,0,5,6/y 1,7,8,0,9/é,10,11,12,0",
        ",0,1,2,3/0,0,1.5,2,3/1,4,0,5,6/2,7,8,0,9/3,10,11,12,0",
        "id,17,5,9,2/17,0,1.5,2,3/5,4,0,5,6/9,7,8,0,9/2,10,11,12,0",
        "0,1,2,3/0,1.5,2,3/4,0,5,6/7,8,0,9/10,11,12,0",
        ",1,2,3,4/a,0,1.5,2,3/b,4,0,5,6/c,7,8,0,9/d,10,11,12,0",
        ",AA,BB,CC,DD/a,0,1.5,2,3/b,4,0,5,6/c,7,8,0,9/d,10,11,12,0",
        ",a,b,c,d,note/a,0,1.5,2,3,new/b,4,0,5,6,/c,7,8,0,9,old/d,10,11,12,0",
        "d,c,b,a,/3,2,1.5,0,a/6,5,0,4,b/9,0,8,7,c/0,12,11,10,d",
        ",,,,,/,,a,b,c,d/,a,0,1.5,2,3/,b,4,0,5,6/,c,7,8,0,9/,d,10,11,12,0",
    ],
)
def test_distances(read, text):
    assert read(text).distances.tolist() == MATRIX


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c,d/a/b,7/c,2,4/d,3,5,6",
        ",a,b,c,d/a,0,7,2,3/b,,0,4,5/c,,,0,6/d,,,,0",
        "0/7,0/2,4,0/3,5,6,0",
        ",7,2,3/7,,4,5/2,4,,6/3,5,6,",
    ],
)
def test_symmetric_distances_and_their_triangles(read, text):
    assert read(text).distances.tolist() == SYMMETRIC


def test_small_matrices(read):
    expected = [[0, 1, 9], [9, 0, 1], [1, math.inf, 0]]
    assert read("0,1,9/9,0,1/1,inf,0", format="distances").distances.tolist() == expected
    assert read(",x,y,z/x,0,1,9/y,9,0,1/z,1,Inf,0").distances.tolist() == expected
    assert read(",a,b/a,,5/b,6,").distances.tolist() == [[0, 5], [6, 0]]
    assert read("0,5/5,0", format="points").coordinates.tolist() == [[0, 5], [5, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y/1,2//3,/5,6", "line 4: the coordinate 'y' is missing"),
        ("name,x,y/a,1,2/b", "line 3: the coordinate 'x' is missing"),
        ('name,x,y/"a/b",1,2/c,NaN,3', "line 4: the coordinate 'x' is 'NaN', which is not a"),
        ("x,y/1,2/3,1_0", "line 3: .* '1_0'"),
        ("x,y/1,2/3,inf", "line 3: .* not finite"),
        ("x,y/1,2/x,y/3,4", "line 3: .* not a number"),
        ("x,y/1,2/3,5,4,5", "line 3: there are 4 cells, but the header has 2"),
        ('name,x,y/"a,1,2/b,3,4', "line 2: a quotation mark"),
        ("x;y/1,5;2/3.5;4", "line 3: .* decimal mark"),
        ("x;y/987;2/1.234;4", "line 3: .* thousands; set decimal"),
        ("x;y/1.234;5.678", "line 2: .* thousands; set decimal"),
        (',a,b/a,0,"1,200"/b,"1,300",0', "line 2: .* thousands; set decimal"),
        ("lat,lon/1,2/95,4", "line 3: .* no latitude"),
        ("lat,lon/1 E,2 N", "line 2: .* '1 E'"),
        ("id,x,y/1,1,2/2,3,4/Total,4,6/,,", "line 4: this row is a total"),
        ("x,y,load/1,2,9/3,9/5,6,9", "line 3: there are only 2 of 3 cells"),
        ("7,0.5,6/2,7,8/9,9,1/4,2,2", "line 1: the first number may count the cities"),
        ("x,y", "line 1: there are no cities"),
        ("1,2/x,y/3,4", "line 1: .* above the header"),
        ("x,y,lat,lon/1,2,3,4", "line 1: the coordinates could be any of"),
        ("from_lat,from_lon,to_lat,to_lon/1,2,3,4", "line 1: the coordinates could be any of"),
        ("name,a,b/p,1,2/q,3,4", "line 1: found no columns x and y"),
        ("1,5,6/2,7,8/3,9,1/4,2,2", "line 1: the first number may count the cities"),
        ("0,1/0.25,0.5/0.75,0.1", "line 1: this may be a header or a point"),
        ("1.5,/2,3/4,5/6,8", "line 1: the coordinate in column 2 is missing"),
        ("a,,/b,2,3/c,4,5/d,6,8", "line 1: this may be a title or a city"),
        ("a,NA,NA/b,2,3/c,4,5/d,6,8", "line 1: "),
        ("0,1,9/9,0,1/1,9,0", "line 1: these may be points or distances"),
        ("1,2,3,4/2,6,7,8/3,1,2,3/4,5,6,7", "line 2: the diagonal has '6'"),
        ("0,1,2,3/4,0,5,6/7,8,0,9", "line 1: .* 4 columns and 3 rows"),
        (",a,b,c/a,0,1,2/b,3,0,/c,5,6,0", "line 3: the distance from 'b' to 'c' is missing"),
        (",a,b,c/a,0,1,2/b,3,0,4", "line 1: "),
        (",a,b,c,d/a,0,1,2,3/b,4,0,5,6/e,7,8,0,9/d,1,1,1,0", "line 4: the row 'e' has no column"),
        (",1,2,3/1,,4,5/2,4,,6/3,5,6,", "line 1: these may be labels or distances"),
        ("words/more", "line 1: found no numbers"),
    ],
)
def test_faults_and_ambiguities_name_their_line(read, text, message):
    with pytest.raises(ValueError, match=f"table.csv, {message}"):
        read(text)


def test_options_that_do_not_fit(read):
    for options, message in [
        ({"columns": ["x", "w"]}, "line 1: there is no column 'w' among 'name', 'x', 'y'"),
        ({"columns": ["x", "x"]}, "one column twice"),
        ({"columns": "xy"}, "two or three columns"),
        ({"columns": [1, 7]}, "line 2: the coordinate in column 8 is missing"),
        ({"names": "town"}, "no column 'town'"),
        ({"start": "Berlim"}, "no city is named 'Berlim'; there are 'Berlin'"),
        ({"end": "Halle"}, "2 cities are named 'Halle'"),
        ({"delimiter": ";;"}, "one character"),
    ]:
        with pytest.raises(ValueError, match=message):
            read("name,x,y/Berlin,1,2/Halle,3,4/Halle,5,6", **options)
    with pytest.raises(ValueError, match="metric does not apply to a table of distances"):
        read("0,1,2,3/4,0,5,6/7,8,0,9/10,11,12,0", metric="manhattan")


def test_cities_go_by_name(read):
    text = "id,note,City name,x,y/7,n,Ulm,1,2/8,m,Bad Ems,3,4"
    assert read(text, start="bad  ems").start == 1
    assert read(text, names="id", end="8").end == 1
    assert read("x,y/1,2/3,4", start="2").start == 1
    assert read(",a,b/a,0,5/b,6,0", start="b").start == 1


def test_a_long_table_keeps_its_numbers_and_lines(read):
    rows = "/".join(f"place number {i};{i};-{i}" for i in range(50_000))
    assert read(f"name;x;y/{rows}/last;0,5;1").coordinates[:, 0].tolist() == [*range(50_000), 0.5]
    with pytest.raises(ValueError, match="line 50002: the coordinate 'y' is missing"):
        read(f"name;x;y/{rows}/last;1;")


@pytest.mark.parametrize("size", [2, 3, 4, 5, 70, 250])
@pytest.mark.parametrize("labels", [None, "city {}"])
@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}])
def test_matrices_that_pandas_wrote(folder, size, labels, style):
    matrix = np.random.default_rng(size).random((size, size)) * (1 - np.eye(size))
    names = labels and [labels.format(i) for i in range(size)]
    pd.DataFrame(matrix, names, names).to_csv(folder / "frame.csv", **style)
    assert np.array_equal(tc.read(folder / "frame.csv").distances, matrix)


def test_a_very_long_header(read):
    header = ",".join(f"{'stop 1 ' * 4000}{i}" for i in range(4))
    assert read(f"{header}/0,1.5,2,3/4,0,5,6/7,8,0,9/10,11,12,0").distances.tolist() == MATRIX


NAMES = st.text(st.sampled_from("aZé 19,;\t\"'\n#=+-@|"), max_size=6)
NUMBERS = st.floats(-1e9, 1e9)


@given(
    st.lists(st.tuples(NAMES, NUMBERS, NUMBERS), min_size=1, max_size=8), st.sampled_from(",;\t")
)
def test_points_that_the_csv_module_wrote(folder, rows, delimiter):
    with (folder / "any.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows([("name", "x", "y"), *rows])
    problem = tc.read(folder / "any.csv")
    assert problem.coordinates.tolist() == [[x, y] for _, x, y in rows]
    tc.io.write_route(folder / "back.csv", problem, np.arange(len(rows))[::-1])
    assert np.array_equal(tc.read(folder / "back.csv").coordinates, problem.coordinates[::-1])


def test_the_route_keeps_the_users_columns(read, folder):
    problem = read('Title/Ort;x;y;PLZ/Köln;-1,5;2;01067/"a;b";3;4;/Ulm;5;6;89073')
    tc.io.write_route(folder / "route.csv", pickle.loads(pickle.dumps(problem)), [2, 0, 1])
    lines = (folder / "route.csv").read_text(encoding="utf-8").splitlines()
    expected = ["\ufeffOrt;x;y;PLZ", "Ulm;5;6;89073", "Köln;-1,5;2;01067", '"a;b";3;4;']
    assert [line.rsplit(";", 4)[0] for line in lines] == expected
    with pytest.raises(ValueError, match="cit"):
        tc.io.write_route(folder / "route.csv", problem, [0, 0, 1])


def test_routes_of_matrices_and_arrays(read, folder):
    tc.io.write_route(folder / "route.csv", read(",a,=b/a,0,5/=b,6,0"), [1, 0])
    expected = "name,visit_order,leg,total,return\n'=b,1,0,0,\na,2,6,6,5\n"
    assert (folder / "route.csv").read_text() == expected
    tc.io.write_route(folder / "route.tsv", tc.TSP(PLACES, "haversine"), [1, 0])
    rows = [line.split("\t")[:3] for line in (folder / "route.tsv").read_text().splitlines()]
    assert rows == [["city", "lat", "lon"], ["2", "-33.75", "-70.5"], ["1", "52.5", "13.25"]]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "-inf", "-1e3+A1"])
def test_formulas_stay_text(read, folder, text):
    tc.io.write_route(folder / "route.csv", read(f"{text},x,y/{text},-1,+2e3"), [0])
    assert (
        folder / "route.csv"
    ).read_text() == f"'{text},x,y,visit_order,leg,total\n'{text},-1,+2e3,1,0,0\n"


def test_lists_frames_and_arrays_of_any_layout_agree():
    points = np.random.default_rng(0).integers(0, 100, (12, 2))
    matrix = np.random.default_rng(1).integers(1, 100, (12, 12))
    for build, numbers in ((tc.TSP, points), (tc.TSP.from_matrix, matrix)):
        expected = tc.solve(build(numbers.tolist()), seed=1, max_cycles=20)
        forms = [numbers.astype(kind) for kind in ("u1", "i2", ">i4", "f2", "f4", ">f8", object)]
        forms += [np.asfortranarray(numbers, float), np.repeat(numbers, 2, axis=1)[:, ::2]]
        forms += [numbers[::-1].astype(float)[::-1], pd.DataFrame(numbers).convert_dtypes()]
        for form in forms:
            result = tc.solve(build(form), seed=1, max_cycles=20)
            assert result.value == expected.value
            assert np.array_equal(result.solution, expected.solution)
