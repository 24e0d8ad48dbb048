"""Tours against exact solvers, independent sums and published optima."""

import csv
import itertools
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import thermal_cycling as tc
from helpers.tour_references import distances_of, held_karp, length

seeds = st.integers(0, 2**32)
GRID = np.array(list(itertools.product(range(3), repeat=2)), dtype=float)


@given(seeds, st.integers(1, 120), st.sampled_from([2, 3]), st.sampled_from([1, 2, math.inf]))
def test_a_result_is_a_permutation_with_its_own_length(seed, cities, dimensions, order):
    points = np.random.default_rng(seed).normal(size=(cities, dimensions))
    metric = {1: "manhattan", 2: "euclidean", math.inf: "chebyshev"}[order]
    result = tc.solve(tc.TSP(points, metric), seed=seed, max_cycles=200)
    for value, tour in result.archive:
        assert sorted(tour) == list(range(cities))
        assert value == pytest.approx(length(distances_of(points, order), tour), rel=1e-12)
        assert tour[0] == 0
        assert cities < 3 or tour[1] < tour[-1]


@given(seeds, st.integers(3, 11), st.sampled_from(["points", "symmetric", "directed", "signed"]))
def test_small_problems_match_held_karp(seed, cities, kind):
    rng = np.random.default_rng(seed)
    points = rng.random((cities, 2))
    distances = rng.random((cities, cities)) - (kind == "signed")
    if kind == "symmetric":
        distances += distances.T
    if kind == "points":
        problem, distances = tc.TSP(points), distances_of(points)
    else:
        problem = tc.TSP.from_matrix(distances)
    assert tc.solve(problem, seed=seed).value == pytest.approx(held_karp(distances))


@pytest.mark.parametrize("kind", ["points", "symmetric", "directed"])
@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("seed", range(60))
def test_rules_match_enumeration(seed, closed, kind):
    rng = np.random.default_rng(seed)
    cities = int(rng.integers(2, 8))
    points = rng.random((cities, 2))
    distances = rng.random((cities, cities)) if kind == "directed" else distances_of(points)
    start, end = (int(c) if rng.random() < 0.5 else None for c in rng.permutation(cities)[:2])
    fixed = [tuple(rng.permutation(cities)[:2]) for _ in range(rng.integers(3))]
    rules = {"closed": closed, "start": start, "end": end, "fixed_edges": fixed}
    first = (start or 0) if closed else start

    def allowed(tour):
        legs = set(itertools.pairwise([*tour, tour[0]] if closed else tour))
        if kind != "directed":
            legs |= {leg[::-1] for leg in legs}
        ends_well = end in (None, tour[-1]) or (closed and end == first)
        return first in (None, tour[0]) and ends_well and legs >= set(fixed)

    def build():
        return (
            tc.TSP(points, **rules) if kind == "points" else tc.TSP.from_matrix(distances, **rules)
        )

    tours = list(filter(allowed, itertools.permutations(range(cities))))
    if not tours:
        with pytest.raises(ValueError, match="fixed edges"):
            build()
        return
    for method in (tc.solve, tc.anneal, tc.multistart):
        result = method(build(), seed=seed, threads=1)
        assert all(allowed(list(tour)) for _, tour in result.archive)
        if method is not tc.anneal:
            assert result.value == pytest.approx(min(length(distances, t, closed) for t in tours))


@pytest.mark.parametrize("spacing", [1, 1e-6, 1e9, 1e-200, 1e200])
def test_a_grid_at_any_scale(spacing):
    value = tc.solve(tc.TSP(GRID * spacing), seed=1).value
    assert value / spacing == pytest.approx(8 + math.sqrt(2))


def test_a_grid_far_from_the_origin():
    assert tc.solve(tc.TSP(GRID + 1e12), seed=1).value == pytest.approx(8 + math.sqrt(2))


def test_an_open_path_on_a_line():
    problem = tc.TSP([[0, 0], [3, 0], [1, 0], [2, 0]], closed=False, start=2, end=1)
    result = tc.solve(problem, seed=1)
    assert (list(result.solution), result.value) == ([2, 0, 3, 1], 4)


@pytest.mark.parametrize(
    ("points", "value"),
    [([[0, 0], [3, 4]], 10), ([[1, 1]], 0), ([[2, 2]] * 10, 0), ([[0, 0], [3, 0], [0, 4]], 12)],
)
@pytest.mark.parametrize("method", [tc.solve, tc.anneal, tc.multistart])
def test_degenerate_problems(method, points, value):
    assert method(tc.TSP(points), seed=1).value == value


