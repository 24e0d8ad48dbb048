"""Atomic clusters, by their potentials."""
