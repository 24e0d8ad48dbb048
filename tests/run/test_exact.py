"""Small problems get their proved optimum and their true lowest states, as enumeration has them."""

import itertools
import math

import dimod
import networkx as nx
import numpy as np
import pytest
from pymatgen.core.ewald import EwaldSummation
from pymatgen.core.structure_matcher import StructureMatcher

import thermal_cycling as tc
from helpers import crystal_examples
from helpers.families import assert_same
from thermal_cycling.dimod import ThermalCyclingSampler

SEEDS = range(25)


def grid(*ranges):
    """Every choice of one value from each range, in rows."""
    return np.stack(np.meshgrid(*ranges, indexing="ij"), -1).reshape(-1, len(ranges))


def bits(size):
    return grid(*[[0, 1]] * size)


def ill_scaled(rng, shape):
    return rng.choice([-1, 1], shape) * 10 ** rng.uniform(-3, 6, shape)


def quadratic(matrix, states):
    return ((states @ matrix) * states).sum(axis=1)


def penalty_qubo(rng):
    size = int(rng.integers(9, 15))
    weights, strength = rng.integers(1, 12, size), 10 ** rng.integers(2, 8)
    total = weights @ rng.integers(2, size=size)
    penalty = np.outer(weights, weights) - 2 * total * np.diag(weights)
    matrix = np.diag(rng.integers(1, 30, size)) + strength * penalty
    offset = strength * total**2
    return tc.QUBO(matrix, offset=offset), quadratic(matrix, bits(size)) + offset


def ising(rng):
    size = int(rng.integers(2, 13))
    couplings = np.triu(ill_scaled(rng, (size, size)) * (rng.random((size, size)) < 0.6), 1)
    fields, spins = ill_scaled(rng, size) * rng.integers(2), 2 * bits(size) - 1
    return tc.Ising(couplings, fields), quadratic(couplings, spins) + spins @ fields


def max_cut(rng):
    weights, sides = np.triu(rng.integers(-2, 5, (11, 11)), 1), bits(11)[:1024]
    cuts = ((sides @ (weights + weights.T)) * (1 - sides)).sum(axis=1)
    return tc.MaxCut(weights), cuts


def glass(rng):
    points, potentials = rng.random((11, 2)) * 5, ill_scaled(rng, 11) / 1000
    rule = {"particles": int(rng.integers(1, 11))} if rng.random() < 0.7 else {}
    rule = rule or {"chemical_potential": rng.normal()}
    problem = tc.CoulombGlass.from_positions(points, potentials, **rule)
    states = bits(11)
    states = states[states.sum(axis=1) == problem.particles] if problem.particles else states
    distances = np.linalg.norm(points[:, None] - points, axis=2) + np.eye(11)
    own = states @ (potentials - rule.get("chemical_potential", 0))
    return problem, own + quadratic(np.triu(1 / distances, 1), states - problem.filling)


def lattice_glass(rng):
    boundary = rng.choice(["open", "minimum_image", "ewald"])
    problem = tc.CoulombGlass(rng.normal(size=(3, 3)), particles=5, boundary=boundary)
    return problem, np.array([problem.evaluate(it) for it in bits(9) if it.sum() == 5])


def program_with_equalities(rng):
    states, rows = bits(11), rng.integers(-9, 10, (3, 11))
    costs, sides = ill_scaled(rng, 11), rows @ rng.integers(2, size=11)
    feasible = states[(states @ rows.T == sides).all(axis=1)]
    return tc.BinaryProgram(costs, (rows, sides, sides)), feasible @ costs


def integer_program(rng):
    lower = rng.integers(-4, 2, 5)
    upper = lower + rng.integers(0, 7, 5)
    states = grid(*map(range, lower, upper + 1))
    matrix, rows = ill_scaled(rng, (5, 5)), rng.normal(size=(2, 5))
    sides = rows @ rng.choice(states) + 0.01
    problem = tc.BinaryProgram(matrix, (rows, None, sides), 7, True, bounds=(lower, upper))
    return problem, quadratic(matrix, states[(states @ rows.T <= sides).all(axis=1)]) + 7


