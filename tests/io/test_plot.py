import io
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest

import thermal_cycling as tc

POINTS = np.array([[0.0, 0], [3, 4], [0, 4], [3, 0]])


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def path_of(ax):
    return ax.lines[0].get_xydata()


def test_a_closed_tour_returns_and_an_open_one_does_not():
    ax = plt.figure().add_subplot()
    assert tc.plot.tour(tc.TSP(POINTS), [0, 2, 1, 3], ax) is ax
    assert np.array_equal(path_of(ax), POINTS[[0, 2, 1, 3, 0]])
    assert ax.get_title() == "4 cities, length 14"
    problem = tc.TSP(POINTS, closed=False)
    result = tc.solve(problem, seed=0)
    assert np.array_equal(path_of(tc.plot.tour(problem, result)), POINTS[result.solution])


def test_a_matrix_is_drawn_with_its_distances():
    points = np.random.default_rng(0).random((300, 2))
    matrix = np.linalg.norm(points[:, None] - points, axis=2)
    path = path_of(tc.plot.tour(tc.TSP.from_matrix(matrix), np.arange(300)))[:-1]
    np.testing.assert_allclose(np.linalg.norm(path[:, None] - path, axis=2), matrix, atol=1e-9)


def test_the_map_is_not_cut_between_its_cities():
    fiji = tc.TSP([[-17, 179], [-16, -179], [-18, 178]], "haversine")
    assert path_of(tc.plot.tour(fiji, [0, 1, 2]))[:3].tolist() == [
        [179, -17],
        [181, -16],
        [178, -18],
    ]
    channel = tc.TSP([[51, -1], [49, 2]], "haversine")
    assert path_of(tc.plot.tour(channel, [0, 1]))[:2].tolist() == [[-1, 51], [2, 49]]


def test_a_tour_round_the_world_has_no_leg_across_the_map():
    equator = tc.TSP([[0, longitude] for longitude in range(-150, 180, 60)], "haversine")
    steps = np.diff(path_of(tc.plot.tour(equator, range(6)))[:, 0])
    assert np.nanmax(np.abs(steps)) == 60


def test_names_are_drawn_as_they_are(tmp_path):
    (tmp_path / "a.csv").write_text("name,x,y,z\n$\\frac$,0,0,0\nb,1,2,3\n")
    ax = tc.plot.tour(tc.read(tmp_path / "a.csv"), [0, 1])
    ax.figure.savefig(io.BytesIO())
    assert ([text.get_text().strip() for text in ax.texts], ax.name) == (["$\\frac$", "b"], "3d")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("fonts", ["path", "none"])
def test_no_name_breaks_the_svg(tmp_path, fonts):
    (tmp_path / "a.csv").write_text("name,x,y\na\x01\x1b\x7fb,0,0\n--><c&\uffff,1,2\n", "utf-8")
    ax = tc.plot.tour(tc.read(tmp_path / "a.csv"), [0, 1])
    with plt.rc_context({"svg.fonttype": fonts}):
        ax.figure.savefig(tmp_path / "a.svg")
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
    assert [text.get_text().strip() for text in ax.texts] == ["a b", "--><c&"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "matrix", [[[0]], np.zeros((3, 3)), [[0, 1, np.inf], [np.inf, 0, 1], [1, 1, 0]]]
)
def test_odd_matrices_can_be_drawn(matrix):
    ax = tc.plot.tour(tc.TSP.from_matrix(matrix), range(len(matrix)))
    assert np.isfinite(path_of(ax)).all()


def test_history_shows_the_records():
    problem = tc.TSP(np.random.default_rng(0).random((80, 2)))
    result = tc.solve(problem, seed=0, max_cycles=100)
    lines = {line.get_label(): line for line in tc.plot.history(result, x="cycle").lines}
    assert np.array_equal(lines["quenched"].get_xdata(), result.history.cycle)
    assert np.array_equal(lines["quenched"].get_ydata(), result.history.quenched)
    assert lines["best"].get_ydata()[-1] == pytest.approx(result.value)
    assert np.nanmax(lines["heated"].get_ydata()) > result.value
