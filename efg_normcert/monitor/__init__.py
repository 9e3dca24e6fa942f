"""The gap estimate, and when to pay for an exact NashConv pass. Numbers in, decisions out."""
