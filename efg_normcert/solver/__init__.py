"""The one driver loop, its settings and its result."""
