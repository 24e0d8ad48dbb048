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
    bqm, results = model(12, "SPIN"), []

    def solve(*arguments, **keywords):
        results.append(tc.solve(*arguments, **keywords))
        if len(results) == 3:
            raise tc.Interrupted(results[-1])
        return results[-1]

    expected = ThermalCyclingSampler().sample(bqm, num_reads=3, seed=1)
    monkeypatch.setattr("thermal_cycling.dimod.solve", solve)
    with pytest.raises(tc.Interrupted) as caught:
        ThermalCyclingSampler().sample(bqm, num_reads=10, seed=1)
    assert caught.value.result == expected
