"""Finds the ground states of a cluster expansion over its composition, and draws their hull.

Usage: python examples/alloy_hull.py [picture.png]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from ase.build import bulk
from icet import ClusterExpansion, ClusterSpace
from icet.tools import ConvexHull

import thermal_cycling as tc

# In the place of a fitted model, which `ClusterExpansion.read` would give. Nearest neighbours
# prefer to differ and next ones to agree, and the triplet makes the two sides unequal.
space = ClusterSpace(bulk("Cu", a=3.8), [4.0, 3.0], ["Cu", "Au"])
model = ClusterExpansion(space, [0, 0, 0.060, -0.006, 0.008])
supercell = bulk("Cu", a=3.8, cubic=True).repeat(4)

gold, energies = np.arange(0, len(supercell) + 1, 8), []
for count in gold.tolist():
    problem = tc.ClusterExpansion(model, supercell, counts={"Au": count})
    energies.append(tc.solve(problem, seed=1, max_cycles=100, progress=False).value)

x = gold / len(supercell)
mixing = 1000 * (np.array(energies) - x * energies[-1] - (1 - x) * energies[0])
hull = ConvexHull(x, mixing)
for share, energy in zip(hull.concentrations, hull.energies, strict=True):
    print(f"x = {share:.3f}: {energy:.1f} meV an atom")

figure, ax = plt.subplots(figsize=(6, 4), layout="constrained")
ax.plot(x, mixing, "o", color="0.6", label="lowest ordering")
ax.plot(hull.concentrations, hull.energies, "o-", label="hull")
ax.set(xlabel="x in Cu$_{1-x}$Au$_x$", ylabel="mixing energy (meV an atom)")
ax.legend()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "alloy-hull.png", dpi=100)
