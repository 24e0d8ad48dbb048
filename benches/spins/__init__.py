"""Ising, QUBO and Max-Cut."""
