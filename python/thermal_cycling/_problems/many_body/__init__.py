"""Labels on sites with terms over a few of them, as alloys, polynomials and dimod's models state it."""
