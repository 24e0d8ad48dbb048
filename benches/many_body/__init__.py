"""Quasirandom structures, cluster expansions, polynomials and Potts glasses."""
