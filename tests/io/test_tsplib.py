import csv
import itertools
import math

import numpy as np
import pytest

import thermal_cycling as tc

RECTANGLE = """\
NAME: rectangle
TYPE: TSP
DIMENSION: 4
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 30 40
3 0 40
4 30 0
EOF
"""
CORNERS = [[0, 0], [30, 40], [0, 40], [30, 0]]
MATRIX = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.fixture
def read(tmp_path):
    def read(text, reader=tc.read, **options):
        (tmp_path / "file.tsp").write_text(text)
        return reader(tmp_path / "file.tsp", **options)

    return read


def explicit(layout, numbers, size=4, kind="TSP"):
    return (
        f"TYPE: {kind}\nDIMENSION: {size}\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
        f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{numbers}\nEOF\n"
    )


@pytest.mark.parametrize(
    ("kind", "first", "second", "distance"),
    [
        ("EUC_2D", "0 0", "1.5 2", 3),
        ("EUC_3D", "0 0 0", "2 3 6.2", 7),
        ("MAN_2D", "0 0", "1.25 -1.25", 3),
        ("MAN_3D", "0 0 0", "1 -2 3.4", 6),
        ("MAX_2D", "0 0", "-4.5 2", 5),
        ("MAX_3D", "0 0 0", "1 2 -7.4", 7),
        ("CEIL_2D", "0 0", "1 1", 2),
        ("ATT", "0 0", "10 0", 4),
        ("GEO", "0 0", "0 1.30", int(6378.388 * 3.141592 * 1.5 / 180 + 1)),
        ("GEOM", "0 0", "0 1.30", int(6378388 * math.radians(1.3) + 1)),
        ("GEOM", "90 0", "-90 0", int(6378388 * math.pi + 1)),
        ("EXACT_2D", "0 0", "1 1", 1414),
        ("EXACT_3D", "0 0 0", "1 1 1", 1732),
        ("EXACT_2D\nSCALE: 10", "0 0", "1 1", 14),
        ("EUC_2D\nSCALE: 100", "0 0", "1 2", 224),
        ("CEIL_2D\nSCALE: 100", "0 0", "1 1", 142),
        ("XRAY1", "355 0 0", "5 3 4", 1000),
        ("XRAY2", "355 0 0", "5 15 4", 1000),
        ("XRAY2", "355 0 0", "5 3 4", 800),
        ("XRAY2", "0 0 0", "0 0 23", 2000),
    ],
)
def test_distance_types(read, kind, first, second, distance):
    text = f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n1 {first}\n2 {second}\n"
    assert read(text).evaluate([0, 1]) == 2 * distance


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "9 1 2 3 1 9\n4 5 2 4 9\n6 3 5 6 9"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_matrix_layouts(read, layout, numbers):
    assert read(explicit(layout, numbers)).distances.tolist() == MATRIX


def test_asymmetric_rows_are_origins(read):
    problem = read(explicit("FULL_MATRIX", "inf 1 9\n9 0 1\n1 inf 0", 3, "ATSP"))
    assert problem.distances.tolist() == [[0, 1, 9], [9, 0, 1], [1, math.inf, 0]]
    assert tc.solve(problem, seed=0).solution.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (": ", " : "),
        (": ", " "),
        (" ", "\t"),
        ("\n", "  \n\n  "),
        ("EOF\n", ""),
        ("EOF\n", "EOF\nEOF"),
        ("TYPE: TSP", "TYPE: TSP (a remark)\nCOMMENT: one: 1\nCOMMENT: two\n# three"),
        ("_SECTION", "_SECTION :"),
        ("2 30 40", "0002 3.0e+01 +40."),
        ("1 0 0\n2 30 40", "2 30 40\n1 0 0"),
        ("1 0 0\n2 30 40\n3 0 40\n4 30 0", "0 0 0\n1 30 40\n2 0 40\n3 30 0"),
    ],
)
def test_spellings(read, old, new):
    assert read(RECTANGLE.replace(old, new)).coordinates.tolist() == CORNERS


def test_the_search_counts_geom_as_the_format_does(read):
    def metres(a, b):
        (lat_a, lon_a), (lat_b, lon_b) = np.radians([a, b])
        share = np.sin((lat_a - lat_b) / 2) ** 2
        share += np.cos(lat_a) * np.cos(lat_b) * np.sin((lon_a - lon_b) / 2) ** 2
        return int(2 * 6378388 * np.arcsin(np.sqrt(share)) + 1)

    places = np.random.default_rng(0).uniform((-80, -180), (80, 180), (7, 2))
    lines = "".join(f"{i} {lat} {lon}\n" for i, (lat, lon) in enumerate(places, 1))
    problem = read(f"DIMENSION: 7\nEDGE_WEIGHT_TYPE: GEOM\nNODE_COORD_SECTION\n{lines}")
    legs = [[metres(a, b) for b in places] for a in places]
    best = min(
        sum(legs[a][b] for a, b in itertools.pairwise([0, *rest, 0]))
        for rest in itertools.permutations(range(1, 7))
    )
    result = tc.solve(problem, seed=0)
    assert result.value == result.history.best[-1] == best


