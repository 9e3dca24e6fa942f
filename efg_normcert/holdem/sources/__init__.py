"""Hold'em spots, from `.toml` files, Libratus endgames and Python."""
