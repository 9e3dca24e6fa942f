"""Heads-up poker by public tree: its files, betting tree, engines, policies and locks."""

from efg_normcert.holdem import operations as operations  # which registers them for `HoldemGame`
