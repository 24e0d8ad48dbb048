"""The travelling salesman problem."""

from .problem import TSP

__all__ = ["TSP"]
