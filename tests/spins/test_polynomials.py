"""Terms of any order and discrete models, against enumeration and dimod."""

import math
import pickle
from itertools import combinations, product

import dimod
import numpy as np
import pytest

import thermal_cycling as tc
from thermal_cycling.dimod import ThermalCyclingSampler

KINDS = {tc.Ising: (-1, 1), tc.QUBO: (0, 1)}
each_kind = pytest.mark.parametrize("kind", KINDS)


def random_terms(seed, size, count, most=6):
    """Some repeat a variable, and some each other in another order."""
    rng = np.random.default_rng(seed)
    keys = (rng.integers(size, size=rng.integers(most + 1)) for _ in range(count))
    return {(at,): 0.0 for at in range(size)} | {tuple(it.tolist()): rng.normal() for it in keys}


def values_of(terms, states):
    return sum(weight * states[:, list(key)].prod(axis=1) for key, weight in terms.items())


@each_kind
@pytest.mark.parametrize("seed", range(4))
def test_a_small_polynomial_lists_its_best_states(kind, seed):
    terms, maximize = random_terms(seed, 11, 60), seed % 2 == 1
    values = np.sort(values_of(terms, np.array([*product(KINDS[kind], repeat=11)]))) + 2
    problem = pickle.loads(pickle.dumps(kind(terms, offset=2, maximize=maximize)))
    result = tc.solve(problem, seed=1, keep=12)
    assert [it.value for it in result.archive] == pytest.approx(
        values[:: -1 if maximize else 1][:12]
    )
    assert result.bound == result.value == pytest.approx(result.history.best[-1])
    assert result.value == pytest.approx(values_of(terms, result.solution[None])[0] + 2)
    paper = tc.solve(problem, recipe="paper", seed=1, target=result.value, max_cycles=20_000)
    assert paper.stop_reason == "target"


@each_kind
def test_constants_and_single_variables_leave_a_model_quadratic(kind):
    terms = random_terms(1, 9, 30, most=2) | {(3, 3, 4): 0.7, (1, 2, 3): 1.0, (3, 2, 1): -1.0}
    result = tc.solve(kind(terms), seed=1)
    lowest = values_of(terms, np.array([*product(KINDS[kind], repeat=9)])).min()
    assert result.value == pytest.approx(lowest) == result.history.best[-1]


def test_labels_fields_and_the_order_of_building():
    terms = {
        tuple(f"s{it}" for it in key): weight for key, weight in random_terms(2, 40, 150, 4).items()
    }
    turned = {key[::-1]: weight for key, weight in reversed(terms.items())}
    found = []
    for problem in (tc.Ising(it, {"s3": 0.5, "far": 1.0}) for it in (terms, turned)):
        result = tc.solve(problem, seed=1, max_cycles=4)
        found.append(dict(zip(problem.variables, result.solution.tolist(), strict=True)))
        expected = sum(weight * math.prod(map(found[-1].get, key)) for key, weight in terms.items())
        assert problem.evaluate(found[-1]) == pytest.approx(expected + 0.5 * found[-1]["s3"] - 1)
    assert found[0] == found[1]


@each_kind
def test_a_term_may_have_hundreds_of_variables(kind):
    terms = {(at,): -1.0 - at / 1000 for at in range(300)} | {tuple(range(300)): 50.0}
    # The first variable gives way, which costs least.
    assert (
        tc.solve(kind(terms), seed=1, max_cycles=9).solution.tolist()
        == [KINDS[kind][0]] + [1] * 299
    )


def test_a_large_product_that_gains_is_found():
    terms = {tuple(range(30)): -100} | {(at,): 1 for at in range(40)}
    assert tc.solve(tc.QUBO(terms), seed=1).value == -70


def test_a_planted_state_meets_the_bound_of_its_terms():
    rng = np.random.default_rng(3)
    planted, keys = (
        rng.choice([-1, 1], 40),
        [tuple(rng.choice(40, 3, replace=False)) for _ in range(200)],
    )
    terms = {key: -float(planted[list(key)].prod()) for key in keys}
    result = tc.solve(tc.Ising(terms), seed=1)
    assert result.value == result.bound == -len(terms)


