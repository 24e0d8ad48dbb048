"""Disordered crystals."""
