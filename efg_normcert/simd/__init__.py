"""Vector types and threads for compiled code, and the compiler of update rules."""
