"""The tree walk in C++, which is built on the user's machine and checked before it is trusted."""
