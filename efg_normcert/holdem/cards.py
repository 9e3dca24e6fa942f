"""Cards and hands as numbers. A card is 4 × its rank + its suit; a hand is a row of `HANDS`."""

from collections.abc import Iterable
from itertools import combinations, permutations

import numpy as np

from efg_normcert.support.arrays import Bools, Ints

RANKS, SUITS = "23456789TJQKA", "cdhs"
DECK = np.arange(52)
HANDS = np.array(list(combinations(range(52), 2)))
HAND_OF = np.full((52, 52), -1)
HAND_OF[HANDS[:, 0], HANDS[:, 1]] = HAND_OF[HANDS[:, 1], HANDS[:, 0]] = np.arange(len(HANDS))
# Each way to rename the suits, as what every card becomes. The first changes nothing.
RENAMINGS = np.array(list(permutations(range(4))))[:, DECK % 4] + DECK // 4 * 4


def card_names(cards: Iterable[int]) -> str:
    return "".join(RANKS[card // 4] + SUITS[card % 4] for card in cards)


def hand_name(hand: int | np.integer) -> str:
    return card_names(HANDS[hand, ::-1])


def renamed_hands(renaming: Ints, hands: Ints) -> Ints:
    """Rename the suits of some hands. With several renamings, there is a row for each."""
    return HAND_OF[renaming[..., HANDS[hands, 0]], renaming[..., HANDS[hands, 1]]]


def on_boards(boards: Ints) -> Bools:
    """Say whether each card is on each board, as `[boards, 52]`."""
    shown = np.zeros((len(boards), 52), bool)
    np.put_along_axis(shown, boards, True, axis=1)
    return shown


def possible(boards: Ints, hands: Ints) -> Bools:
    """Say whether each hand has no card of each board, as `[boards, hands]`."""
    shown = on_boards(boards)
    return ~(shown[:, HANDS[hands, 0]] | shown[:, HANDS[hands, 1]])


def disjoint(hands: Ints, others: Ints) -> Bools:
    """Say whether each two hands can be dealt together, as `[hands, others]`."""
    return possible(HANDS[hands], others)
