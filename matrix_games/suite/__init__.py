"""The verification suite: the paper's eight protocols and two controls."""
