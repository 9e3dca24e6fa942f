"""How often each hand wins if the rest of the board is dealt with no more betting."""

from collections.abc import Sequence
from itertools import combinations
from math import comb

import numpy as np

from efg_normcert.holdem.cards import DECK, disjoint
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


def leads_by_card(board: Ints, hands: Sequence[Ints], weights: Sequence[Floats]) -> Floats:
    """For each next card, weigh the first player's wins less their losses, over all runouts.

    A pair of hands counts with the product of its weights, if it can be dealt with that card.
    """
    runouts = np.array(list(combinations(np.setdiff1d(DECK, board), 5 - len(board))))
    ranked = strengths(
        np.column_stack([np.tile(board, (len(runouts), 1)), runouts]), np.concatenate(hands)
    )
    first, second = np.split(ranked, [len(hands[0])], axis=1)
    clashes, leads = np.nonzero(~disjoint(*hands)), np.zeros(len(runouts))
    for place, (ours, theirs) in enumerate(zip(first, second, strict=True)):
        own, other = weights[0] * (ours > 0), weights[1] * (theirs > 0)
        order = np.argsort(theirs)
        below = np.append(0.0, np.cumsum(other[order]))
        weaker, no_stronger = (
            below[np.searchsorted(theirs[order], ours, side)] for side in ("left", "right")
        )
        blocked = (
            own[clashes[0]] * other[clashes[1]] @ np.sign(ours[clashes[0]] - theirs[clashes[1]])
        )
        leads[place] = own @ (weaker + no_stronger - below[-1]) - blocked
    totals = np.bincount(runouts.ravel(), np.repeat(leads, runouts.shape[1]), len(DECK))
    return totals / comb(47 - len(board), 4 - len(board))
