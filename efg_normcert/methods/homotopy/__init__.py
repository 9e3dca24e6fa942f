"""Path following on the sequence form, for any number of players and any payoffs."""
