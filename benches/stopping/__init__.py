"""Runs without limits, in all families."""
