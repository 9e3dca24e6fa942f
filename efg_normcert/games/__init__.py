"""The compiled game: information sets, treeplexes, payoffs and locks."""
