"""Small planning models as (costs, constraints, integrality, bounds), which SciPy takes too."""

import numpy as np
from scipy import optimize, sparse


def proved_by_scipy(costs, rows, integrality, bounds):
    constraints = [optimize.LinearConstraint(*row) for row in rows]
    options = {"integrality": integrality, "bounds": bounds, "options": {"mip_rel_gap": 0}}
    return optimize.milp(costs, constraints=constraints, **options).fun


def depots(rng, sites=6, customers=20, is_split=True):
    """Depots of limited room, from one or several of which each customer is served."""
    demands, flows = rng.integers(5, 30, customers), sites * customers
    served = np.c_[np.tile(np.eye(customers), sites), np.zeros((customers, sites))]
    room = np.c_[np.kron(np.eye(sites), demands), -np.eye(sites) * (3 * demands.sum() // sites)]
    costs = np.r_[rng.random(flows) * 100, rng.integers(200, 400, sites)]
    integrality = np.r_[np.full(flows, not is_split), np.ones(sites)]
    return costs, [(served, 1, 1), (room, -np.inf, 0)], integrality, (0, 1)


def lots(rng, items=3, periods=6):
    """What to make and to stock in each period, where making anything costs a set-up."""
    size, demands = items * periods, rng.integers(10, 90, items * periods)
    one, none = np.eye(size), np.zeros((size, size))
    stock = np.kron(np.eye(items), np.eye(periods, k=-1) - np.eye(periods))
    rows = [
        (np.c_[one, stock, none], demands, demands),
        (np.c_[one, none, -demands.sum() * one], -np.inf, 0),
        (np.kron([1, 0, 20], np.tile(np.eye(periods), items)), -np.inf, 115 * items),
    ]
    costs = np.r_[np.zeros(size), rng.integers(1, 4, size), rng.integers(100, 500, size)]
    return costs, rows, np.repeat([0, 0, 1], size), (0, np.repeat([np.inf, np.inf, 1], size))


def whole_lots(rng):
    costs, rows, _, bounds = lots(rng)
    return costs, rows, 1, bounds


def makespan(rng, jobs=14, machines=3):
    """All bits but for one free variable."""
    times = sparse.block_diag(rng.integers(10, 99, (machines, 1, jobs))).toarray()
    once = np.c_[np.tile(np.eye(jobs), machines), np.zeros(jobs)]
    is_bit = np.arange(jobs * machines + 1) < jobs * machines
    bounds = np.where(is_bit, 0, -np.inf), np.where(is_bit, 1, np.inf)
    return (
        1.0 - is_bit,
        [(once, 1, 1), (np.c_[times, -np.ones(machines)], -np.inf, 0)],
        is_bit,
        bounds,
    )


def job_shop(rng, jobs=4, machines=3):
    """The starts, the makespan, and a bit for the order of each two jobs on each machine."""
    takes, starts = rng.integers(1, 99, (jobs, machines)), jobs * machines
    pairs = [(i, j, k) for i in range(jobs) for j in range(i) for k in range(machines)]
    unit, big = np.eye(starts + 1 + len(pairs)), takes.sum()
    start, rows = unit[:starts].reshape(jobs, machines, -1), []
    for job in range(jobs):
        route = rng.permutation(machines)
        for machine, later in zip(route, [*start[job, route[1:]], unit[starts]], strict=True):
            rows.append((later - start[job, machine], takes[job, machine]))
    for (i, j, k), is_first in zip(pairs, unit[starts + 1 :], strict=True):
        rows.append((start[j, k] - start[i, k] - big * is_first, takes[i, k] - big))
        rows.append((start[i, k] - start[j, k] + big * is_first, takes[j, k]))
    matrix, least = map(np.array, zip(*rows, strict=True))
    # A real makespan would let SciPy's answer be off by its tolerance.
    places = np.arange(len(unit))
    bounds = 0, np.where(places > starts, 1, big)
    return unit[starts], [(matrix, least, np.inf)], places >= starts, bounds


def partitioning(rng, rows=28, columns=250):
    """A planted partition among random sets."""
    sets = rng.random((rows, columns)) < 4 / rows
    sets[:, : rows // 4] = np.repeat(np.eye(rows // 4), 4, axis=0)
    return sets.sum(axis=0) * 10.0 + rng.integers(30, size=columns), [(sets * 1.0, 1, 1)], 1, (0, 1)


def diet(rng):
    """No variable is whole."""
    return (
        rng.random(30) + 0.1,
        [(rng.random((12, 30)), rng.random(12) * 9, np.inf)],
        0,
        (0, np.inf),
    )
