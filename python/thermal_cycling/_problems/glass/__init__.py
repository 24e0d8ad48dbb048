"""The Coulomb glass."""

from .problem import CoulombGlass

__all__ = ["CoulombGlass"]
