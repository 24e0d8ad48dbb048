"""The files of TSPLIB, and of the solvers LKH and Concorde."""
