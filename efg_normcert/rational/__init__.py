"""Two-player games in exact fractions: their payoffs, their equilibria, and the proof of those."""
