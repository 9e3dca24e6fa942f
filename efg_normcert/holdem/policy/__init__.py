"""Policies of hold'em spots: their files and locks, and what they do after a line of play."""
