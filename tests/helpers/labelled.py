"""Problems whose labels are out of order, and that need no random generator."""

import networkx as nx

import thermal_cycling as tc

NAMES = [f"v{17 * i % 40}" for i in range(40)]
COUPLINGS = {
    (NAMES[i], NAMES[(i + step) % 40]): ((i + 40 * step) ** 3 % 127 - 63) / 64
    for i in range(40)
    for step in (1, 3, 7, 12)
}
FIELDS = {name: (i**2 % 31 - 15) / 32 for i, name in enumerate(NAMES)}


def mixed(name):
    number = int(name[1:])
    return (number, name, ("site", number))[number % 3]


def graph():
    edges = nx.Graph()
    edges.add_weighted_edges_from((mixed(u), mixed(v), w) for (u, v), w in COUPLINGS.items())
    return edges


PROBLEMS = {
    "ising": lambda: tc.Ising(COUPLINGS, FIELDS),
    "qubo": lambda: tc.QUBO({(int(u[1:]), int(v[1:])): w for (u, v), w in COUPLINGS.items()}),
    "maxcut": lambda: tc.MaxCut(graph()),
}
