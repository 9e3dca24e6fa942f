"""The layouts in which a compiled game keeps its payoffs."""