def test_scale_belongs_to_the_files_own_metric(read, tmp_path):
    text = RECTANGLE.replace("TYPE: TSP", "SCALE: 10")
    assert read(text, metric="euclidean").evaluate([0, 2, 1, 3]) == 140
    tc.io.write_route(tmp_path / "route.csv", read(text), [1, 0, 2, 3])
    assert (tmp_path / "route.csv").read_text().splitlines()[1] == "2,30.0,40.0,1,0,0,"
    with pytest.raises(ValueError, match="EXPLICIT has no SCALE"):
        read("SCALE: 10\n" + explicit("UPPER_ROW", "1 2 3 4 5 6"))


@pytest.mark.parametrize("name", ["nodes.dat", "nodes", "nodes.tsp"])
def test_concordes_nodes_are_rounded(tmp_path, name):
    (tmp_path / name).write_text("4\n0 0\n30.2 40\n0 4e1\n30.2 0\n")
    assert tc.solve(tc.read(tmp_path / name), seed=0).value == 140
    assert tc.solve(tc.read(tmp_path / name, metric="euclidean"), seed=0).value == 140.4
    (tmp_path / name).write_text("4\n0 0\n30 40\n0 40\n")
    with pytest.raises(ValueError, match=r"line 1: .* 3 follow the count 4"):
        tc.read(tmp_path / name)


def test_concordes_tours(tmp_path):
    path, tour = tmp_path / "a.sol", list(range(12))[::-1]
    tc.io.write_tour(path, tour)
    assert path.read_text() == "12\n11 10 9 8 7 6 5 4 3 2\n1 0\n"
    assert tc.io.read_tour(path).tolist() == tour
    for name, expected in (("a.sol", [2, 0, 1]), ("a.txt", [3, 2, 0, 1])):
        (tmp_path / name).write_text("3\n2\n0\n1\n")
        assert tc.io.read_tour(tmp_path / name).tolist() == expected


def test_an_unknown_keyword_is_mentioned(read):
    with pytest.warns(UserWarning, match="line 1: ignoring 'BEST'"):
        assert len(read("BEST: 140\n" + RECTANGLE)) == 4


