"""The engines' side of a hold'em spot."""