def program_with_groups(rng):
    """Six groups of four: of millions of settings of the bits, few keep the groups."""
    groups, may_be_empty = np.kron(np.eye(6), np.ones(4)), rng.integers(2, size=6)
    states = np.eye(5)[grid(*(range(4 + empty) for empty in may_be_empty))][..., :4].reshape(-1, 24)
    matrix = ill_scaled(rng, (24, 24)) * (rng.random((24, 24)) < 0.3)
    weights = rng.integers(1, 6, 24)
    total = weights @ rng.choice(states)
    problem = tc.BinaryProgram(matrix, [(groups, 1 - may_be_empty, 1), (weights, total, total)])
    return problem, quadratic(matrix, states[states @ weights == total])


def assignment(rng):
    places = int(rng.integers(2, 8))
    facilities = int(rng.integers(1, min(places, 6) + 1))
    flows = ill_scaled(rng, (facilities,) * 2) * (rng.random((facilities,) * 2) < rng.random())
    distances = rng.integers(9, size=(places, places))
    distances += distances.T * rng.integers(2)
    linear = ill_scaled(rng, (facilities, places)) * rng.integers(2)
    orders = np.array(list(itertools.permutations(range(places), facilities)))
    costs = (flows * distances[orders[:, :, None], orders[:, None]]).sum(axis=(1, 2))
    return tc.QAP(flows, distances, linear), costs + linear[range(facilities), orders].sum(axis=1)


def route(rng):
    """One-way or not, open or not, with rules, a repeated place and legs of any length."""
    is_directed, closed, has_end, has_edge, has_copy = rng.random(5) < 0.5
    distances = 10 ** rng.uniform(-3, 9, (7, 7))
    distances = (distances if is_directed else distances + distances.T) * (1 - np.eye(7))
    if has_copy:
        distances = distances[np.ix_(*[[0, 1, 2, 3, 4, 5, 5]] * 2)]
    rules = {"closed": bool(closed), "start": 0} | ({"end": 1} if has_end else {})
    lengths = {}
    for order in ((0, *rest) for rest in itertools.permutations(range(1, 7))):
        legs = list(itertools.pairwise(order + (0,) * bool(closed)))
        edges = frozenset(legs if is_directed else map(frozenset, legs))
        if (order[-1] == 1 or not has_end) and (
            not has_edge or {(2, 3), frozenset((2, 3))} & edges
        ):
            lengths[edges] = sum(distances[leg] for leg in legs)
    problem = tc.TSP.from_matrix(distances, fixed_edges=[(2, 3)] * bool(has_edge), **rules)
    return problem, np.array(list(lengths.values()))


KINDS = [
    *(penalty_qubo, ising, max_cut, glass, lattice_glass, assignment, route),
    *(program_with_equalities, integer_program, program_with_groups),
]
each_kind = pytest.mark.parametrize("kind", KINDS)


def best_first(problem, values):
    return np.sort(values)[:: -1 if getattr(problem, "maximize", False) else 1]


def near(values):
    return pytest.approx(values, rel=1e-12, abs=1e-7)


@each_kind
def test_the_optimum_is_found_and_proved(kind):
    for seed in SEEDS:
        problem, values = kind(np.random.default_rng(seed))
        result = tc.solve(problem, seed=seed)
        assert result.value == near(best_first(problem, values)[0]), seed
        assert (result.bound, result.stop_reason) == (result.value, "converged")
        assert result.feasible and result.hits >= 1


@each_kind
def test_keep_lists_the_true_lowest(kind):
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        (problem, values), keep = kind(rng), int(rng.choice([2, 8, 40, 200]))
        archive = tc.solve(problem, seed=seed, keep=keep).archive
        assert [each.value for each in archive] == near(best_first(problem, values)[:keep]), seed
        assert len({each.solution.tobytes() for each in archive}) == len(archive)


@each_kind
@pytest.mark.parametrize("more", [{}, {"keep": 3}, {"searches": 3}, {"time_limit": math.inf}])
def test_a_proof_ends_a_run_against_the_clock(kind, more):
    problem, values = kind(np.random.default_rng(1))
    result = tc.solve(problem, **{"time_limit": 60, **more})
    assert (result.stop_reason, result.bound) == ("converged", near(best_first(problem, values)[0]))


@each_kind
def test_cycles_are_used_up_even_after_a_proof(kind):
    problem, values = kind(np.random.default_rng(1))
    result = tc.solve(problem, seed=1, max_cycles=700)
    assert (result.stop_reason, result.cycles) == ("max_cycles", 700)
    assert result.bound == result.value == near(best_first(problem, values)[0])


