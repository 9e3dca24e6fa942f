"""Tree passes, best responses and the iteration, in NumPy and in Numba."""
