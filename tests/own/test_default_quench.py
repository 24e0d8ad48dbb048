"""How a `tc.Problem` without a quench is searched, and how its solutions are copied."""

import copy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import thermal_cycling as tc
from conftest import TESTS
from helpers.compiled_problems import CompiledMagnet
from helpers.own_problems import Magnet, Ring
from helpers.stored_problems import check_continued

FOLDER = TESTS / "version1-slow"


class Plateau(tc.Problem):
    """The highest of some numbers falls only after many neutral moves."""

    def random_solution(self, rng):
        return [5] * 20

    def evaluate(self, numbers):
        return max(numbers)

    def random_move(self, numbers, rng):
        place = int(rng.random() * 20)
        numbers[place] = max(numbers[place] - 1, 0)
        return numbers


@pytest.mark.parametrize("recipe", ["tuned", "paper"])
def test_a_plateau_is_crossed(recipe):
    assert tc.solve(Plateau(), seed=1, max_cycles=30, recipe=recipe).value == 0
    assert tc.quench(Plateau(), [2] * 20).value == 0


class Scales(Magnet):
    """A spin glass, beside spins whose fields are of quite another strength."""

    def __init__(self, field):
        super().__init__(16, seed=2)
        self.field = field

    def random_solution(self, rng):
        return np.ones(48)

    def evaluate(self, spins):
        return super().evaluate(spins[:16]) + self.field * (spins[16:] + 1).sum()

    def delta(self, spins, site):
        return super().delta(spins[:16], site) if site < 16 else -2 * self.field * spins[site]


@pytest.mark.parametrize("field", [1e-7, 1e7])
def test_each_scale_is_cooled_through_and_the_gap_is_skipped(field):
    problem = Scales(field)
    result = tc.solve(problem, seed=1, max_cycles=300, restarts=False)
    assert result.value == pytest.approx(problem.values().min(), abs=1e-9)
    heat = result.history.temperature[result.history.temperature > 0]
    of_glass, of_fields = (heat > 0.01) & (heat < 30), (heat > field / 10) & (heat < 3 * field)
    assert of_glass.sum() > 10 and of_fields.sum() > 10 and np.all(of_glass | of_fields)


def test_a_cycle_costs_the_same_however_long_the_run():
    class Counted(Magnet):
        moves = 0

        def delta(self, spins, site):
            self.moves += 1
            return super().delta(spins, site)

    for cycles in (30, 600):
        tc.solve(problem := Counted(50), seed=1, max_cycles=cycles)
        assert problem.moves / cycles == pytest.approx(2 * 50 + 100, rel=0.25)


def test_moves_that_change_nothing_are_not_evaluated_and_do_not_hide_the_others():
    class Halves(tc.Problem):
        moves = evaluations = 0

        def random_solution(self, rng):
            return [0, 1] * 20

        def evaluate(self, sides):
            self.evaluations += 1
            return sum(sides[:20])

        def random_move(self, sides, rng):
            self.moves += 1
            i, j = rng.integers(40, size=2)
            sides[i], sides[j] = sides[j], sides[i]
            return sides

    tc.solve(problem := Halves(), seed=1, max_cycles=10)
    # 400 swaps change something, and as many do not.
    assert problem.moves / 10 == pytest.approx(2 * 800 + 100, rel=0.4)
    assert problem.evaluations / problem.moves == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    "draw", [lambda rng: rng.integers(500), lambda rng: int(500 * rng.random())]
)
def test_moves_are_covered_more_evenly_than_by_chance(draw):
    drawn = []

    class Noting(Plateau):
        def random_move(self, numbers, rng):
            drawn.append(draw(rng))
            return numbers

    tc.solve(Noting(), seed=1, max_cycles=60)
    counts = np.bincount(drawn[-2000:], minlength=500)
    # Independent draws have a variance equal to their mean.
    assert counts.var() < 0.5 * counts.mean()