@each_kind
@pytest.mark.filterwarnings("ignore:no feasible solution was found")
def test_the_paper_and_the_baselines_prove_nothing(kind):
    problem, _ = kind(np.random.default_rng(1))
    results = [method(problem, time_limit=0.01) for method in (tc.anneal, tc.multistart)]
    for result in [*results, tc.solve(problem, recipe="paper", time_limit=0.01)]:
        assert (result.stop_reason, result.bound) == ("time_limit", None)


@each_kind
def test_a_proof_depends_on_neither_threads_nor_invocations(kind, tmp_path):
    problem, _ = kind(np.random.default_rng(2))
    options = {"seed": 1, "keep": 5, "searches": 2}
    whole = tc.solve(problem, max_cycles=40, threads=1, **options)
    for cycles in (2, 3, 40):
        resumed = tc.solve(problem, max_cycles=cycles, checkpoint=tmp_path / "run", **options)
    assert_same(resumed, whole)
    assert tc.load(tmp_path / "run").bound == whole.bound == whole.value


def orderings(crystal):
    """One solution for each way to arrange the species of each sublattice."""
    start = tc.solve(crystal, max_cycles=1).solution
    homes = [np.flatnonzero(crystal._homes == home) for home in set(crystal._homes)]
    ways = [
        set(itertools.permutations(start[at])) if len(set(start[at])) > 1 else [start[at]]
        for at in homes
    ]
    for arranged in itertools.product(*ways):
        solution = start.copy()
        solution[np.concatenate(homes)] = np.concatenate(arranged)
        yield solution


@pytest.mark.parametrize(
    ("cations", "anions", "supercell"),
    [
        ({"Li+": 0.5, "Fe3+": 0.5}, "O2-", (2, 1, 1)),
        ({"Li+": 0.25, "Mg2+": 0.25, "Fe3+": 0.25}, {"O2-": 0.5, "F-": 0.5}, (1, 1, 1)),
        ({"Li+": 0.25, "Mg2+": 0.25, "Ni2+": 0.25, "Fe3+": 0.25}, "O2-", (1, 2, 1)),
    ],
)
@pytest.mark.filterwarnings("ignore:electrostatics cannot tell apart")
def test_a_crystal_lists_its_lowest_distinct_orderings(cations, anions, supercell):
    crystal = tc.Crystal(crystal_examples.rock_salt(cations, anions), supercell)
    energies = np.unique(np.round([crystal.evaluate(each) for each in orderings(crystal)], 6))
    result = tc.solve(crystal, seed=1, keep=500)
    assert result.bound == result.value == pytest.approx(energies[0], abs=1e-6)
    assert np.unique(np.round([it.value for it in result.archive], 6)) == near(energies)
    lowest = [crystal.structure(each.solution) for each in result.archive[:6]]
    assert EwaldSummation(lowest[0]).total_energy == pytest.approx(result.value, abs=1e-3)
    assert len(StructureMatcher(stol=0.01).group_structures(lowest)) == len(lowest)


def test_a_crystal_with_excluded_sites_is_proved():
    cell = crystal_examples.ice().get_primitive_structure()
    crystal = tc.Crystal(cell)
    allowed = [each for each in orderings(crystal) if not crystal._violation(each)]
    result = tc.solve(crystal, seed=1, keep=50)
    energies = np.unique(np.round([crystal.evaluate(each) for each in allowed], 6))
    assert (len(allowed), result.bound) == (2**4, result.value)
    assert np.unique(np.round([it.value for it in result.archive], 6)) == near(energies)


@pytest.mark.parametrize("seed", range(5))
def test_a_long_ladder_is_proved_once_its_spins_are_eliminated(seed):
    rng, rungs = np.random.default_rng(seed), 150
    across, rails = rng.normal(size=rungs), rng.normal(size=(rungs - 1, 2))
    couplings = {((at, 0), (at, 1)): weight for at, weight in enumerate(across)}
    couplings |= {
        ((at, side), (at + 1, side)): weight for (at, side), weight in np.ndenumerate(rails)
    }
    # The lowest energy for each state of the latest rung.
    pairs = 2 * bits(2) - 1
    lowest = across[0] * pairs.prod(axis=1)
    for rung, rail in zip(across[1:], rails, strict=True):
        lowest = (lowest[:, None] + (pairs * rail) @ pairs.T).min(axis=0) + rung * pairs.prod(
            axis=1
        )
    result = tc.solve(tc.Ising(couplings), seed=seed, time_limit=60)
    assert (result.stop_reason, result.bound) == ("converged", near(lowest.min()))


