"""Ising models, QUBO and Max-Cut."""

from .quadratic import QUBO, Ising, MaxCut

__all__ = ["QUBO", "Ising", "MaxCut"]