def test_the_generator_of_a_move_outlives_the_run_and_does_all_that_numpys_does():
    kept = []

    class Keeping(Plateau):
        def random_move(self, numbers, rng):
            kept.append(rng)
            return numbers

    tc.solve(Keeping(), seed=1, max_cycles=1)
    for rng in (kept[-1], copy.deepcopy(kept[-1]), *kept[-1].spawn(1)):
        assert rng.normal(size=10_000).std() == pytest.approx(1, abs=0.05)


def test_a_needle_in_a_plain_is_found():
    class Needle(Magnet):
        delta = tc.Problem.delta

        def evaluate(self, spins):
            return -1 if spins.min() > 0 else 0

    assert tc.solve(Needle(11), seed=1, max_cycles=1000, target=-1, restarts=False).value == -1


def test_a_random_move_that_meddles_cannot_falsify_the_result():
    class Meddling(Magnet):
        delta = tc.Problem.delta

        def random_move(self, spins, rng):
            spins[int(rng.random() * len(spins))] *= -1
            return super().random_move(spins, rng)

    result = tc.solve(problem := Meddling(), seed=1, max_cycles=20)
    assert all(value == problem.evaluate(spins) for value, spins in result.archive)


class Rows(tc.Problem):
    """A tour as rows of coordinates, whose moves hold views of them."""

    points = np.random.default_rng(0).random((8, 2))

    def random_solution(self, rng):
        return rng.permutation(self.points)

    def evaluate(self, rows):
        return np.linalg.norm(rows - np.roll(rows, 1, axis=0), axis=1).sum()

    def random_move(self, rows, rng):
        i, j = rng.integers(8, size=2)
        return i, j, rows[i], rows[j]

    def apply_move(self, rows, move):
        i, j, first, second = move
        rows[i], rows[j] = second, first
        return rows


@pytest.mark.parametrize("methods", [{}, {"delta": lambda *given: tc.Problem.delta(*given)}])
def test_a_move_may_hold_parts_of_the_solution(methods):
    result = tc.solve(type("Tour", (Rows,), methods)(), seed=1, max_cycles=5)
    assert sorted(result.solution.tolist()) == sorted(Rows.points.tolist())


@pytest.mark.parametrize("name", ["ring", "compiled"])
def test_a_checkpoint_of_format_version_1_is_continued(name, tmp_path):
    """Of `tc.solve(problem, seed=1, searches=2, keep=3, max_cycles=13)`; never write it anew."""
    problem = Ring(20) if name == "ring" else CompiledMagnet(40)
    check_continued(problem, FOLDER / f"{name}.ckpt", tmp_path)


ATOMS = st.none() | st.integers() | st.text(max_size=2) | st.just(np.float32(2))
DATA = st.recursive(
    ATOMS | st.sets(ATOMS) | st.builds(bytearray),
    lambda parts: st.lists(parts) | st.tuples(parts, parts) | st.dictionaries(ATOMS, parts),
    max_leaves=12,
)


def changeable_parts(thing):
    """In the order of a walk through `thing`, with repeats."""
    inner = thing.values() if isinstance(thing, dict) else thing
    below = map(changeable_parts, inner if isinstance(thing, list | tuple | dict) else ())
    own = [id(thing)] if isinstance(thing, list | dict | set | bytearray) else []
    return own + [part for parts in below for part in parts]


@given(DATA, DATA)
def test_copies_are_those_of_deepcopy(shared, other):
    original = [shared, other, (shared,)]
    ours, deep = Ring().copy_solution(original), copy.deepcopy(original)
    assert ours == deep
    ours_parts, deep_parts = changeable_parts(ours), changeable_parts(deep)
    assert not set(ours_parts) & set(changeable_parts(original))
    assert list(map(ours_parts.index, ours_parts)) == list(map(deep_parts.index, deep_parts))


def test_a_solution_that_holds_itself_is_copied():
    loop = [1]
    loop.append(loop)
    copied = Ring().copy_solution(loop)
    assert copied[1] is copied is not loop
