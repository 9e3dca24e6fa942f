"""Read a payoff table as people and spreadsheets save it."""
