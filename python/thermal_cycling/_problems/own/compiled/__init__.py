"""A `CompiledProblem` on its way through numba to the core. Only this folder imports numba."""