@pytest.mark.parametrize("seed", range(5))
def test_a_knapsack_with_slack_bits_is_proved_without_them(seed):
    rng, states = np.random.default_rng(seed), bits(16)
    gains, weights = rng.integers(1, 100, 16), rng.integers(20, 200, 16)
    model = dimod.BQM(-gains, {}, 0, "BINARY")
    model.add_linear_inequality_constraint(list(enumerate(weights.tolist())), 1000, "room", ub=900)
    matrix, offset = model.to_qubo()
    result = tc.solve(tc.QUBO(matrix, offset=offset), seed=seed)
    assert result.bound == result.value == -(states[states @ weights <= 900] @ gains).max()


@pytest.mark.parametrize("seed", range(10))
def test_an_infeasible_program_is_proved_so_and_breaks_its_rows_least(seed):
    rng, states = np.random.default_rng(seed), bits(12)
    rows, sides = 2 * rng.integers(-40, 40, (3, 12)), 2 * rng.integers(-20, 20, 3) + 1
    problem = tc.BinaryProgram(rng.normal(size=12), (rows, sides, sides), maximize=seed % 2)
    with pytest.warns(RuntimeWarning, match="no feasible solution exists"):
        result = tc.solve(problem, seed=seed, time_limit=60)
    assert (result.feasible, result.stop_reason) == (False, "converged")
    assert result.bound == (-math.inf if seed % 2 else math.inf)
    least = np.abs(states @ rows.T - sides).sum(axis=1).min()
    assert sum(problem.violations(result.solution).values()) == least


def colouring():
    """Four colours for a map of 200 regions. There is no objective."""
    graph = nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(13, 26))
    borders = np.kron(nx.incidence_matrix(graph).T.toarray(), np.eye(4))
    once = np.kron(np.eye(len(graph)), np.ones(4))
    return tc.BinaryProgram(np.zeros(4 * len(graph)), [(once, 1, 1), (borders, None, 1)], offset=3)


@pytest.mark.parametrize("keep", [None, 5])
def test_a_feasible_solution_ends_a_run_without_an_objective(keep):
    result = tc.solve(colouring(), time_limit=60, keep=keep)
    assert (result.feasible, result.stop_reason, result.bound) == (True, "converged", 3)
    assert keep is None or len(result.archive) == keep


def test_a_cut_of_all_edges_needs_no_other_proof():
    graph = nx.grid_graph((8, 8, 8), periodic=True)
    result = tc.solve(tc.MaxCut(graph), time_limit=60)
    assert (result.stop_reason, result.bound) == ("converged", 3 * 8**3)


@pytest.mark.parametrize("seed", range(10))
def test_soft_constraints_and_cases_match_dimods_exact_solvers(seed):
    rng, sampler = np.random.default_rng(seed), ThermalCyclingSampler()
    variables = [*dimod.Binaries("abc"), *dimod.Spins("st"), dimod.Integer("n", upper_bound=5)]
    cqm = dimod.CQM()
    cqm.set_objective(dimod.quicksum(rng.normal() * u * v for u in variables for v in variables))
    weighted = dimod.quicksum(int(rng.integers(1, 5)) * each for each in variables[:5])
    cqm.add_constraint(weighted == 5, weight=rng.random() * 3, penalty="quadratic")
    exact = dimod.ExactCQMSolver().sample_cqm(cqm).first.energy
    assert sampler.sample_cqm(cqm, seed=seed).first.energy == near(exact)

    dqm = dimod.DQM()
    for variable in range(6):
        dqm.set_linear(dqm.add_variable(3), ill_scaled(rng, 3))
        for other in range(variable):
            dqm.set_quadratic(other, variable, ill_scaled(rng, (3, 3)))
    exact = dimod.ExactDQMSolver().sample_dqm(dqm).first.energy
    assert sampler.sample_dqm(dqm, seed=seed).first.energy == near(exact)
