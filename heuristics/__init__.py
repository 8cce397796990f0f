"""Instance to design, by NumPy and Numba. No Pyomo."""
