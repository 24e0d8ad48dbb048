"""Atomic clusters, by their potentials."""

# Stored pickles look for these here.
from .pairs import LennardJones, Morse

__all__ = ["LennardJones", "Morse"]
