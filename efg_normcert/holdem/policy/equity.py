"""How often each hand wins if the rest of the board is dealt with no more betting."""

from itertools import combinations
from math import comb

import numpy as np

from efg_normcert.holdem.cards import DECK
from efg_normcert.holdem.strengths import strengths
from efg_normcert.support.arrays import Floats, Ints


def equities(board: Ints, hands: Ints, others: Ints) -> Floats:
    """Compute the share of the pot `[hands, others]` for pairs that can meet. A tie is half."""
    missing = 5 - len(board)
    runouts = combinations(np.setdiff1d(DECK, board), missing)
    boards = np.array([[*board, *runout] for runout in runouts])
    ranked = strengths(boards, np.concatenate([hands, others])).astype(np.int16)
    # A hand that a runout blocks loses it. That befalls both hands equally often, and cancels.
    lead = np.zeros((len(hands), len(others)), np.int16)
    for row in ranked:
        lead += np.sign(row[: len(hands), None] - row[len(hands) :])
    return 0.5 + lead / (2 * comb(48 - len(board), missing))
