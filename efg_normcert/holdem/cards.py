"""Cards and hands as numbers.

A card is 4 × its rank + its suit, and a smaller deck is some of the 52.
A hand is a row of `HOLDINGS`. The first of those are `HANDS`, which have two cards.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain, combinations, permutations

import numpy as np

from efg_normcert.support.arrays import Bools, Floats, Ints

RANKS, SUITS = "23456789TJQKA", "cdhs"
DECK = np.arange(52)
HANDS = np.array(list(combinations(range(52), 2)))
HOLDINGS = np.vstack([HANDS, np.column_stack([DECK, DECK])])  # a single card stands there twice
HOLDING_OF = np.zeros((52, 52), np.int64)
HOLDING_OF[*HOLDINGS.T] = HOLDING_OF[*HOLDINGS.T[::-1]] = np.arange(len(HOLDINGS))
HAND_OF = np.where(len(HANDS) > HOLDING_OF, HOLDING_OF, -1)
# Each way to rename the suits, as what every card becomes. The first changes nothing.
RENAMINGS = np.array(list(permutations(range(4))))[:, DECK % 4] + DECK // 4 * 4


def card_names(cards: Iterable[int]) -> str:
    return "".join(RANKS[card // 4] + SUITS[card % 4] for card in cards)


def cards_in(hand: int | np.integer) -> list[int]:
    """List a hand's one or two cards, the higher one first."""
    return sorted(set(HOLDINGS[hand].tolist()), reverse=True)


def hand_name(hand: int | np.integer) -> str:
    return card_names(cards_in(hand))


def renamed_hands(renaming: Ints, hands: Ints) -> Ints:
    """Rename the suits of some hands. With several renamings, there is a row for each."""
    return HOLDING_OF[renaming[..., HOLDINGS[hands, 0]], renaming[..., HOLDINGS[hands, 1]]]


def keeping_cards(cards: Sequence[int] | Ints) -> Bools:
    """Say for each renaming whether it keeps a set of cards."""
    return np.asarray(np.isin(RENAMINGS[:, list(cards)], cards).all(axis=1))


def symmetries_of(cards: Sequence[int] | Ints, ranges: Floats | Bools) -> Bools:
    """Say which renamings keep a set of cards, and each row of weights over the hands."""
    kept = keeping_cards(cards)
    images = renamed_hands(RENAMINGS[kept], np.arange(ranges.shape[1]))
    kept[kept] = (ranges[:, images] == ranges[:, None]).all(axis=(0, 2))
    return kept


def on_boards(boards: Ints) -> Bools:
    """Say whether each card is on each board, as `[boards, 52]`."""
    shown = np.zeros((len(boards), 52), bool)
    np.put_along_axis(shown, boards, True, axis=1)
    return shown


def possible(boards: Ints, hands: Ints) -> Bools:
    """Say whether each hand has no card of each board, as `[boards, hands]`."""
    shown = on_boards(boards)
    return ~(shown[:, HOLDINGS[hands, 0]] | shown[:, HOLDINGS[hands, 1]])


def disjoint(hands: Ints, others: Ints) -> Bools:
    """Say whether each two hands can be dealt together, as `[hands, others]`."""
    return possible(HOLDINGS[hands], others)


def masks_of(cards: Ints) -> Ints:
    """Turn the sets of cards along the last axis into numbers, with a bit for each card."""
    return np.sum(1 << cards, axis=-1)


@lru_cache(4)
def sets_of(deck: tuple[int, ...], count: int) -> Ints:
    """List all sets of so many cards as `[sets, count]`, by rising mask."""
    if not count:
        return np.zeros((1, 0), np.int64)
    falling = chain.from_iterable(combinations(deck[::-1], count))
    return np.fromiter(falling, np.int64)[::-1].reshape(-1, count)
