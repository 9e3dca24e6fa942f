"""Equilibria by linear programming."""
