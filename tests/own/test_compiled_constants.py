"""A `tc.CompiledProblem` follows the values that numba takes as constants."""

import sys
from types import ModuleType

import numba
import numpy as np
import pytest
from numba.extending import register_jitable

import thermal_cycling as tc
from thermal_cycling._problems.own.compiled.native import Native

THIS = sys.modules[__name__]
NUMBER, TABLE, FOR_HELPER, FOR_INLINED = 1, np.array([1]), 1, 1
settings = ModuleType("settings")
settings.number = 1


@numba.njit
def inner():
    return FOR_HELPER


@numba.njit
def outer():
    return inner()


@register_jitable
def inlined():
    return FOR_INLINED


class Walk(tc.CompiledProblem):
    def random_solution(self, rng):
        return np.zeros(1, np.int64)

    def evaluate(self, place):
        return abs(place[0] - self.goal())

    def random_move(self, place, rng):
        place[0] += 1 if rng.random() < 0.5 else -1
        return place


def goal_of(problem, **options):
    result = tc.solve(problem, seed=1, max_cycles=20, **options)
    assert result.value == problem.evaluate(result.solution) == 0
    return result.solution[0]


def test_each_kind_of_constant_is_followed_and_nothing_else_compiles(monkeypatch, tmp_path):
    enclosed, compiled, compile_ = 1, [], Native._compile
    monkeypatch.setattr(Native, "_compile", lambda *given: compiled.append(1) or compile_(*given))
    monkeypatch.setattr(THIS, "TABLE", np.array([1]))

    class Sum(Walk):
        shared = 1

        def goal(self):
            return NUMBER + TABLE[0] + settings.number + enclosed + outer() + self.shared

    assert goal_of(Sum(), checkpoint=tmp_path / "run") == 6
    Sum.shared += 1
    assert (goal_of(Sum()), len(compiled)) == (7, 1)
    monkeypatch.setattr(THIS, "NUMBER", 2)
    assert goal_of(Sum()) == 8
    TABLE[0] += 1
    assert goal_of(Sum()) == 9
    monkeypatch.setattr(settings, "number", 2)
    assert goal_of(Sum()) == 10
    enclosed += 1
    assert goal_of(Sum()) == 11
    monkeypatch.setattr(THIS, "FOR_HELPER", 2)
    assert (goal_of(Sum()), goal_of(Sum()), len(compiled)) == (12, 12, 6)
    with pytest.raises(ValueError, match=r"another problem .*FOR_HELPER, NUMBER, TABLE"):
        goal_of(Sum(), checkpoint=tmp_path / "run")


def test_a_helper_that_was_called_earlier_is_brought_up_to_date():
    number = 3
    helper = numba.njit(lambda: number)
    assert helper() == 3
    number = 5
    assert goal_of(type("Helped", (Walk,), {"goal": lambda self: helper()})()) == 5


def test_a_helper_that_cannot_be_compiled_anew_is_refused(monkeypatch):
    problem = type("Inlined", (Walk,), {"goal": lambda self: inlined()})()
    assert goal_of(problem) == 1
    monkeypatch.setattr(THIS, "FOR_INLINED", 2)
    with pytest.raises(ValueError, match="that inlined reads has changed"):
        goal_of(problem)