def test_fixed_edges_bind(read):
    problem = read(RECTANGLE.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1\nEOF"))
    assert tc.solve(problem, seed=0).value == 160


def test_options(read):
    problem = read(RECTANGLE, metric="Manhattan", closed=False, start="2", end=0)
    assert (problem.metric, problem.closed, problem.start, problem.end) == (
        "manhattan",
        False,
        1,
        0,
    )
    for options, message in [
        ({"start": "5"}, "start must be a city from 1 to 4"),
        ({"maximize": True}, "maximize does not apply"),
        ({"decimal": ","}, "decimal does not apply"),
        ({"format": "xml"}, "format must be one of"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(RECTANGLE, **options)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4 30 0\nEOF\n", "", "line 8: .* has 3 cities, but DIMENSION is 4"),
        ("4 30 0\nEOF\n", "4 30", "line 9: expected 3 numbers"),
        ("DIMENSION: 4", "DIMENSION: 3", "line 9: .* has 4 cities"),
        ("DIMENSION: 4", "DIMENSION: 1000000000", "line 3: .* limit"),
        ("DIMENSION: 4", "DIMENSION: -4", "line 3: DIMENSION must be"),
        ("DIMENSION: 4", "DIMENSION: 4\nDIMENSION: 5", "line 4: .* already given on line 3"),
        ("DIMENSION: 4\n", "", "DIMENSION is missing"),
        ("3 0 40", "3 nan 40", "line 8: 'nan' is not a number"),
        ("3 0 40", "3 0 4_0", "line 8: '4_0' is not a number"),
        ("3 0 40", "3 0 1e999", "line 8: a coordinate must be finite"),
        ("3 0 40", "3 0 40 1", "line 8: expected 3 numbers"),
        ("3 0 40", "2 0 40", "line 8: city 2 is listed twice"),
        ("3 0 40", "7 0 40", "line 8: 7 is not a city from 1 to 4"),
        ("3 0 40", "C 0 40", "line 8: expected a TSPLIB keyword or numbers"),
        ("NODE_COORD_SECTION\n", "", "line 5: .* outside any section"),
        ("EOF", "EOF\n5 1 1", "line 11: there is more after EOF"),
        ("EOF", "FIXED_EDGES_SECTION\n1 9\n-1", "line 11: 9 is not a city"),
        ("EOF", "FIXED_EDGES_SECTION\n1 2", "line 11: .* end with -1"),
        ("EOF", "EDGE_DATA_SECTION\n1 2\n-1", "line 10: 'EDGE_DATA_SECTION' is not supported"),
        ("EUC_2D", "SPECIAL", "line 4: EDGE_WEIGHT_TYPE 'SPECIAL' is none of"),
        ("TYPE: TSP", "TYPE: CVRP", "line 2: .* vehicle routing"),
        ("EOF", "TIME_WINDOW_SECTION\n1 0 9", "line 10: .* PyVRP"),
        ("TYPE: TSP", "SCALE: 0.5", "line 2: SCALE must be a whole number"),
        ("TYPE: TSP", "TYPE: TOUR", "line 2: .* a tour, not a problem"),
    ],
)
def test_faults_name_their_line(read, old, new, message):
    with pytest.raises(ValueError, match=f"file.tsp.*{message}"):
        read(RECTANGLE.replace(old, new))


def test_faults_of_matrices(read):
    with pytest.raises(ValueError, match="line 7: UPPER_ROW of 4 cities needs 6 numbers, not 5"):
        read(explicit("UPPER_ROW", "1 2 3\n4 5"))
    with pytest.raises(ValueError, match="line 4: EDGE_WEIGHT_FORMAT 'DIAGONAL'"):
        read(explicit("DIAGONAL", "1"))
    with pytest.raises(MemoryError, match="a matrix of 2,000,000 cities"):
        read(explicit("UPPER_ROW", "1", size=2_000_000))


def test_a_long_section_keeps_its_numbers_and_lines(read):
    size = 80_000
    lines = [f"{i} {i}.25 -{i}" for i in range(1, size + 1)]
    head = f"DIMENSION: {size}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    numbers = np.arange(1, size + 1)
    expected = np.column_stack([numbers + 0.25, -numbers])
    assert np.array_equal(read(head + "\n".join(lines)).coordinates, expected)
    for last in ("1 2", "1 2 x"):
        with pytest.raises(ValueError, match=f"line {size + 3}:"):
            read(head + "\n".join([*lines[:-1], last]))


def test_a_tour_is_written_from_one_and_read_back(tmp_path):
    tc.io.write_tour(tmp_path / "a.tour", [2, 0, 1], comment="two\nlines")
    assert (tmp_path / "a.tour").read_text().endswith("TOUR_SECTION\n3\n1\n2\n-1\nEOF\n")
    assert tc.io.read_tour(tmp_path / "a.tour").tolist() == [2, 0, 1]
    for faulty in ([], [1, 2], [0, 0], [0, 0.5], [[0, 1]]):
        with pytest.raises(ValueError, match="each of the cities"):
            tc.io.write_tour(tmp_path / "a.tour", faulty)


@pytest.mark.parametrize(
    "text",
    [
        "3 1 2",
        "2\n0\n1\n",
        "tour_section\n3 1\n2 -1\n-1\neof",
        "3\n2 0 1 \n",
        "3\n3\n1\n2",
        "3 3\n2 0 5\n0 1 7\n1 2 9\n",
        "3 3\n2 0 5\n0 1 7\n2 1 9\n",
    ],
)
def test_spellings_of_tours(read, text):
    assert read(text, tc.io.read_tour).tolist() == [2, 0, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("DIMENSION: 3\nTOUR_SECTION\n1\n2\n-1", "line 5: .* 2 cities, but DIMENSION is 3"),
        ("TOUR_SECTION\n1\n2", "line 3: .* cut short"),
        ("TOUR_SECTION\n1 2 -1\n2 1 -1", "line 3: there is a second tour"),
        ("TOUR_SECTION\n1\n1\n-1", "line 3: city 1 is listed twice"),
        ("TOUR_SECTION\n-1", "the tour is empty"),
        ("4\n2 0 1", "line 2: 3 cities follow the count 4"),
        ("3 3\n2 0 5\n1 2 9\n0 1 7", "line 3: this leg does not join"),
        (RECTANGLE, "no TOUR_SECTION"),
    ],
)
def test_faulty_tours(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text, tc.io.read_tour)


@pytest.mark.filterwarnings("error")
def test_published_tours_have_their_published_lengths(data):
    with (data / "best_known.csv").open() as file:
        known = [row for row in csv.DictReader(file) if row["file"].startswith("tsplib/")]
    checked = 0
    for row in known:
        problem = tc.read(data / row["file"])
        assert len(problem) == int(row["n"])
        if (tour := (data / row["file"]).with_suffix(".opt.tour")).exists():
            assert problem.evaluate(tc.io.read_tour(tour)) == int(row["best_known"]), row["file"]
            checked += 1
    assert checked == len(list(data.glob("tsplib/*.opt.tour"))) > 0
    assert tc.read(data / "tsplib/linhp318.tsp").fixed_edges.tolist() == [[0, 213]]
