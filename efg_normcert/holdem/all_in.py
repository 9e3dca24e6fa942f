"""How often one hand beats another before the flop, counted exactly over all boards.

Without flushes only the ranks matter, and the boards with the same ranks are counted by formula.
A board has three cards of one suit at most. So flushes add a correction for each suit, in which a
card is known only by its rank and by whether it has that suit.
"""

from contextlib import suppress
from functools import cache
from itertools import combinations, combinations_with_replacement
from math import comb
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.holdem.cards import HANDS
from efg_normcert.holdem.strengths import flushes, without_suits
from efg_normcert.sources.openspiel import cache as stored
from efg_normcert.support.archives import DamagedArchiveError
from efg_normcert.support.arrays import Floats, Ints
from efg_normcert.support.progress import announced_bar

_KEY = "preflop-wins-1"
_BOARDS = comb(48, 5)
_CHOOSE = np.array([[comb(n, k) for k in range(6)] for n in range(5)])
_AT_ONCE = 8  # boards, whose comparisons stay in the cache


class _Kinds(NamedTuple):
    """The hands that differ in their ranks, or in which of their cards have one suit."""

    ranks: Ints  # [kinds, 2]
    suited: Ints  # the set of the ranks that have the suit
    others: Ints  # [kinds, 13]: how many cards of each rank do not
    of_hands: Ints  # each hand's kind

    @classmethod
    def of(cls, suit: int | None) -> "_Kinds":
        cards = np.sort(HANDS // 4 * 2 + (suit == HANDS % 4), axis=1)
        kinds, of_hands = np.unique(cards, axis=0, return_inverse=True)
        ranks, has_suit = np.divmod(kinds, 2)
        others = ((ranks[..., None] == np.arange(13)) & (has_suit == 0)[..., None]).sum(axis=1)
        return cls(ranks, (has_suit << ranks).sum(axis=1), others, of_hands.ravel())

    def strengths(self, *layers: Any) -> Any:
        """Rank `[boards, kinds]` without flushes. Each layer has a set of ranks for each board."""
        shown = (np.reshape(own, (-1, 1)) for own in layers)
        return without_suits([np.int16(own) for own in (*shown, *(1 << self.ranks.T))])

    def ways(self, ranks: tuple[int, ...], suits: int) -> Ints:
        """For each two kinds, count the ways to deal these ranks in so many suits beside them."""
        found = np.ones((len(self.ranks),) * 2, np.int64)
        for rank in set(ranks):
            left = suits - self.others[:, rank, None] - self.others[:, rank]
            found *= _CHOOSE[np.maximum(left, 0), ranks.count(rank)]
        return found


def _by_ranks() -> Ints:
    """Count each kind's wins against each, as if there were no flushes."""
    kinds, boards = _Kinds.of(None), list(combinations_with_replacement(range(13), 5))
    ranked = zip(boards, kinds.strengths(*(1 << np.array(boards).T)), strict=True)
    return np.asarray(sum(kinds.ways(ranks, 4) * (own[:, None] > own) for ranks, own in ranked))


def _wins(first: Any, second: Any) -> Ints:
    """Count the boards on which each of some strengths `[boards, kinds]` beats each of others."""
    total = np.zeros((first.shape[1], second.shape[1]), np.int16)
    for at in range(0, len(first), _AT_ONCE):
        is_won = first[at : at + _AT_ONCE, :, None] > second[at : at + _AT_ONCE, None]
        total += np.add.reduce(is_won.view(np.int8), dtype=np.int8)
    return total.astype(np.int64)


def _by_flushes() -> Ints:
    """Count what the flushes of one suit add to each kind's wins against each."""
    kinds = _Kinds.of(0)
    found = np.zeros((len(kinds.ranks),) * 2, np.int64)
    others = [own for count in range(3) for own in combinations_with_replacement(range(13), count)]
    with announced_bar(desc="counting all-in equities, once", total=len(others)) as bar:
        for ranks in others:
            shown = (1 << np.array(list(combinations(range(13), 5 - len(ranks))))).sum(axis=1)
            # A hand that the board blocks has the strength 0 either way, and adds nothing.
            is_live = shown[:, None] & kinds.suited == 0
            plain = kinds.strengths(shown, *(1 << rank for rank in ranks)) * is_live
            true = np.maximum(plain, flushes(shown[:, None] | kinds.suited)) * is_live
            # Only the kinds that can make a flush here change anything.
            can = (true != plain).any(axis=0)
            added = np.zeros_like(found)
            for rows, columns in ((can, np.ones_like(can)), (~can, can)):
                now, before = (
                    _wins(own.compress(rows, 1), own.compress(columns, 1)) for own in (true, plain)
                )
                added[np.ix_(rows, columns)] = now - before
            found += added * kinds.ways(ranks, 3)
            bar.update()
    return found


@cache
def _counts() -> list[tuple[Ints, Ints]]:
    """Return the terms of a hand's wins, each as a table by kinds and as each hand's kind."""
    tables = None
    with suppress(OSError, DamagedArchiveError, KeyError):
        tables = stored.fetch_arrays(_KEY)[1]
    if tables is None:
        stored.store_arrays(_KEY, {}, tables := {"ranks": _by_ranks(), "flushes": _by_flushes()})
    by_suit = ((tables["flushes"], _Kinds.of(suit).of_hands) for suit in range(4))
    return [(tables["ranks"], _Kinds.of(None).of_hands), *by_suit]


def wins(hands: Ints, others: Ints) -> Floats:
    """Return the probability that each hand beats each other one, if they share no card."""
    terms = (table[kinds[hands]].take(kinds[others], axis=1) for table, kinds in _counts())
    return np.asarray(sum(terms) / _BOARDS)


def equities(hands: Ints, others: Ints) -> Floats:
    """Return each hand's share of the pot against each other one. A tie is half."""
    return (1 + wins(hands, others) - wins(others, hands).T) / 2
