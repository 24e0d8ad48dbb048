"""Problems that users define in Python."""

from .problem import CompiledProblem, Problem

__all__ = ["CompiledProblem", "Problem"]