@pytest.mark.parametrize("direction", [(1, 0), (0, 1), (3, 4), (0, 0, 1)])
@pytest.mark.parametrize("closed", [True, False])
def test_clusters_on_a_line(direction, closed):
    rng = np.random.default_rng(1)
    places = (100 * rng.random((12, 1)) + rng.random((12, 25))).ravel()
    result = tc.solve(tc.TSP(np.outer(places, direction), closed=closed), seed=1)
    assert result.value == pytest.approx((1 + closed) * np.ptp(places) * math.hypot(*direction))


@pytest.mark.parametrize("as_matrix", [False, True])
def test_many_copies_of_each_city_change_nothing(as_matrix):
    rng = np.random.default_rng(2)
    points = rng.random((40, 2))
    copies = rng.permutation(np.repeat(points, 20, axis=0))
    problem = tc.TSP.from_matrix(distances_of(copies)) if as_matrix else tc.TSP(copies)
    assert tc.solve(problem, seed=1).value == pytest.approx(tc.solve(tc.TSP(points), seed=1).value)


@pytest.mark.parametrize("metric", ["EUC_2D", "CEIL_2D", "ATT", "MAN_2D", "GEO"])
def test_copies_under_rounding_cost_what_their_places_do(metric):
    rng = np.random.default_rng(2)
    points = np.round(rng.uniform(1, 80 if metric == "GEO" else 5000, (60, 2)), 2)
    problem = tc.TSP(rng.permutation(np.repeat(points, 50, axis=0)), metric)
    result, alone = tc.solve(problem, seed=1), tc.solve(tc.TSP(points, metric), seed=1)
    # GEO counts a kilometre for staying in one place.
    assert result.value == alone.value + (60 * 49 if metric == "GEO" else 0)
    assert result.history.best[-1] == result.value
    assert result.cycles < 5 * alone.cycles


@pytest.mark.parametrize("copies", [2, 30])
def test_copies_are_used_apart_where_rounding_makes_a_detour_pay(copies):
    # Each step along the line counts 1, and two at once count 3.
    line = np.outer(np.arange(8), [1, 1]).repeat(copies, axis=0)
    assert tc.solve(tc.TSP(line, "EUC_2D"), seed=1).value == 14


@pytest.mark.filterwarnings("ignore:EUC_2D rounds")
def test_a_given_tour_keeps_shortcuts_that_the_search_does_not_know(tmp_path):
    # Every spoke counts 0 and every other leg 1, so the best tour returns to the hub each time.
    tips = 0.49 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    problem = tc.TSP(np.vstack([np.zeros((60, 2)), tips]), "EUC_2D")
    star = [0, 60, 1, 61, 2, 62, *range(3, 59), 63, 59]
    assert problem.evaluate(star) == 0
    assert tc.solve(problem, seed=1).bound in (None, 0)
    assert tc.quench(problem, star).value == 0
    path = tmp_path / "star.ckpt"
    assert tc.solve(problem, initial=star, max_cycles=20, checkpoint=path).value == 0
    assert tc.solve(problem, max_cycles=200, checkpoint=path).value == 0


@given(seeds, st.integers(5, 11))
def test_a_small_tour_ends_at_once_and_is_the_shortest(seed, cities):
    points = np.random.default_rng(seed).random((cities, 2))
    result = tc.solve(tc.TSP(points), seed=seed)
    assert result.value == pytest.approx(held_karp(distances_of(points)))
    # An archive would have taken over a hundred.
    assert result.cycles < 30


def test_asymmetry_is_noticed():
    matrix = np.array([[0, 1, 9], [9, 0, 1], [1, 9, 0]])
    for distances, tour in [(matrix, [0, 1, 2]), (matrix.T, [0, 2, 1])]:
        result = tc.solve(tc.TSP.from_matrix(distances), seed=1)
        assert (list(result.solution), result.value) == (tour, 3)


@pytest.mark.parametrize(
    ("places", "kilometres"),
    [
        ([[0, 179.5], [0, -179.5]], 111.2),
        ([[89.5, 0], [89.5, 180]], 111.2),
        ([[0, 0], [0, 180]], 20015.1),
    ],
)
def test_great_circles(places, kilometres):
    result = tc.solve(tc.TSP(places, "haversine", closed=False), seed=1)
    assert result.value == pytest.approx(kilometres, abs=0.05)


