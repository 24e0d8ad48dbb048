"""Binary programs."""

from .problem import BinaryProgram

__all__ = ["BinaryProgram"]
