"""Mixed-integer and binary programs."""

from .problem import BinaryProgram, MixedIntegerProgram

__all__ = ["BinaryProgram", "MixedIntegerProgram"]