def test_a_ring_around_the_pole_crosses_the_date_line():
    longitudes = np.random.default_rng(1).permutation(np.arange(-180, 180, 5))
    result = tc.solve(tc.TSP([[88, lon] for lon in longitudes], "haversine"), seed=1)
    assert set(np.diff(longitudes[result.solution]) % 360) in ({5}, {355})


@pytest.mark.parametrize("forbidden", [math.inf, 1e30, 1e308])
@pytest.mark.parametrize("symmetric", [True, False])
def test_forbidden_legs_do_not_blur_the_others(forbidden, symmetric):
    rng = np.random.default_rng(3)
    distances = np.where(rng.random((10, 10)) < 0.3, forbidden, rng.random((10, 10)))
    if symmetric:
        distances = np.triu(distances) + np.triu(distances, 1).T
    expected = held_karp(np.where(distances > 1, math.inf, distances))
    assert tc.solve(tc.TSP.from_matrix(distances), seed=1).value == pytest.approx(expected)


@pytest.mark.parametrize("symmetric", [True, False])
def test_a_tour_is_found_among_few_allowed_legs(symmetric):
    rng = np.random.default_rng(4)
    ring = rng.permutation(150)
    allowed = rng.random((150, 150)) < 0.015
    allowed[ring, np.roll(ring, 1)] = True
    distances = np.where(allowed, rng.random((150, 150)), math.inf)
    distances = np.minimum(distances, distances.T) if symmetric else distances
    result = tc.solve(tc.TSP.from_matrix(distances), seed=1)
    assert result.value == pytest.approx(length(distances, result.solution))


def test_no_tour_avoids_the_forbidden_legs():
    distances = np.ones((6, 6))
    distances[:3, 3:] = math.inf
    with pytest.raises(ValueError, match="forbidden"):
        tc.solve(tc.TSP.from_matrix(distances), seed=1)


@given(seeds)
def test_the_simple_quench_leaves_no_reversal_or_shift(seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(100, 2)) + 30 * rng.random((5, 2)).repeat(20, axis=0)
    tour = tc.quench(tc.TSP(points, "euclidean"), rng.permutation(100), moves="simple").solution
    d = distances_of(points[tour])
    after = np.roll(np.arange(100), -1)
    legs = d[np.arange(100), after]
    reversal = d + d[after][:, after] - legs[:, None] - legs
    saved = legs + np.roll(legs, 1) - d[np.arange(100) - 1, after]
    shift = d + d[:, after] - legs - saved[:, None]
    apart = ~np.eye(100, dtype=bool)
    assert reversal[apart].min() > -1e-9
    assert shift[apart & np.roll(apart, -1, axis=1)].min() > -1e-9


def test_the_form_of_the_input_changes_nothing():
    points = np.random.default_rng(5).integers(0, 200, (60, 2))
    forms = [
        points.tolist(),
        points.astype(np.uint8),
        points.astype(">f4"),
        np.asfortranarray(points),
        np.repeat(points, 2, axis=0)[::2],
        pd.DataFrame(points, columns=["x", "y"]),
    ]
    problems = [*map(tc.TSP, forms), pickle.loads(pickle.dumps(tc.TSP(points)))]
    tours = {tuple(tc.solve(problem, seed=1, max_cycles=50).solution) for problem in problems}
    assert len(tours) == 1


