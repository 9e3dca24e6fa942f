"""The Numba engine's compiled code. `passes`, `shift`, `irprm` and `regret_matching` are the
twins of the NumPy modules with the same names."""
