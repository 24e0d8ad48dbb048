"""Which format a file has, and files that could have several."""

import itertools
import json

import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy import sparse

import thermal_cycling as tc

pytestmark = pytest.mark.filterwarnings("error")

# After the line "3 6" there are 18 numbers, as in two matrices of size 3.
FULL_QUBO = "3 6\n1 1 -3\n2 2 -1\n3 3 -1\n1 2 2\n1 3 -1\n2 3 4\n"
TEN_POINTS = "3 2\n" + "".join(f"{i * i % 11} {i + 20}\n" for i in range(9))
RING = "4 4\n1 2\n2 3\n3 4\n4 1\n"
TSPLIB = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\n{}NODE_COORD_SECTION\n1 0 0\n2 3 4\nEOF\n"


@pytest.fixture
def read(tmp_path):
    def read(name, content, **options):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content))
        return tc.read(tmp_path / name, **options)

    return read


def test_a_suffix_goes_before_a_count_of_numbers(read):
    assert tc.solve(read("a.sparse", FULL_QUBO)).value == -6
    assert isinstance(read("a.qap", FULL_QUBO), tc.QAP)
    assert len(read("a.csv", TEN_POINTS)) == 10
    assert isinstance(read("a.sparse", FULL_QUBO, format="qaplib"), tc.QAP)


@pytest.mark.parametrize(
    ("text", "formats"),
    [
        (FULL_QUBO, {"biqmac": tc.QUBO, "qaplib": tc.QAP}),
        (TEN_POINTS, {"qaplib": tc.QAP, "points": tc.TSP}),
        (RING, {"maxcut": tc.MaxCut, "points": tc.TSP}),
    ],
)
def test_several_readings_are_named_and_each_can_be_had(read, text, formats):
    with pytest.raises(ValueError, match=f"set format to {' or '.join(map(repr, formats))}$"):
        read("a.txt", text)
    for format, kind in formats.items():
        assert isinstance(read("a.txt", text, format=format), kind)


def test_a_point_far_out_is_no_graph_of_millions(read):
    assert read("a.txt", "6000000 1\n2 3\n").coordinates.tolist() == [[6e6, 1], [2, 3]]


def test_an_option_rules_out_the_formats_that_lack_it(read):
    assert len(read("a.txt", RING, metric="euclidean")) == 5


def test_a_benchmarks_name_only_chooses_among_readings(read):
    assert isinstance(read("G5", RING), tc.MaxCut)
    assert len(read("g5.txt", "9 9\n0.5 1\n7 3\n")) == 3
    with pytest.raises(ValueError, match="diagonal entries like a QUBO; set format"):
        read("g5.txt", "2 2\n1 1 -1\n1 2 3\n")
    with pytest.raises(ValueError, match="ends after 1 of 2"):
        read("g5.txt", "3 2\n1 2 3\n")


def test_a_signature_in_a_table_does_not_decide_but_a_misnamed_file_is_read(read):
    assert len(read("a.csv", "DIMENSION 2\nx,y\n0,0\n3,4\n5,5\n")) == 3
    assert read("a.csv", TSPLIB.format("")).metric == "euc_2d"
    with pytest.raises(ValueError, match="a web page"):
        read("a.gpx", "<!DOCTYPE html><html></html>")


def test_counted_points_are_not_rounded_away(read):
    text = "3\n0.1 0.1\n0.4 0.5\n0.4 0.1\n"
    with pytest.raises(ValueError, match=r'rounded.*metric to "euclidean"'):
        read("a.txt", text)
    assert read("a.txt", text, metric="euclidean").evaluate([0, 1, 2]) == pytest.approx(1.2)


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("a", "c clauses\np cnf 3 2\n1 -2 0\n2 3 0\n", "DIMACS CNF"),
        ("a.cnf", "1 -2 0\n2 3 0\n4 5 0\n9 9 0\n", "DIMACS CNF"),
        ("a", "p wcnf 2 1 9\n9 1 2 0\n", "WCNF"),
        ("a", "c new style\nh 1 2 0\n4 -1 0\n", "WCNF"),
        ("a", "* #variable= 2 #constraint= 1\n+1 x1 +1 x2 >= 1;\n", "OPB"),
        ("a", "min: +1 x1 -2 x2 ;\n+1 x1 +1 x2 >= 1;\n", "OPB"),
        ("a", "p sp 2 1\na 1 2 5\n", "DIMACS network"),
    ],
)
def test_a_format_without_a_reader_is_named(read, name, text, kind):
    with pytest.raises(ValueError, match=kind):
        read(name, text)


@pytest.mark.parametrize("key", ["SALESMEN: 2", "VEHICLES : 3", "DISTANCE: 9", "SCALLE: 10"])
def test_a_tsplib_key_that_may_change_the_problem_is_refused(read, key):
    with pytest.raises(ValueError, match=f"line 3: {key[:6]}.*remove the line"):
        read("a.tsp", TSPLIB.format(f"{key}\n"))


def test_a_tsplib_key_that_changes_nothing_is_passed_over(read):
    assert read("a.tsp", TSPLIB.format("SALESMEN: 1\n")).evaluate([0, 1]) == 10
    with pytest.warns(UserWarning, match="ignoring 'BEST_KNOWN'"):
        assert read("a.tsp", TSPLIB.format("BEST_KNOWN: 10\n")).evaluate([0, 1]) == 10


