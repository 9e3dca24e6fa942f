"""The fractions that a table's payoffs were written as: read again, or found from floats."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from efg_normcert.games.game import Game, by_sequence
from efg_normcert.listing.tables import ROUNDING, by_strategy, rounding_of
from efg_normcert.rational.building import rational_game
from efg_normcert.rational.game import NotFoundError
from efg_normcert.support.arrays import Ints
from efg_normcert.support.errors import InputError

_DIGITS = 15  # a float tells all decimals of so many digits apart
_CHANCE = 1e-3  # at most, that a random float passes for a simple fraction


def simplest(value: float, room: float, written: Fraction | None = None) -> Fraction | None:
    """Return the decimal or fraction within `room` of a value that is least likely there by chance.

    A random number is that near a decimal of d places with a chance of about `room` × 10^d, and
    near a fraction whose denominator is at most q with `room` × q². `written` is a decimal that
    needs no room, and so may be longer.
    """
    exact, most = Fraction(value), _CHANCE / room if room else 1.0
    costs = {written: 10.0 ** _places(written)} if written is not None else {}
    decimals = (round(exact, places) for places in range(int(math.log10(max(most, 1))) + 1))
    decimal = next((own for own in decimals if abs(own - exact) <= room), None)
    if decimal is not None and most >= 1:
        costs[decimal] = 10.0 ** _places(decimal)
    ratio = exact.limit_denominator(max(math.isqrt(int(most)), 1))
    if abs(ratio - exact) <= room and most >= 1:
        costs.setdefault(ratio, ratio.denominator**2)
    return min(costs, key=costs.__getitem__, default=None)


def _places(decimal: Fraction) -> int:
    return next(places for places in range(2000) if not 10**places % decimal.denominator)


def written_tables(game: Game, kept: Sequence[Ints] | None = None) -> tuple[Any, Any] | None:
    """Return the normal form of a two-player tree in fractions, if its source gives those."""
    if game.is_matrix or game.locked or len(game.players) != 2:
        return None
    try:
        rational = rational_game(game)
    except (InputError, NotFoundError):
        return None
    ends = tuple(own.sequences[at] for own, at in zip(game.treeplexes, rational.moves, strict=True))
    sums = np.zeros((2, *(own.size for own in game.treeplexes)), object)
    for table, payoffs in zip(sums, rational.payoffs, strict=True):
        np.add.at(table, ends, payoffs)
    first, second = (by_strategy(game, own, kept) / Fraction(rational.denominator) for own in sums)
    return first, second


class Fractions:
    """Finds a two-player table's payoffs as fractions, and notes whether each has one."""

    def __init__(self, game: Game) -> None:
        self._game, self.are_simple = game, True

    def tables(self, kept: tuple[Ints, Ints]) -> tuple[Any, Any]:
        """Return both players' whole payoffs in some rows and columns."""
        if written := written_tables(self._game, kept):
            return written
        game, first = self._game, self._table(0, kept)
        if not game.constant_sum:
            return first, self._table(1, kept)
        total = game.scale.total or 0.0
        room = total and 2 * (ROUNDING * abs(total) + rounding_of(game, 0))
        return first, self._or_float(simplest(total, room), Fraction(total)) - first

    def _table(self, player: int, kept: tuple[Ints, Ints]) -> Any:
        game = self._game
        terms = by_sequence(game, player, game.payoff_terms(player))
        if game.is_matrix:  # then each cell is one term, even under a lock
            table = by_strategy(game, terms, kept)
            return np.frompyfunc(lambda own: self._payoff(player, own), 1, 1)(table)
        # Sums of floats could break a tie, so each term is converted: its chance, and its payoff.
        chances = by_sequence(game, player, game.chance_terms(player))
        found = np.full(terms.shape, Fraction(0))
        for place in map(tuple, np.argwhere(chances)):
            chance = float(chances[place])
            share = self._or_float(simplest(chance, 4 * ROUNDING * chance), Fraction(chance))
            found[place] = share * self._payoff(player, terms[place] / chance)
        return by_strategy(game, found, kept)

    def _payoff(self, player: int, centred: float) -> Fraction:
        """Return the whole payoff, given it less the player's offset."""
        game, centred = self._game, float(centred)
        offset = game.scale.offsets[player]
        whole, is_plain = centred + offset, game.is_matrix and not game.locked
        text = f"{whole:.{_DIGITS}g}"
        written = Fraction(text) if is_plain and float(text) - offset == centred else None
        found = simplest(whole, ROUNDING * abs(whole), written)
        if found is None and not is_plain:  # it may be a sum, in which larger payoffs cancel
            found = simplest(whole, 4 * rounding_of(game, player))
        return self._or_float(found, Fraction(centred) + Fraction(offset))

    def _or_float(self, found: Fraction | None, exact: Fraction) -> Fraction:
        self.are_simple &= found is not None
        return exact if found is None else found
