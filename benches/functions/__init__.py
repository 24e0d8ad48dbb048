"""Functions of real variables, for `minimize`."""
