"""Heads-up no-limit hold'em: its files, betting tree, engines, policies and locks."""

from efg_normcert.holdem import operations as operations  # which registers them for `SpotGame`