def test_frames_are_read_by_their_labels():
    places = pd.DataFrame({"lon": [10.0, 20.0], "lat": [60.0, 60.0]})
    assert tc.TSP(places, "haversine", closed=False).evaluate([0, 1]) == pytest.approx(
        555.4, abs=0.1
    )
    table = pd.DataFrame([[0, 1, 9], [9, 0, 1], [1, 9, 0]], index=[*"abc"], columns=[*"abc"])
    assert tc.TSP.from_matrix(table[[*"cab"]]).evaluate([0, 1, 2]) == 3


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: tc.TSP([[0, 0], [1, math.nan]]), "city 1 has the coordinate NaN"),
        (lambda: tc.TSP([[0, 0], [1, math.inf]]), "city 1 has the coordinate inf"),
        (lambda: tc.TSP([]), "at least one city"),
        (lambda: tc.TSP(np.zeros((5, 5))), "shape"),
        (lambda: tc.TSP([[0, 0], [1]]), "equal length"),
        (lambda: tc.TSP([["a", "b"]]), "real numbers"),
        (lambda: tc.TSP(GRID, "crow"), "unknown metric"),
        (lambda: tc.TSP([[120, 10]], "haversine"), "latitude"),
        (lambda: tc.TSP(GRID, start=9), "start"),
        (lambda: tc.TSP(GRID, closed=False, start=1, end=1), "cannot end where it starts"),
        (lambda: tc.TSP(GRID, fixed_edges=[(1, 1)]), "itself"),
        (lambda: tc.TSP(GRID, fixed_edges=[(1, 9)]), "no city 9"),
        (lambda: tc.TSP.from_matrix(np.zeros((2, 3))), "square"),
        (lambda: tc.TSP.from_matrix([[0, math.nan], [1, 0]]), "from city 0 to city 1"),
        (lambda: tc.TSP(GRID).evaluate([0] * 9), "twice"),
        (lambda: tc.TSP(GRID).evaluate([0, 1]), "all 9 cities"),
        (lambda: tc.TSP(GRID).evaluate(np.arange(9) - 1), "no city -1"),
        (lambda: tc.TSP(GRID).evaluate(np.arange(9) + 0.5), "whole"),
        (lambda: tc.solve(tc.TSP(GRID), moves=4), "moves"),
        (lambda: tc.solve(tc.TSP(GRID, closed=False, start=4), initial=range(9)), "start"),
    ],
)
def test_bad_input_names_its_cause(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()


def test_published_optima(data):
    with (data / "best_known.csv").open() as file:
        rows = [r for r in csv.DictReader(file) if r["format"] == "tsplib" and int(r["n"]) <= 600]
    assert len(rows) > 50
    for row in rows:
        # The listed optimum of linhp318 leaves out its fixed edge.
        optimum = 45214 if "linhp318" in row["file"] else int(row["best_known"])
        result = tc.solve(tc.read(data / row["file"]), seed=1, max_cycles=100_000, target=optimum)
        assert result.value == optimum, row["file"]


@pytest.mark.parametrize("huge", [(math.inf, 1e12), (math.inf, 1e9), (1e18, 2e18)])
def test_different_huge_legs_do_not_blur_the_others(huge):
    distances = distances_of(np.random.default_rng(0).random((100, 2)))
    best = tc.solve(tc.TSP.from_matrix(distances), seed=1, max_cycles=5000)
    for leg, value in zip([(0, 50), (20, 70)], huge, strict=True):
        a, b = best.solution[list(leg)]
        distances[a, b] = distances[b, a] = value
    result = tc.solve(tc.TSP.from_matrix(distances), seed=1, max_cycles=5000)
    assert result.value == pytest.approx(best.value)


@pytest.mark.parametrize("asymmetry", [1e-15, 0.05])
def test_a_nearly_symmetric_matrix_does_as_well_as_its_mean(asymmetry):
    rng = np.random.default_rng(0)
    times = distances_of(rng.random((400, 2))) * (1 + asymmetry * rng.random((400, 400)))
    problem = tc.TSP.from_matrix(times)
    tour = tc.solve(tc.TSP.from_matrix(times + times.T), seed=1, max_cycles=3000).solution
    assert tc.solve(problem, seed=1, max_cycles=3000).value < 1.002 * problem.evaluate(tour)


def test_a_forbidden_tour_meets_no_target():
    distances = np.ones((6, 6))
    distances[:3, 3:] = math.inf
    seen = []
    with pytest.raises(ValueError, match="forbidden"):
        tc.solve(tc.TSP.from_matrix(distances), max_cycles=99, target=1e9, callback=seen.append)
    assert (seen[-1].cycles, seen[-1].value) == (99, math.inf)


def test_a_matrix_without_time_gives_the_nearest_neighbour_tour():
    places = np.concatenate([[0], 1 + np.random.default_rng(0).permutation(300)])
    problem = tc.TSP.from_matrix(np.abs(places[:, None] - places))
    assert tc.solve(problem, time_limit=0).value == 600


def test_copies_keep_the_rules():
    points = np.repeat(GRID, 3, axis=0)
    problem = tc.TSP(points, closed=False, start=1, end=2, fixed_edges=[(4, 25)])
    tour = list(tc.solve(problem, seed=1, initial=tc.solve(problem, seed=2).solution).solution)
    assert sorted(tour) == list(range(27))
    assert (tour[0], tour[-1], abs(tour.index(4) - tour.index(25))) == (1, 2, 1)


def test_copies_of_a_hub_are_used_apart():
    distances = np.full((6, 6), 100.0)
    distances[3:], distances[:, 3:] = 1, 1
    distances[3:, 3:] = 0
    assert tc.solve(tc.TSP.from_matrix(distances), seed=1).value == 6
