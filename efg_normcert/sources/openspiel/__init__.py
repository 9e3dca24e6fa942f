"""Load, probe and walk OpenSpiel games."""
