"""Strategies by information state: reading, writing and evaluating them."""
