"""Who wins a showdown."""

import numpy as np

from efg_normcert.holdem.cards import DECK, HANDS, possible
from efg_normcert.support.arrays import Ints

_CLASSES = 7462  # of five-card hands; phevaluator gives the best one the number 1
_RANK_COUNTS = 5 ** (DECK // 4)
_SUIT_BITS = 1 << (DECK // 4 + 13 * (DECK % 4))


def strengths(boards: Ints, hands: Ints) -> Ints:
    """Rank `[boards, hands]` on boards of five cards. Higher wins, and a blocked hand has 0."""
    from phevaluator.evaluator import evaluate_cards  # its tables are large

    board, hand = np.nonzero(possible(boards, hands))
    held = HANDS[hands]

    def total(of_cards: Ints) -> Ints:
        return of_cards[boards].sum(axis=1)[board] + of_cards[held].sum(axis=1)[hand]

    # Seven cards are as strong as their flush, or else their ranks. Each case is ranked once.
    cases, bits = total(_RANK_COUNTS), total(_SUIT_BITS)
    for suit in range(4):
        suited = bits >> 13 * suit & 0x1FFF
        cases = np.where(np.bitwise_count(suited) >= 5, -suited, cases)
    _, examples, case_of = np.unique(cases, return_index=True, return_inverse=True)
    sevens = np.hstack([boards[board[examples]], held[hand[examples]]]).tolist()
    ranked = np.array([evaluate_cards(*cards) for cards in sevens], np.int64)

    found = np.zeros((len(boards), len(hands)), np.int64)
    found[board, hand] = _CLASSES + 1 - ranked[case_of]
    return found