@pytest.mark.parametrize("seed", range(3))
def test_a_glass_beyond_the_exact_search_gets_its_ground_state(seed):
    # Five glasses of twelve spins each, which share none.
    parts = [random_terms(10 * seed + at, 12, 50, 4) for at in range(5)]
    terms = {
        tuple(5 * it + at for it in key): w
        for at, own in enumerate(parts)
        for key, w in own.items()
        if key
    }
    states = np.array([*product((-1, 1), repeat=12)])
    lowest = sum(values_of(own, states).min() - own.get((), 0) for own in parts)
    assert tc.solve(tc.Ising(terms), seed=1).value == pytest.approx(lowest)


def test_a_proof_that_is_cut_off_leaves_an_annealed_state():
    rng = np.random.default_rng(1)
    problem = tc.Ising({key: rng.normal() for key in combinations(range(17), 4)})
    result = tc.solve(problem, seed=1)
    assert result.history.quenched[0] == pytest.approx(result.bound, rel=0.1)


def test_large_penalties_hide_no_small_cost():
    terms = {key: round(4 * it) for key, it in random_terms(5, 14, 60, 3).items()}
    terms |= {(at, at + 1, at + 2): 1e13 for at in range(12)}
    states = np.array([*product((0, 1), repeat=14)])
    assert tc.solve(tc.QUBO(terms), seed=1).value == values_of(terms, states).min()


@pytest.mark.parametrize(
    ("terms", "error", "message"),
    [
        ({(0, 1, 2): np.nan}, ValueError, r"entry \(0, 1, 2\) of matrix must be finite"),
        ({(0, 1, 2): "1"}, TypeError, "must be a number"),
        ({(0, 1, 2): 1e308, (2, 1, 0): 1e308}, ValueError, "finite"),
        ({(0, 1, 2): 1, "abc": 1}, ValueError, "tuples of variables, not 'abc'"),
        ({tuple(range(60_000)): 1}, ValueError, "too high an order"),
        (dimod.BinaryPolynomial({"abc": 1}, "SPIN"), TypeError, "sample_poly"),
    ],
)
def test_faulty_terms_are_refused(terms, error, message):
    with pytest.raises(error, match=message):
        tc.QUBO(terms)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_the_sampler_agrees_with_dimods_exact_solver(vartype):
    terms = {frozenset(f"v{it}" for it in key): w for key, w in random_terms(7, 10, 50).items()}
    polynomial, sampler = dimod.BinaryPolynomial(terms, vartype), ThermalCyclingSampler()
    exact = dimod.ExactPolySolver().sample_poly(polynomial).first
    samples = sampler.sample_poly(polynomial, num_reads=3, seed=1)
    assert (len(samples), samples.vartype.name, samples.first.sample) == (3, vartype, exact.sample)
    assert samples.record.energy == pytest.approx(polynomial.energies(samples))
    warm = sampler.sample_poly(polynomial, initial_states=exact.sample, max_cycles=1)
    assert warm.first.energy == pytest.approx(exact.energy)


def test_the_sampler_takes_dicts_and_composites_and_spreads_ties():
    sampler = ThermalCyclingSampler()
    samples = sampler.sample_hising({}, {"abc": -1}, num_reads=8, seed=1).aggregate()
    assert samples.record.num_occurrences.tolist() == [2] * 4 and samples.first.energy == -1
    assert sampler.sample_hubo({"abc": -2, "a": 1, (): 4}).first.energy == 3
    fixed = dimod.PolyFixedVariableComposite(sampler)
    assert fixed.sample_hubo({"abcd": -2, "a": 1}, fixed_variables={"d": 0}).first.energy == 0
    assert len(sampler.sample_hubo({}).variables) == 0


@pytest.mark.parametrize("cases", [[2, 5, 1, 3, 7, 4], [200, 200]], ids=["tables", "sparse"])
def test_a_discrete_model_of_any_cases_gets_its_optimum(cases):
    rng, model = np.random.default_rng(1), dimod.DQM()
    for variable, count in enumerate(cases):
        model.set_linear(model.add_variable(count, f"v{variable}"), rng.normal(size=count))
        for other in range(variable):
            pairs = zip(
                rng.integers(count, size=9), rng.integers(cases[other], size=9), strict=True
            )
            model.set_quadratic(f"v{variable}", f"v{other}", {it: 3 * rng.normal() for it in pairs})
    model.offset = -7
    best, exact = (
        ThermalCyclingSampler().sample_dqm(model, seed=1).first,
        dimod.ExactDQMSolver().sample_dqm(model).first,
    )
    assert (best.sample, best.energy) == (exact.sample, pytest.approx(exact.energy))
