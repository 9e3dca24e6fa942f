"""The Numba engine's compiled passes over a tree. A rule's own code is compiled apart from them."""
