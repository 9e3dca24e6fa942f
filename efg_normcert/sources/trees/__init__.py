"""Record a game tree in chunks and join them, whichever source walks it."""
