"""Atomic clusters."""
