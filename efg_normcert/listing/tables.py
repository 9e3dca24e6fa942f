"""A game in which each player decides at most once, as its table of payoffs."""

from typing import Any

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.games.payoffs.protocol import Terms
from efg_normcert.support.arrays import EPSILON, Floats, Ints

ROUNDING = 2 * EPSILON  # of a payoff that took a few operations, as a share of it


def is_table(game: Game) -> bool:
    return all(sum(len(block.parents) for block in own.blocks) <= 1 for own in game.treeplexes)


def shape_of(game: Game) -> tuple[int, ...]:
    return tuple(max(own.size - 1, 1) for own in game.treeplexes)


def table_of(game: Game, player: int) -> Floats:
    """Return a player's payoffs less their offset, with an axis for each player's strategies."""
    return by_strategy(by_sequence(game, player, game.payoff_terms(player)))


def by_sequence(game: Game, player: int, terms: Terms) -> Floats:
    """Add up a player's terms, in a table with an axis for each player's sequences."""
    own, others, values = terms
    table = np.zeros([treeplex.size for treeplex in game.treeplexes])
    np.add.at(table, (*others[:player], own, *others[player:]), values)
    return table


def by_strategy(table: Any) -> Any:
    """Turn a table over sequences into one over strategies."""
    for axis in (axis for axis, size in enumerate(table.shape) if size > 1):
        always, chosen = np.split(table, [1], axis)  # the empty sequence is part of every strategy
        table = always + chosen
    return table


def rounding_of(game: Game, player: int) -> float:
    """Return how far rounding may have moved a player's largest payoff."""
    return ROUNDING * (_own(game.scale.offsets, player) + _own(game.scale.ranges, player))


def _own(figures: list[float], player: int) -> float:
    """Return the size of a player's figure. Two players with a constant sum share one."""
    return abs(figures[player % len(figures)])


def pure_equilibria(game: Game) -> Ints:
    """Return `[equilibria, players]` of strategies, the best total payoff first."""
    is_stable, totals = np.ones(shape_of(game), bool), np.zeros(shape_of(game))
    for player in range(len(game.players)):
        table, offset = table_of(game, player), _own(game.scale.offsets, player)
        best = table.max(axis=player, keepdims=True)
        is_stable &= table >= best - 2 * ROUNDING * (np.abs(best) + offset)
        totals += table
    return np.argwhere(is_stable)[np.argsort(-totals[is_stable], kind="stable")]
