"""A hold'em spot, compiled: the public tree once, and a row of hands at each action."""
