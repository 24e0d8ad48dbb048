"""A disordered crystal: from occupancies to whole ions, and from a cell to its couplings."""

from .problem import Crystal

__all__ = ["Crystal"]