def states(size):
    return map(np.array, itertools.product((0, 1), repeat=size))


def cuts(graph):
    return [nx.cut_size(graph, set(np.flatnonzero(s)), weight="weight") for s in states(len(graph))]


@pytest.mark.parametrize("directions", [1, 2])
def test_a_dimacs_edge_counts_once(read, directions):
    graph = nx.gnm_random_graph(6, 9, seed=1)
    edges = [*graph.edges, *((b, a) for a, b in graph.edges)][: 9 * directions]
    text = f"c a graph\np edge 6 {len(edges)}\n" + "".join(f"e {a + 1} {b + 1}\n" for a, b in edges)
    assert list(map(read("a", text).evaluate, states(6))) == cuts(graph)
    with pytest.raises(ValueError, match="from 1 to 2 is listed with two weights"):
        read("a", "p edge 2 2\ne 1 2 5\ne 2 1 6\n")


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_matrix_market(tmp_path, symmetry):
    def read(matrix, name="a.mtx", **options):
        scipy.io.mmwrite(tmp_path / name, sparse.coo_array(matrix), symmetry=symmetry)
        return tc.read(tmp_path / name, **options)

    upper = np.triu(np.random.default_rng(1).integers(0, 4, (5, 5)), 1)
    weights, qubo = upper + upper.T, upper + upper.T - 3 * np.eye(5)
    assert list(map(read(weights).evaluate, states(5))) == cuts(nx.Graph(weights))
    assert list(map(read(qubo).evaluate, states(5))) == [s @ qubo @ s for s in states(5)]
    with pytest.raises(ValueError, match="'mtx-graph' or 'mtx-qubo'"):
        read(-weights)
    assert isinstance(read(-weights, "G11.mtx"), tc.MaxCut)
    assert isinstance(read(-weights, format="mtx-qubo"), tc.QUBO)


@pytest.mark.parametrize(
    "sizes", ["2 3 1", "2 2 99999999999", "2 2 2", "99999999999 99999999999 1"]
)
def test_a_faulty_matrix_market_file(read, sizes):
    with pytest.raises(ValueError, match="Matrix Market file is faulty"):
        read("a", f"%%MatrixMarket matrix coordinate real general\n{sizes}\n1 2 3\n")


@pytest.mark.parametrize(("field", "entry"), [("real", "1,5"), ("real", "1 5"), ("pattern", "5")])
def test_no_part_of_a_matrix_market_line_is_passed_over(read, field, entry):
    text = "%%MatrixMarket matrix coordinate {} general\n2 2 1\n1 2 {}\n"
    assert read("a", text.format("integer", 1.5)).evaluate([0, 1]) == 1.5
    with pytest.raises(ValueError, match=f"numbers, not '1 2 {entry}'"):
        read("a", text.format(field, entry))


def test_the_or_library_maximises_a_symmetric_matrix(read):
    first, second = "2 3\n1 1 -4\n1 2 3\n2 2 -1\n", "3 2\n1 1 7\n2 3 -1\n"
    assert tc.solve(read("a.txt", f"1\n{first}")).value == -4 + 2 * 3 - 1
    assert tc.solve(read("a.txt", f"2\n{first}{second}", part=2)).value == 7
    for part in (None, 3):
        with pytest.raises(ValueError, match="2 problems; choose one with part"):
            read("a.txt", f"2\n{first}{second}", part=part)


SECONDS = [[0, 60, None], [70, 0, 20], [50, 30, 0]]
MATRIX = [[0, 60, np.inf], [70, 0, 20], [50, 30, 0]]


def test_googles_distance_matrix(read):
    def element(seconds):
        if seconds is None:
            return {"status": "ZERO_RESULTS"}
        return {"status": "OK", "duration": {"value": seconds}, "distance": {"value": 9 * seconds}}

    answer = {"rows": [{"elements": list(map(element, row))} for row in SECONDS], "status": "OK"}
    answer |= {"origin_addresses": list("abc"), "destination_addresses": list("abc")}
    problem = read("a.json", answer, start="c")
    assert (problem.distances.tolist(), problem.start) == (MATRIX, 2)
    assert (read("a.json", answer, format="distances").distances == 9 * problem.distances).all()
    with pytest.raises(ValueError, match="origins are not the destinations"):
        read("a.json", answer | {"origin_addresses": list("cba")})
    with pytest.raises(ValueError, match="refusal, 'REQUEST_DENIED'"):
        read("a.json", {"rows": [], "status": "REQUEST_DENIED"})
    answer["rows"][1]["elements"][0] = {"status": "NOT_FOUND"}
    with pytest.raises(ValueError, match="place 2 to place 1 is 'NOT_FOUND'"):
        read("a.json", answer)


def test_googles_route_matrix(read):
    answer = [
        {"originIndex": i, "destinationIndex": j, "status": {}}
        | ({"condition": "ROUTE_NOT_FOUND"} if s is None else {"duration": f"{s}s"})
        for i, row in enumerate(SECONDS)
        for j, s in enumerate(row)
    ]
    assert read("a.json", answer[::-1]).distances.tolist() == MATRIX
    with pytest.raises(ValueError, match="not every origin"):
        read("a.json", answer[1:])
