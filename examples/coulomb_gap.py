"""Averages the density of states over disorder, and shows the Coulomb gap.

Usage: python examples/coulomb_gap.py [picture.png]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import thermal_cycling as tc

SHAPE, DISORDER, SAMPLES = (20, 20), 4.0, 100

energies = []
for sample in range(SAMPLES):
    glass = tc.CoulombGlass.random(SHAPE, disorder=DISORDER, seed=sample)
    state = tc.solve(glass, seed=1, max_cycles=500, progress=False).solution
    energies.append(glass.single_particle_energies(state) - glass.fermi_level(state))

density, edges = np.histogram(energies, bins=61, range=(-4, 4), density=True)
print(f"density of states: {density[30]:.3f} at the Fermi level, {density.max():.3f} at its peak")

figure, ax = plt.subplots(figsize=(6, 4), layout="constrained")
ax.stairs(density, edges, fill=True, alpha=0.6, label=f"{SAMPLES} samples of shape {SHAPE}")
near = np.linspace(-0.4, 0.4, 81)
ax.plot(near, 2 / np.pi * np.abs(near), "k--", label="Efros and Shklovskii: 2|e|/π")
ax.set(xlabel="single-particle energy from the Fermi level", ylabel="density of states")
ax.set_ylim(0, 0.32)
ax.legend(loc="upper right")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "coulomb-gap.png", dpi=100)
