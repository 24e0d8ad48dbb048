import unittest

import dimod
import dimod.testing
import numpy as np
import pytest

import thermal_cycling as tc
from thermal_cycling.dimod import ThermalCyclingSampler


@dimod.testing.load_sampler_bqm_tests(ThermalCyclingSampler)
class TestDimodsOwnSuite(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(ThermalCyclingSampler())


def model(size, vartype):
    bqm = dimod.generators.gnp_random_bqm(size, 0.5, vartype, random_state=3)
    bqm.offset = 7.25
    return bqm.relabel_variables({0: "z", 1: ("a", 1), 2: 0}, inplace=False)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_every_read_matches_the_exact_solver(vartype):
    bqm = model(12, vartype)
    bqm.add_linear_from((v, -2) for v in bqm.variables)
    reads = ThermalCyclingSampler().sample(bqm, num_reads=3, seed=1)
    exact = dimod.ExactSolver().sample(bqm).first
    assert reads.record.energy == pytest.approx([exact.energy] * 3)
    assert reads.first.sample == exact.sample


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("offset", [-1e3, 1e3])
def test_a_target_counts_the_offset_and_ends_each_read(vartype, offset):
    bqm = model(14, vartype)
    bqm.offset = offset
    lowest = dimod.ExactSolver().sample(bqm).first.energy
    options = {"num_reads": 2, "seed": 1, "max_cycles": 2**62}
    reads = ThermalCyclingSampler().sample(bqm, target=lowest + 1e-9, **options)
    assert reads.record.energy == pytest.approx([lowest] * 2)


def test_a_seed_repeats_and_reads_differ():
    bqm, sampler = model(100, "SPIN"), ThermalCyclingSampler()
    first = sampler.sample(bqm, num_reads=4, max_cycles=1)
    second = sampler.sample(bqm, num_reads=4, max_cycles=1, seed=first.info["seed"])
    assert np.array_equal(first.record.sample, second.record.sample)
    assert len(first.aggregate()) > 1


def test_initial_states_are_matched_by_label_and_vartype():
    bqm, sampler = model(40, "SPIN"), ThermalCyclingSampler()
    best = sampler.sample(bqm, seed=1).first
    reordered = dict(reversed(list(best.sample.items())))
    binary = dimod.SampleSet.from_samples(reordered, "SPIN", 0).change_vartype("BINARY")
    for states in (reordered, binary):
        assert sampler.sample(bqm, initial_states=states, max_cycles=0).first.sample == best.sample
    assert len(sampler.sample(bqm, initial_states=[reordered] * 2)) == 2
    assert len(sampler.sample(bqm, initial_states=reordered, num_reads=3, time_limit=0.01)) == 3


def test_keywords_of_other_samplers_warn():
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning):
        reads = ThermalCyclingSampler().sample_qubo({(0, 0): -1}, chain_strength=2)
    assert reads.first.energy == -1


def test_bad_input_names_the_cause():
    with pytest.raises(ValueError, match="num_reads must be at least 1"):
        ThermalCyclingSampler().sample_ising({0: 1}, {}, num_reads=0)
    with pytest.raises(ValueError, match="NaN"):
        ThermalCyclingSampler().sample_ising({0: np.nan}, {})


def test_reads_that_find_no_time_are_left_out_with_a_warning():
    with pytest.warns(RuntimeWarning, match="of 100000 reads"):
        reads = ThermalCyclingSampler().sample(model(30, "SPIN"), num_reads=100_000, time_limit=0)
    assert 1 <= len(reads) < 100_000


def test_ctrl_c_keeps_the_finished_reads(monkeypatch):
    bqm, results = model(45, "SPIN"), []

    def solve(*arguments, **keywords):
        results.append(tc.solve(*arguments, **keywords))
        if len(results) == 3:
            raise tc.Interrupted(results[-1])
        return results[-1]

    expected = ThermalCyclingSampler().sample(bqm, num_reads=3, seed=1)
    monkeypatch.setattr("thermal_cycling.dimod._reads.solve", solve)
    with pytest.raises(tc.Interrupted) as caught:
        ThermalCyclingSampler().sample(bqm, num_reads=10, seed=1)
    assert caught.value.result == expected


def test_equal_optima_come_evenly():
    """One optimum has a wide basin, and the seven others lie at the end of narrow ones."""
    bqm = dimod.generators.combinations(8, 1, strength=3)
    bqm.add_linear(8, 1)
    bqm.add_quadratic(0, 8, -0.5)
    counts = ThermalCyclingSampler().sample(bqm, num_reads=400, seed=1).aggregate().record
    assert counts.energy.tolist() == [0] * 8
    assert counts.num_occurrences.tolist() == [50] * 8


def test_single_reads_find_every_optimum_and_its_mirror_image():
    ring = dimod.BQM.from_ising({}, {(i, (i + 1) % 5): 1 for i in range(5)})
    reads = (ThermalCyclingSampler().sample(ring, seed=seed) for seed in range(300))
    counts = dimod.concatenate(reads).aggregate().record
    assert len(counts) == len(dimod.ExactSolver().sample(ring).lowest()) == 10
    assert counts.num_occurrences.min() > 12


