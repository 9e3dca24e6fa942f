"""Who wins a showdown, with any number of cards.

Straights and flushes need five cards. A set of ranks is a number with a bit for each of them.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.holdem.cards import DECK, HOLDINGS, possible
from efg_normcert.support.arrays import Ints

_SUIT_BITS = 1 << (DECK // 4 + 13 * (DECK % 4))
_ALL_RANKS = (1 << 13) - 1
_AT_ONCE = 1 << 15  # pairs of a board and a hand, whose arrays stay in the cache
# Where each kind of hand begins. Each leaves room for all ways to rank the kind before it.
_HIGH, _PAIR, _TWO_PAIR, _TRIPS, _STRAIGHT, _FLUSH, _FULL_HOUSE, _QUADS, _STRAIGHT_FLUSH = (
    np.cumsum([1, 2380, 14 * 378, 92 * 14, 14 * 92, 14, 2380, 14 * 14, 14 * 14]).tolist()
)
KINDS = (
    *("high card", "pair", "two pair", "trips", "straight", "flush", "full house", "quads"),
    "straight flush",
)
_STARTS = _PAIR, _TWO_PAIR, _TRIPS, _STRAIGHT, _FLUSH, _FULL_HOUSE, _QUADS, _STRAIGHT_FLUSH


class _Tables(NamedTuple):
    """Figures of each set of ranks."""

    top: list[Any]  # by a count up to 5: the set of so many highest ranks
    order: list[Any]  # by that count: the place of that set among all such sets
    unpaired: Any  # the strength as a straight or as high cards
    suited: Any  # the strength as a flush or a straight flush, or 0


@cache
def _tables() -> _Tables:
    sets = np.arange(_ALL_RANKS + 1, dtype=np.int16)
    highest = ((1 << np.frexp(sets)[1]) >> 1).astype(np.int16)
    top = [np.zeros_like(sets)]
    for _ in range(5):
        top.append(top[-1] | highest[sets ^ top[-1]])
    order = [np.unique(own, return_inverse=True)[1].astype(np.int16) for own in top]

    with_low_ace = sets << 1 | sets >> 12
    runs = np.bitwise_and.reduce([with_low_ace >> step for step in range(5)])
    unpaired = np.where(runs, _STRAIGHT + order[1][runs], _HIGH + order[5])
    flush = np.where(runs, _STRAIGHT_FLUSH + order[1][runs], _FLUSH + order[5])
    return _Tables(top, order, unpaired, flush * (np.bitwise_count(sets) >= 5))


def strengths(boards: Ints, hands: Ints) -> Any:
    """Rank `[boards, hands]` in int16. Higher wins, and a blocked hand has 0."""
    held = np.bitwise_or.reduce(_SUIT_BITS[HOLDINGS[hands]], axis=1)
    shown = _SUIT_BITS[boards].sum(axis=1, keepdims=True)
    found = np.empty((len(boards), len(hands)), np.int16)
    step = max(1, _AT_ONCE // max(len(hands), 1))
    for first in range(0, len(boards), step):
        found[first : first + step] = _best_of(shown[first : first + step] | held)
    return found * possible(boards, hands)


def kinds_of(strength: Any) -> Any:
    """Return each strength's place in `KINDS`."""
    return np.searchsorted(_STARTS, strength, side="right")


def straights(ranks: Any) -> Any:
    """Return the strength of the best straight in each set of ranks, or 0."""
    found = _tables().unpaired.take(ranks)
    return found * (found >= _STRAIGHT)


def flushes(ranks: Any) -> Any:
    """Return the strength of the flush that each set of one suit's ranks makes, or 0."""
    return _tables().suited.take(ranks)


def _best_of(cards: Ints) -> Any:
    """Return the strength of the best five cards in each set."""
    suits = [(cards >> 13 * suit & _ALL_RANKS).astype(np.int16) for suit in range(4)]
    return np.maximum.reduce([without_suits(suits), *map(flushes, suits)])


def without_suits(layers: Sequence[Any]) -> Any:
    """Return the strength that some sets of ranks have together, if no flush counts."""
    top, order, unpaired, _ = _tables()
    # The ranks that are there at least once, twice, three times and four times.
    once = twice = thrice = four = np.zeros(np.broadcast(*layers).shape, np.int16)
    for ranks in layers:
        four = four | thrice & ranks
        thrice = thrice | twice & ranks
        twice = twice | once & ranks
        once = once | ranks

    def kind(base: int, main: Any, count: int, others: Any, kickers: int) -> Any:
        """Rank by so many of the `main` ranks, and then by the highest of the `others`."""
        rest = order[kickers].take(others & ~top[count].take(main))
        return base + order[count].take(main) * (order[kickers][-1] + 1) + rest

    kinds = (
        unpaired.take(once),
        kind(_PAIR, twice, 1, once, 3) * (twice > 0),
        kind(_TWO_PAIR, twice, 2, once, 1) * (twice & twice - 1 > 0),
        kind(_TRIPS, thrice, 1, once, 2) * (thrice > 0),
        kind(_FULL_HOUSE, thrice, 1, twice, 1) * ((thrice > 0) & (twice & twice - 1 > 0)),
        kind(_QUADS, four, 1, once, 1) * (four > 0),
    )
    return np.maximum.reduce(kinds)
