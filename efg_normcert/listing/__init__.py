"""List a game's equilibria."""
