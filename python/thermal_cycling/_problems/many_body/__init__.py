"""Labels on sites with terms over a few of them: alloys, polynomials, discrete models."""
