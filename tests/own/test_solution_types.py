"""Solutions of unusual types: which are the same, and which can be saved."""

import copy
import functools
import itertools
import operator
from collections import Counter, OrderedDict, deque, namedtuple
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np
import pytest

import thermal_cycling as tc
from conftest import TESTS
from helpers.own_problems import Queue, Ring
from thermal_cycling._problems.own.adapter import Adapter

digest = Adapter(Ring()).digest


class Slotted:
    __slots__ = ("size",)

    def __init__(self, size):
        self.size = size

    def __call__(self):
        return self.size

    def get(self):
        return self.size


@dataclass
class Left:
    size: int


@dataclass
class Right:
    size: int


class Bare:
    @functools.cached_property
    def size(self):
        return 1


def measured(thing):
    assert thing.size == 1
    return thing


def nested(leaf, depth=150):
    return functools.reduce(lambda inner, _: [inner], range(depth), leaf)


def looped(leaf):
    (loop := [leaf]).append(loop)
    return loop


def adding(number):
    return lambda other: other + number


DIFFERENT = [
    *(min, max, np.sin, np.cos, operator.add, int, float, Left, Right, nested, looped),
    *(adding(-1), adding(-2), lambda x: x - 1, lambda x: x - 2, [1].count, [2].count),
    *(Slotted(1), Slotted(2), Slotted(1).get, Slotted(2).get, Left(1), Right(1), Bare()),
    *(functools.partial(min, 1), functools.partial(min, 2), {"size": 1}, {("size", 1)}),
    *(1, "1", b"1", -1, -2, None, "None", ["a,b"], ["a", "b"], 10**5000, 10**5000 + 1),
    *([2**60] * 40, [2**60] * 39 + [2**60 + 1], 0.1, np.float32(0.1), Decimal("0.1"), 1j),
    *(np.int8([-1]), np.uint8([255]), np.array([2**60]), np.array([2**60 + 1]), np.ones((1, 1))),
    *(np.array([1], "m8[s]"), np.array([1], "m8[h]"), np.array(["1"]), np.array([min])),
    *(np.ma.array([1], mask=True), np.ma.array([1], mask=False), deque([1]), deque([2])),
    *(nested(1), nested(2), looped(1), looped(2), {}, set(), []),
    *(namedtuple("Sum", "a")(1), namedtuple("Product", "a")(1)),
    *(OrderedDict(a=1, b=2), OrderedDict(b=2, a=1)),
]


def test_different_things_differ_and_their_copies_do_not():
    digests = [digest([thing]) for thing in DIFFERENT]
    assert len(set(digests)) == len(DIFFERENT)
    assert [digest(copy.deepcopy([thing])) for thing in DIFFERENT] == digests


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([1, 0], [True, -0.0]),
        ([1] * 40, [np.int8(1)] * 39 + [1.0]),
        (np.array([0, 1], np.int8), np.array([-0.0, 1.0])),
        (np.eye(3, k=1), np.asfortranarray(np.eye(3, k=1))),
        ({0, 8}, {8, 0}),
        ({"a": 1, "b": 2}, {"b": 2, "a": 1}),
        (Counter("ab"), Counter("ba")),
        ([[1]] * 2, [[1], [1]]),
        (adding(1), adding(1)),
        (Bare(), measured(Bare())),
    ],
)
def test_equal_things_are_one(first, second):
    assert digest(first) == digest(second)


def test_orders_of_functions_are_kept_apart():
    functions = [min, adding(1), adding(2), np.sin]
    archive = tc.solve(Queue(functions), seed=1, max_cycles=50, keep=6).archive
    best = {(min, *rest) for rest in itertools.permutations(functions[1:])}
    assert {tuple(order) for _, order in archive} == best


def reloaded(solution, folder):
    replace(tc.solve(Ring(4), seed=1, max_cycles=0), solution=solution).save(folder / "result")
    return tc.load(folder / "result").solution


UNITS = ["Y", "M", "W", "D", "h", "m", "s", "ms", "us", "ns", "ps", "fs", "as", "25s"]
TIMES = [
    kind(count, unit)
    for kind in (np.datetime64, np.timedelta64)
    for unit in UNITS
    for count in (-3, 10**6, "NaT")
]
SAVABLE = [
    *(np.dtype(code).type(1) for code in "?bBhHiIlLqQefd"),
    *(*TIMES, np.str_(""), np.str_("é"), np.float16("inf"), {"é": 1}, "\ud83d", nested(1, 80)),
    *(np.array(TIMES[:3]), np.ones(2, np.longdouble) / 3, np.array([b"a"]), np.array(2j)),
    np.zeros(2, [("a", "i2"), ("b", "f4", 2)]),
]


def test_what_is_saved_comes_back_with_its_type(tmp_path):
    for thing, back in zip(SAVABLE, reloaded(SAVABLE, tmp_path), strict=True):
        assert (type(back), repr(back)) == (type(thing), repr(thing))
        assert getattr(back, "dtype", None) == getattr(thing, "dtype", None)
    assert reloaded([-(10**5000), 2**70], tmp_path) == [-(10**5000), 2**70]


UNSAVABLE = [
    *(np.longdouble(1) / 3, np.bytes_(b"a"), np.complex64(1), np.zeros(1, "i2,f4")[0], b"a"),
    *(type("Own", (np.float64,), {})(1), chr(0xD83D) + chr(0xDE00), nested(1), looped(1)),
    np.zeros(1, [(f"field {number}", "i1") for number in range(1000)]),
    np.zeros(1, np.dtype(float, metadata={"unit": "m"})),
]


@pytest.mark.parametrize("place", range(len(UNSAVABLE)))
def test_what_would_not_come_back_is_refused(place, tmp_path):
    with pytest.raises(TypeError, match="cannot save a solution that holds"):
        reloaded(UNSAVABLE[place], tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_times_that_the_first_release_wrote_are_read():
    """Release 0.1.0 wrote the file, and could not read it; never write it anew."""
    stored = tc.load(TESTS / "version1-recognised" / "released" / "times.result")
    assert repr(stored.solution) == repr(
        [np.datetime64("2026-01-01", "ns"), np.timedelta64(5, "ns")]
    )
