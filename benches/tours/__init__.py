"""Travelling-salesman tours."""
