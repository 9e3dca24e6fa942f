"""OpenSpiel's `universal_poker` games, read by their public trees."""

from efg_normcert.holdem.openspiel import operations as operations  # which registers them
