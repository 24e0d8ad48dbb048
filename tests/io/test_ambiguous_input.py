"""Input that is valid as it stands but means something else is read correctly, or refused."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import thermal_cycling as tc

pytestmark = pytest.mark.filterwarnings("error")

TOWNS = {"Oslo": (59.91, 10.75), "Turku": (60.45, 22.27), "Luleå": (65.58, 22.15)}
DEGREES = [list(place) for place in TOWNS.values()]
FRAME = pd.DataFrame([(name, *place) for name, place in TOWNS.items()], columns=["n", "a", "o"])
LOWER = np.tril(np.arange(1, 17).reshape(4, 4), -1)


def kilometres(places):
    """By the spherical law of cosines."""
    legs = itertools.pairwise(np.radians([*places, places[0]]))
    return 6371.0088 * sum(
        math.acos(math.sin(a) * math.sin(b) + math.cos(a) * math.cos(b) * math.cos(p - q))
        for (a, p), (b, q) in legs
    )


@pytest.fixture
def read(tmp_path):
    def read(text, name="table.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tc.read(tmp_path / name, **options)

    return read


@pytest.mark.parametrize(
    ("header", "row"),
    [("X,Y,name\n", "{2},{1},{0}"), ("X,Y,Z\n", "{2},{1},0"), ("", "{},{},{}"), ("", "{1} {2}")],
)
def test_degrees_in_a_file_are_noticed_and_the_remedy_works(read, header, row):
    text = header + "\n".join(row.format(name, *place) for name, place in TOWNS.items())
    with pytest.raises(ValueError, match=r"table.csv: .* degrees.*haversine"):
        read(text)
    assert read(text, metric="haversine").evaluate([0, 1, 2]) == pytest.approx(kilometres(DEGREES))
    assert read(text, metric="euclidean").metric == "euclidean"


@pytest.mark.parametrize(
    "text",
    [
        "Dakar,14.7,-17.5\nCairo,30.0,31.2\nDurban,-29.9,31.0",
        "40.7,-74.0\n-33.9,151.2\n51.5,-0.1\n-12.0,-77.0",
        "x,y\n3.38,6.52\n3.39,6.45\n3.35,6.60",
    ],
)
def test_degrees_around_and_near_the_origin(read, text):
    with pytest.raises(ValueError, match="haversine"):
        read(text)


@pytest.mark.parametrize("titles", ["X (mm),Y (mm)", "easting,northing", "x_m,y_m"])
def test_a_unit_rules_out_degrees(read, titles):
    assert read(f"{titles}\n59.9,10.7\n60.4,22.3").metric == "euclidean"
    assert tc.TSP(pd.DataFrame(DEGREES, columns=titles.split(","))).metric == "euclidean"


@pytest.mark.parametrize("side", [1, 10, 50, 100, 1000])
def test_random_points_stay_quiet(read, side):
    rng = np.random.default_rng(side)
    for points in (side * rng.random((30, 2)), side * rng.random((30, 3)), rng.normal(size=(9, 2))):
        text = "\n".join(",".join(map(str, point)) for point in points)
        assert tc.TSP(points).metric == read(text).metric == "euclidean"
    assert tc.TSP(rng.integers(40, 60, (30, 2))).metric == "euclidean"


@pytest.mark.parametrize("columns", ["ao", "oa", "nao", "onna"])
def test_the_titles_of_a_frame_decide(columns):
    frame = FRAME[list(columns)].rename(columns={"a": "Latitude", "o": "stop_lng"})
    problem = tc.TSP(frame)
    assert (problem.metric, problem.coordinates.tolist()) == ("haversine", DEGREES)
    assert tc.TSP(frame, "euclidean").metric == "euclidean"


def test_degrees_in_a_frame_need_a_metric_but_an_array_is_a_plane():
    titled, untitled = FRAME[["o", "a"]].set_axis(["X", "Y"], axis=1), pd.DataFrame(DEGREES)
    for frame, order in ((untitled, "latitude first"), (titled, "x as the longitude")):
        with pytest.raises(ValueError, match=f"haversine.*{order}"):
            tc.TSP(frame)
        assert tc.TSP(frame, "haversine").coordinates.tolist() == DEGREES
    assert tc.TSP(DEGREES).metric == "euclidean"


def test_other_columns_of_a_frame_are_no_coordinates():
    cells = [[1, 0, 0], [2, 3, 4]]
    assert tc.TSP(pd.DataFrame(cells, columns=["id", "x", "y"])).evaluate([0, 1]) == 10
    assert tc.TSP(pd.DataFrame(cells, columns=["z", "x", "y"])).coordinates.tolist() == cells
    assert tc.TSP(pd.DataFrame(cells, columns=["load", "x", "y"])).evaluate([0, 1]) == 10
    with pytest.raises(ValueError, match="list legs, not points"):
        tc.TSP(pd.DataFrame(cells, columns=["from", "to", "cost"]))
    with pytest.raises(ValueError, match="could be any of"):
        tc.TSP(pd.DataFrame([[1, 2, 3, 4]], columns=["x", "y", "lat", "lon"]))


def test_legs_in_an_array_are_noticed():
    legs = [(a, b, a + b) for a, b in itertools.permutations(range(4), 2)]
    with pytest.raises(ValueError, match="from, to and cost"):
        tc.TSP(legs)
    assert len(tc.TSP(legs, "euclidean")) == 12
    assert len(tc.TSP([(a, b, a + b) for a, b in itertools.product(range(4), repeat=2)])) == 16


@pytest.mark.parametrize("half", [LOWER, LOWER.T])
def test_a_triangle_of_zeros(read, half):
    whole = (LOWER + LOWER.T).tolist()
    rows = "\n".join(" ".join(map(str, row)) for row in half)
    tsplib = "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    tsplib += f"EDGE_WEIGHT_SECTION\n{rows}"
    assert read(f"TYPE: TSP\n{tsplib}", "a.tsp").distances.tolist() == whole
    for problem in (read(rows), read(tsplib), tc.TSP.from_matrix(half)):
        assert problem.distances.tolist() == whole
    for problem in (tc.TSP.from_matrix(half, directed=True), read(f"TYPE: ATSP\n{tsplib}")):
        assert problem.distances.tolist() == half.tolist()


@pytest.mark.parametrize("metric", ["EUC_2D", "MAN_2D", "MAX_2D", "CEIL_2D", "ATT"])
@pytest.mark.parametrize(("cities", "side"), [(20, 1), (5000, 30)])
def test_rounding_that_hides_the_legs(read, metric, cities, side):
    points = side * np.random.default_rng(0).random((cities, 2))
    text = f"DIMENSION: {cities}\nEDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n"
    text += "\n".join(f"{i} {x} {y}" for i, (x, y) in enumerate(points, 1))
    for build in (lambda: tc.TSP(points, metric), lambda: read(text, "a.tsp")):
        with pytest.warns(UserWarning, match=f"{metric} rounds.*euclidean"):
            assert build().metric == metric.lower()
    assert len(tc.TSP(1000 * points, metric)) == cities


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("shop,city,x,y\nInn,Ely,0,0\nMill,Ely,1,0\nForge,Ely,2,0", ["Inn", "Mill", "Forge"]),
        ("name,id,x,y\nInn,7,0,0\nInn,8,1,0\nMill,9,2,0", ["7", "8", "9"]),
        ("name,street,x,y\n,High,0,0\nInn,Low,1,0\nMill,Old,2,0", ["High", "Low", "Old"]),
        ("Ely,Inn,0,0\nEly,Mill,1,0\nEly,Forge,2,0", ["Inn", "Mill", "Forge"]),
        ("city,x,y\nEly,0,0\nEly,1,0\nEly,2,0", ["1", "2", "3"]),
    ],
)
def test_names_tell_the_rows_apart(read, text, names):
    ax = tc.plot.tour(read(text), [0, 1, 2], Figure().add_subplot(), names=True)
    assert [label.get_text().strip() for label in ax.texts] == names


def test_names_are_judged_on_all_rows_and_can_be_chosen(read):
    rows = "\n".join(f"town {min(i, 70)},{i},0,shop {i}" for i in range(100))
    for names, last in ((None, "shop 99"), ("city", "town 70")):
        problem = read(f"city,x,y,shop\n{rows}", names=names, start="town 3")
        ax = tc.plot.tour(problem, range(100), Figure().add_subplot(), names=True)
        assert (problem.start, ax.texts[-1].get_text().strip()) == (3, last)
