"""Compiled passes over a hold'em game. Their NumPy twin is `holdem/payoffs.py`."""
