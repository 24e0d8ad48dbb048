"""Cluster expansions for tests that run without icet, which takes minutes to build.

`expansions.json` has what icet says of the models in `RECORDED`, and what it predicts for some
structures. Where icet is installed, a test checks that. To write it anew, run this file.
"""

import json
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from ase import Atoms
from ase.build import bulk

FILE = Path(__file__).with_suffix(".json")
# A parent, the cutoffs, and what its sites may hold.
RECORDED = {
    "binary": (bulk("Ag", a=4.0), [5.0, 4.1, 3.0], ["Ag", "Pd"]),
    "ternary": (bulk("Ti", "hcp", a=2.9, c=4.6), [4.2, 3.0], ["Zr", "Ti", "Hf"]),
    "hydride": (bulk("PdH", "rocksalt", a=4.0), [3.0, 2.9], [["Pd", "Au"], ["H", "X"]]),
    "oxide": (bulk("MgO", "rocksalt", a=4.2), [4.3], [["Mg", "Ni"], ["O"]]),
}
SUPERCELLS = [[[1, 0, 0], [0, 1, 0], [0, 0, 2]], [[2, 1, 0], [-1, 2, 0], [0, 1, 2]]]


def with_icet(parent, cutoffs, symbols, change=None):
    from icet import ClusterExpansion, ClusterSpace

    space = ClusterSpace(parent, cutoffs, symbols)
    if change:
        change(space)
    return ClusterExpansion(space, np.cos(np.arange(len(space)) ** 2).round(3))


def decorated(space, matrix, seed):
    """A supercell with random atoms, in random order."""
    from ase.build import make_supercell

    rng, primitive = np.random.default_rng(seed), space.primitive_structure.copy()
    primitive.set_tags(range(len(primitive)))
    atoms = make_supercell(primitive, matrix)
    atoms.numbers = [rng.choice(sorted(space.species_maps[tag])) for tag in atoms.get_tags()]
    return atoms[rng.permutation(len(atoms))]


def _plain(atoms):
    arrays = {"numbers": atoms.numbers, "cell": atoms.cell.array, "positions": atoms.positions}
    return {name: np.round(it, 11).tolist() for name, it in arrays.items()}


def record(name):
    model = with_icet(*RECORDED[name])
    space = model.get_cluster_space_copy()
    structures = [decorated(space, matrix, seed) for matrix in SUPERCELLS for seed in (1, 2)]
    orbits = [
        {
            "clusters": [
                [[it.index, it.unitcell_offset.tolist()] for it in own.lattice_sites]
                for own in orbit.clusters
            ],
            "elements": orbit.cluster_vector_elements,
        }
        for orbit in space.orbit_list.orbits
    ]
    return {
        "primitive": _plain(space.primitive_structure),
        "species": [sorted(it.items()) for it in space.species_maps],
        "functions": [
            [
                [round(space.evaluate_cluster_function(count, at, it), 14) for it in range(count)]
                for at in range(count - 1)
            ]
            for count in range(4)
        ],
        "orbits": orbits,
        "parameters": model.parameters.tolist(),
        "predictions": [(_plain(it), round(model.predict(it), 12)) for it in structures],
    }


@cache
def records():
    return json.loads(FILE.read_text())


def recorded(name, scale=1.0):
    """It has the attributes of icet's model that the package reads."""
    known = records()[name]

    def cluster(sites):
        own = [SimpleNamespace(index=index, unitcell_offset=cell) for index, cell in sites]
        return SimpleNamespace(lattice_sites=own)

    orbits = [
        SimpleNamespace(
            clusters=list(map(cluster, it["clusters"])), cluster_vector_elements=it["elements"]
        )
        for it in known["orbits"]
    ]
    space = SimpleNamespace(
        primitive_structure=Atoms(**known["primitive"], pbc=True),
        species_maps=list(map(dict, known["species"])),
        symprec=1e-5,
        orbit_list=SimpleNamespace(orbits=orbits),
        evaluate_cluster_function=lambda count, at, label: known["functions"][count][at][label],
    )
    parameters = np.array(known["parameters"]) * scale
    return SimpleNamespace(get_cluster_space_copy=lambda: space, parameters=parameters)


if __name__ == "__main__":
    lines = (f'"{name}":{json.dumps(record(name), separators=(",", ":"))}' for name in RECORDED)
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
