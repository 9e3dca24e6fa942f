"""Pages built from run folders, never from a live solver."""
