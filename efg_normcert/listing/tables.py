"""A game in which each player decides at most once, as its table of payoffs."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.support.arrays import EPSILON, Ints

_ROUNDINGS = 4
_SHORT_DIGITS = 12  # a decimal with more is taken for a float
_CHANCE = 1e-4  # at most, that a random float passes for a simple fraction


def is_table(game: Game) -> bool:
    return all(sum(len(block.parents) for block in own.blocks) <= 1 for own in game.treeplexes)


def shape_of(game: Game) -> tuple[int, ...]:
    return tuple(max(own.size - 1, 1) for own in game.treeplexes)


def table_of(game: Game, player: int, convert: Callable[[Any], Any] = np.asarray) -> Any:
    """Return a player's payoffs less their offset, with an axis for each player's strategies."""
    own, others, values = game.payoff_terms(player)
    values = convert(values)
    table = np.zeros([treeplex.size for treeplex in game.treeplexes], values.dtype)
    np.add.at(table, (*others[:player], own, *others[player:]), values)
    for axis in (axis for axis, size in enumerate(table.shape) if size > 1):
        always, chosen = np.split(table, [1], axis)  # the empty sequence is part of every strategy
        table = always + chosen
    return table


class Fractions:
    """Finds the fractions that a game's floats stand for, and notes whether each has one."""

    def __init__(self, game: Game) -> None:
        self._game, self.are_simple = game, True

    def of(self, value: float, size: float = 0.0) -> Fraction:
        """Return the short decimal or simple fraction within the rounding of this size, if any."""
        exact, room = Fraction(value), _ROUNDINGS * EPSILON * (abs(value) + size)
        largest = int(math.sqrt(_CHANCE / room)) if room else 1
        for near in (
            Fraction(f"{value:.{_SHORT_DIGITS}g}"),
            exact.limit_denominator(max(largest, 1)),
        ):
            if abs(near - exact) <= room:
                return near
        self.are_simple = False
        return exact

    def tables(self, kept: tuple[Ints, Ints]) -> tuple[Any, Any]:
        """Return both players' whole payoffs in some rows and columns."""
        game, found = self._game, []
        for player, offset in enumerate(game.scale.offsets):

            def convert(values: Any, size: float = abs(offset)) -> Any:
                return np.array([self.of(value, size) for value in values.ravel().tolist()], object)

            # Sums of floats could break a tie, so where there are sums, each term is converted.
            if game.is_matrix and not game.locked:
                table = convert(floats := table_of(game, player)[np.ix_(*kept)]).reshape(
                    floats.shape
                )
            else:
                table = table_of(game, player, convert)[np.ix_(*kept)]
            found.append(table + self.of(offset))
        size = max(-game.scale.lowest, game.scale.highest)
        return found[0], found[1] if found[1:] else self.of(game.scale.total or 0.0, size) - found[
            0
        ]


def pure_equilibria(game: Game) -> Ints:
    """Return `[equilibria, players]` of strategies, the best total payoff first."""
    is_stable, totals = np.ones(shape_of(game), bool), np.zeros(shape_of(game))
    for player in range(len(game.players)):
        table = table_of(game, player)
        best = table.max(axis=player, keepdims=True)
        is_stable &= table >= best - _ROUNDINGS * EPSILON * np.abs(best)
        totals += table
    return np.argwhere(is_stable)[np.argsort(-totals[is_stable], kind="stable")]
