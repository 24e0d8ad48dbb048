"""Whether so many ions fit on sites that exclude each other, as far as a short search can tell."""

import random

import numpy as np

from .neighbours import Floats, Integers, Pairs
from .supercell import cells_in, enlarged, torus_indices, torus_of, translations

# A supercell with more sites in pairs is judged by a smaller one of about the second number.
MOST_SITES, SAMPLE_SITES = 600, 200
# The search ends after so many idle steps for each site. A packing that takes more would be as hard
# to find for the search that follows.
PATIENCE = 10
# The chance of a step that loses an ion.
SETBACK = 0.002


def fits(lattice: Floats, matrix: Integers, kinds: Integers, ions: Integers, pairs: Pairs) -> bool:
    """`kinds` are of the sites of the given cell; `ions` counts each kind in the supercell."""
    crowded, cells = np.unique(pairs.first), cells_in(matrix)
    if len(crowded) * cells > MOST_SITES:
        times = max(SAMPLE_SITES // len(crowded), 1)
        matrix = enlarged(np.eye(3, dtype=np.int64), lattice, times)
        ions = np.rint(ions * times / cells).astype(np.int64)
    steps, torus = translations(matrix), torus_of(matrix)
    # Sites in no pair are filled first.
    roomy = np.bincount(np.delete(kinds, crowded), minlength=len(ions)) * len(steps)
    lacking = np.maximum(ions - roomy, 0).tolist()

    def numbers(sites: Integers, shifts: Integers) -> list[int]:
        places = torus_indices(shifts[:, None] + steps, *torus)
        return list(
            (np.searchsorted(crowded, sites)[:, None] * len(steps) + places).ravel().tolist()
        )

    excluded: list[set[int]] = [set() for _ in range(len(crowded) * len(steps))]
    firsts, seconds = numbers(pairs.first, 0 * pairs.cells), numbers(pairs.second, pairs.cells)
    for first, second in zip(firsts, seconds, strict=True):
        excluded[first].add(second)
    return _fills(np.repeat(kinds[crowded], len(steps)).tolist(), lacking, excluded)


def _fills(kinds: list[int], lacking: list[int], excluded: list[set[int]]) -> bool:
    """Puts ions on random sites, and takes away those in their way if no needed one is lost."""
    # Python keeps this stream the same from version to version.
    draw, occupied = random.Random(0).random, set[int]()
    left = fewest = sum(lacking)
    idle = 0
    while left and (idle := idle + 1) < PATIENCE * len(kinds):
        site = int(draw() * len(kinds))
        if site in occupied or site in excluded[site]:
            continue
        blockers, loss = excluded[site] & occupied, 0
        for other in blockers:
            lacking[kinds[other]] += 1
            loss += lacking[kinds[other]] > 0
        loss -= lacking[kinds[site]] > 0
        if loss <= 0 or (loss == 1 and draw() < SETBACK):
            occupied -= blockers
            occupied.add(site)
            lacking[kinds[site]] -= 1
            if (left := left + loss) < fewest:
                fewest, idle = left, 0
        else:
            for other in blockers:
                lacking[kinds[other]] -= 1
    return not left
