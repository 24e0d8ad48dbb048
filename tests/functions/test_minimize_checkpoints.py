"""A checkpoint of `minimize` resumes its own problem, and refuses every other."""

import shutil
from functools import partial

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen

import thermal_cycling as tc
from conftest import TESTS
from helpers.stored_searches import read_plainly


@pytest.fixture
def run(tmp_path):
    usual = {"x0": [1.0, 1.5], "bounds": [(-5, 5)] * 2, "maxfun": 400, "rng": 1}
    return lambda **options: tc.minimize(checkpoint=tmp_path / "run", **usual | options)


def bowl(x, centre=0.0):
    return float(np.sum((x - centre) ** 2))


def two_wells(x, floor=0.5, centre=-3.0):
    return min(bowl(x, 2), floor + bowl(x, centre))


def pit(x, depth):
    """No search finds the pit, which is flat around."""
    return bowl(x) - depth * (bowl(x, 4.321) < 1e-12)


def room(most, power=1):
    """It is 0 wherever it holds."""
    return {"type": "ineq", "fun": lambda x: min(most - x.sum(), 0) * power}


CHANGES = {
    "args": ({"args": 1.0}, {"args": 3.0}, r"args\[0\]"),
    "args that no call shows": ({"fun": pit, "args": 0}, {"args": 99}, r"args\[0\]"),
    "an entry of large data": (
        {"fun": lambda x, data: bowl(x), "args": ({"rows": np.ones((90, 90))},)},
        {"args": ({"rows": np.ones((90, 90)) + (np.arange(8100) == 77).reshape(90, 90)},)},
        r"args\[0\]",
    ),
    "a partial": ({"fun": partial(pit, depth=0)}, {"fun": partial(pit, depth=9)}, "depth"),
    "a deeper second well": ({"fun": two_wells}, {"fun": lambda x: two_wells(x, -1)}, "fun"),
    "a shifted second well": ({"fun": two_wells}, {"fun": lambda x: two_wells(x, 0.5, -4)}, "fun"),
    "a factor at a minimum of 0": ({}, {"fun": lambda x: 1.001 * bowl(x)}, "fun"),
    "tiny values": (
        {"fun": lambda x: 1e-30 * bowl(x)},
        {"fun": lambda x: 1e-30 * bowl(x, 1)},
        "fun",
    ),
    "a large offset": (
        {"fun": lambda x: 1e9 + bowl(x)},
        {"fun": lambda x: 1e9 + bowl(x, 0.01)},
        "fun",
    ),
    "jac": ({"jac": lambda x: 2 * x + 1}, {"jac": lambda x: 2 * x}, "jac"),
    "jac from fun": (
        {"fun": lambda x: (bowl(x), x), "jac": True},
        {"fun": lambda x: (bowl(x), 2 * x)},
        "jac",
    ),
    "a best point without a value": (
        {},
        {"fun": lambda x: bowl(x) if x @ x > 0.1 else np.nan},
        "fun",
    ),
    "a repaired function": ({"fun": lambda x: np.nan}, {"fun": bowl}, "fun"),
    "a looser limit": (
        {"constraints": LinearConstraint([1, 1], 2)},
        {"constraints": LinearConstraint([1, 1], 1)},
        "constraints",
    ),
    "another matrix": (
        {"constraints": LinearConstraint([1, 1], 2)},
        {"constraints": LinearConstraint([1, 2], 2)},
        "constraints",
    ),
    "a looser tiny constraint": (
        {"constraints": NonlinearConstraint(lambda x: 1e-20 * (x @ x - 2), 0, np.inf)},
        {"constraints": NonlinearConstraint(lambda x: 1e-20 * (x @ x - 1), 0, np.inf)},
        "constraints",
    ),
    "a looser flat constraint": (
        {"constraints": room(-1)},
        {"constraints": room(1)},
        "constraints",
    ),
}


@pytest.mark.parametrize("name", CHANGES)
def test_another_problem_is_refused_and_the_same_one_resumes(name, run, tmp_path):
    before, after, cause = CHANGES[name]
    before = {"fun": bowl} | before
    first, stored = run(**before), (tmp_path / "run").read_bytes()
    with pytest.raises(ValueError, match=f"another problem: .*{cause} ha.* changed.*another path"):
        run(**before | after)
    assert (tmp_path / "run").read_bytes() == stored
    assert run(**before).fun == first.fun


def test_the_check_takes_few_calls_and_leaves_counters_and_paths_alone(run):
    def counted(x, calls, folder):
        calls.append(1)
        return two_wells(x)

    first = run(fun=counted, args=(calls := [], "job-1"))
    run(fun=counted, args=(calls, "job-2"))
    assert first.nfev < len(calls) <= first.nfev + 8


