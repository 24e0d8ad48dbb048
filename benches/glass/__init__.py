"""The Coulomb glass."""