def mixed_model(seed):
    rng, cqm = np.random.default_rng(seed), dimod.CQM()
    all_kinds = [*dimod.Binaries("abc"), *dimod.Spins(["s", ("t", 1)])]
    all_kinds += [dimod.Integer("n", lower_bound=-2, upper_bound=3), *dimod.Binaries("xyz")]

    def combination():
        return dimod.quicksum(int(rng.integers(-4, 5)) * each for each in all_kinds)

    cqm.set_objective(combination() * combination() + combination() + 1.5)
    cqm.add_discrete("xyz", label="one")
    cqm.add_constraint(combination() + 2 <= 3)
    cqm.add_constraint(combination() >= -4)
    cqm.add_constraint(combination() == 1, weight=2.5)
    cqm.add_constraint(sum(all_kinds[:3]) >= 3, weight=1.5, penalty="quadratic")
    return cqm


@pytest.mark.parametrize("seed", range(7))
def test_a_constrained_model_matches_the_exact_solver(seed):
    cqm = mixed_model(seed)
    exact = dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda row: row.is_feasible).first
    reads = ThermalCyclingSampler().sample_cqm(cqm, num_reads=2, seed=seed)
    assert reads.record.is_feasible.all()
    assert reads.record.energy == pytest.approx([exact.energy] * 2)


def test_an_infeasible_model_is_marked():
    cqm, (x, y) = dimod.CQM(), dimod.Binaries("xy")
    cqm.add_constraint(x + y >= 3, label="greedy")
    with pytest.warns(RuntimeWarning, match="'greedy' by 1"):
        best = ThermalCyclingSampler().sample_cqm(cqm, time_limit=0.01).first
    assert (best.is_feasible, best.sample) == (False, {"x": 1, "y": 1})


def test_a_quadratic_constraint_is_named():
    cqm = dimod.CQM()
    cqm.add_constraint(dimod.Binary("x") * dimod.Binary("y") <= 0, label="row")
    with pytest.raises(ValueError, match="'row' is quadratic"):
        ThermalCyclingSampler().sample_cqm(cqm)


def test_integers_need_no_bounds():
    cqm, (a, b) = dimod.CQM(), dimod.Integers("ab")
    cqm.set_objective(-a * b)
    cqm.add_constraint(2 * a + 3 * b <= 24)
    assert ThermalCyclingSampler().sample_cqm(cqm, seed=1).first.sample == {"a": 6, "b": 4}


def test_real_variables_may_be_in_hard_and_soft_constraints():
    cqm, r, x = dimod.CQM(), dimod.Real("r", lower_bound=-5), dimod.Spin("x")
    cqm.set_objective(x - 2 * r)
    cqm.add_constraint(r - x <= 2.25)
    cqm.add_constraint(r <= 0.5, weight=0.5)
    best = ThermalCyclingSampler().sample_cqm(cqm, seed=1).first
    assert (best.sample, best.energy) == ({"r": 3.25, "x": 1}, -5.5 + 0.5 * 2.75)


def test_a_discrete_model_matches_the_exact_solver():
    rng, dqm = np.random.default_rng(0), dimod.DQM()
    for label, cases in zip("edcba", (3, 1, 4, 2, 5), strict=True):
        dqm.set_linear(dqm.add_variable(cases, label), rng.normal(size=cases))
    for u, v in ("ab", "bc", "ce", "ad", "ae"):
        dqm.set_quadratic(u, v, rng.normal(size=(dqm.num_cases(u), dqm.num_cases(v))))
    dqm.offset = 4.0
    best = ThermalCyclingSampler().sample_dqm(dqm, seed=1).first
    exact = dimod.ExactDQMSolver().sample_dqm(dqm).first
    assert (best.sample, best.energy) == (exact.sample, pytest.approx(exact.energy))


@pytest.mark.parametrize(
    ("model", "right"),
    [(dimod.BQM("SPIN"), "sample"), (dimod.CQM(), "sample_cqm"), (dimod.DQM(), "sample_dqm")],
)
def test_a_model_in_the_wrong_call_is_sent_to_the_right_one(model, right):
    sampler = ThermalCyclingSampler()
    wrong = [getattr(sampler, it) for it in ("sample", "sample_cqm", "sample_dqm") if it != right]
    for call in (*wrong, tc.solve, tc.QUBO, tc.Ising, tc.MaxCut, tc.BinaryProgram):
        with pytest.raises(TypeError, match=rf"\.{right}\(model\)"):
            call(model)
    assert len(getattr(sampler, right)(model)) == 1


def test_a_huge_penalty_makes_no_ties_of_different_values():
    bqm = dimod.BQM({"a": 1, "b": 2, "c": 3}, {}, 0, "BINARY")
    bqm.add_linear_equality_constraint([(v, 10**6) for v in "abc"], 10, -2 * 10**6)
    assert (
        ThermalCyclingSampler().sample(bqm, seed=3, num_reads=6).record.energy.tolist() == [3] * 6
    )