def test_values_are_those_of_the_function_as_it_rounds_now(run):
    run(fun=two_wells, keep=2, maxfun=3000)
    result = run(fun=(now := lambda x: two_wells(x) + 1e-13), keep=2, maxfun=3000)
    assert [result.fun, *result.funl] == [now(x) for x in (result.x, *result.xl)]
    assert result.funl == pytest.approx([0, 0.5], abs=1e-6)


@pytest.mark.parametrize("noise", [1e-7, 0.01])
@pytest.mark.parametrize("seed", range(5))
def test_a_noisy_function_resumes_unless_it_has_changed(seed, noise, run):
    rng = np.random.default_rng(seed)
    run(fun=lambda x: bowl(x) + rng.normal(0, noise))
    result = run(fun=lambda x: bowl(x) + rng.normal(0, noise), maxfun=800)
    assert result.nfev > 700
    assert bowl(result.x) < 10 * noise
    with pytest.raises(ValueError, match="fun has changed"):
        run(fun=lambda x: bowl(x, 20 * noise) + rng.normal(0, noise))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("draw", [lambda rng: rng.standard_t(3), lambda rng: rng.binomial(5, 0.5)])
def test_noise_with_outliers_or_few_values_resumes(draw, seed, run):
    rng = np.random.default_rng(seed)
    first, again = (run(fun=lambda x: bowl(x) + 0.01 * draw(rng), rng=seed) for _ in range(2))
    assert again.x.tolist() == first.x.tolist()


def test_a_function_that_fails_by_accident_resumes(run):
    rng = np.random.default_rng(0)
    for maxfun in (200, 400, 600):
        result = run(fun=lambda x: np.nan if rng.random() < 0.1 else bowl(x), maxfun=maxfun)
    assert result.fun < 1e-8


def test_a_released_checkpoint_opens_whole(tmp_path):
    """Its budget is spent, so the run must report and save again all that it has read."""
    path = shutil.copy(TESTS / "version1-functions" / "rosen.ckpt", tmp_path)
    before = read_plainly(path)
    result = tc.minimize(rosen, [-1, 2, 0], maxfun=150, checkpoint=path)
    old, after = before["notes"], read_plainly(path)
    assert [result.nfev, result.njev, result.nit, result.success] == old["counts"]
    assert [result.x.tolist(), result.fun] == old["best"]
    for calls in ("set_up", "journal"):
        for part in ("points", "values"):
            assert after["notes"][calls][part] == old[calls][part] != []
    assert after["notes"]["seconds"] > old["seconds"]
    (old_search,), (new_search,) = before["searches"], after["searches"]
    for name in ("archive", "elite", "champions"):
        assert [new_search["states"][place] for place in new_search[name]] == old_search[name]
    assert new_search["history"] == old_search["history"]


def test_a_released_checkpoint_of_another_function_is_refused(tmp_path):
    path = shutil.copy(TESTS / "version1-functions" / "rosen.ckpt", tmp_path)
    with pytest.raises(ValueError, match="fun has changed"):
        tc.minimize(bowl, [-1, 2, 0], maxfun=3000, checkpoint=path)


def test_a_released_checkpoint_on_the_edge_of_its_tolerance_is_continued(tmp_path):
    """It is that of this call with maxfun=300, in format version 1. Never write it anew."""
    path = shutil.copy(TESTS / "version1-functions" / "constrained.ckpt", tmp_path)
    costs, total = np.array([-1.0, -2.0]), LinearConstraint([1, 1], 0, 5)
    options = {"bounds": [(0, 6)] * 2, "constraints": total, "checkpoint": path}
    result = tc.minimize(costs.dot, maxfun=400, **options)
    assert result.fun == costs @ result.x == pytest.approx(-10, abs=1e-12)
    assert tc.minimize(costs.dot, maxfun=500, **options).fun == pytest.approx(-10, abs=1e-12)


def test_a_released_checkpoint_beyond_that_tolerance_is_refused(tmp_path):
    path = shutil.copy(TESTS / "version1-functions" / "constrained.ckpt", tmp_path)
    options = {"bounds": [(0, 6)] * 2, "constraints": LinearConstraint([1, 1], 0, 4.999)}
    with pytest.raises(ValueError, match="breaks these constraints"):
        tc.minimize(np.array([-1.0, -2.0]).dot, maxfun=400, checkpoint=path, **options)


def test_what_has_not_passed_the_check_is_not_reported(run):
    def interrupted(x):
        raise KeyboardInterrupt

    run(fun=bowl)
    with pytest.raises(tc.Interrupted) as caught:
        run(fun=interrupted)
    assert (caught.value.result.fun, caught.value.result.nfev) == (np.inf, 0)


def test_other_bounds_are_refused_before_any_call(run):
    run(fun=bowl)
    with pytest.raises(ValueError, match="another problem"):
        run(fun=pytest.fail, bounds=[(-4, 4)] * 2)
