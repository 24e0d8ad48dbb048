"""Atomic clusters, by their potentials."""

from .metals import Gupta, SuttonChen
from .pairs import LennardJones, LennardJonesMixture, Morse

__all__ = ["Gupta", "LennardJones", "LennardJonesMixture", "Morse", "SuttonChen"]
