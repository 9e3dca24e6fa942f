"""Turn an OpenSpiel game, a matrix or a file into one immutable compiled game."""
