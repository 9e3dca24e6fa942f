"""Compiled passes over a hold'em spot. Their NumPy twin is `games/payoffs/hands.py`."""
