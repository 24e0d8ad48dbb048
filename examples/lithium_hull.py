"""Takes the lithium out of LiCoO₂ step by step, and draws the hull of the lowest orderings.

Usage: python examples/lithium_hull.py [picture.png]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from pymatgen.core import Lattice, Structure
from scipy.spatial import ConvexHull

import thermal_cycling as tc

SUPERCELL, UNITS = (2, 2, 1), 12

places = [[0, 0, 0], [0, 0, 0.5], [0, 0, 0.26]]
parent = Structure.from_spacegroup(
    "R-3m", Lattice.hexagonal(2.816, 14.05), ["Li+", "Co3+", "O2-"], places
)

# Each lithium ion that leaves turns one Co³⁺ into Co⁴⁺, and both are ordered.
energies = []
for lithium in range(UNITS + 1):
    problem = tc.Crystal(parent, SUPERCELL, {"Co": [3, 4]}, counts={"Li": lithium})
    energies.append(tc.solve(problem, seed=1, max_cycles=300, progress=False).value / UNITS)

# The energy of ionisation is linear in x, and so drops out against the two ends.
x = np.linspace(0, 1, UNITS + 1)
formation = np.array(energies) - x * energies[-1] - (1 - x) * energies[0]
corners = ConvexHull(np.c_[np.r_[x, 0.5], np.r_[formation, formation.max() + 1]]).vertices
stable = np.sort(corners[corners <= UNITS])
for at in stable:
    print(f"x = {x[at]:.3f}: {formation[at]:.3f} eV a formula unit")

figure, ax = plt.subplots(figsize=(6, 4), layout="constrained")
ax.plot(x, formation, "o", color="0.6", label="lowest ordering")
ax.plot(x[stable], formation[stable], "o-", label="hull")
ax.set(xlabel="x in Li$_x$CoO$_2$", ylabel="formation energy (eV a formula unit)")
ax.legend()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "lithium-hull.png", dpi=100)
