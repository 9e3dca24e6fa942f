"""Games too large to walk, whose payoff matrix is a short sum of Kronecker products."""

from efg_normcert.kronecker import operations as operations  # which registers them for the game
