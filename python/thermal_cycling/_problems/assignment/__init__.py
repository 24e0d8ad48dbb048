"""The quadratic assignment problem."""

from .problem import QAP

__all__ = ["QAP"]
