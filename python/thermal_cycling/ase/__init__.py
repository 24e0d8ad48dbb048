"""Thermal cycling as an optimiser of ASE's `Atoms`, with any calculator. Needs the extra `ase`."""

from typing import TYPE_CHECKING

from .._system.extras import require

if not TYPE_CHECKING:
    require("ase", "ase")

from ._optimiser import ThermalCycling

__all__ = ["ThermalCycling"]
