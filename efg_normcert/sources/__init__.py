"""The ways in. Each turns what a user gives into a compiled game, or refuses it."""
