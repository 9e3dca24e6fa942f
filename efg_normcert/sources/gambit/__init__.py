"""Read Gambit's `.efg` and `.nfg` files."""
