"""How often each hand wins if the rest of the board is dealt with no more betting."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from efg_normcert.holdem import all_in
from efg_normcert.holdem.cards import (
    DECK,
    HOLDINGS,
    RENAMINGS,
    disjoint,
    keeping_cards,
    renamed_hands,
)
from efg_normcert.holdem.streets import Boards, Cards
from efg_normcert.holdem.strengths import strengths
from efg_normcert.support.arrays import Floats, Ints

_AT_ONCE = 127  # runouts, whose sum fits in a byte
_AT_THE_START: WeakKeyDictionary[Cards, Floats] = WeakKeyDictionary()


def equities(cards: Cards, dealt: Sequence[int], hands: Sequence[Ints]) -> Floats:
    """Compute the first player's share of the pot for each pair that can meet. A tie is half.

    `hands` has all that each player can hold after these cards, always in the same order.
    """
    if not dealt and cards in _AT_THE_START:
        return _AT_THE_START[cards]
    if cards.is_preflop:
        return _AT_THE_START.setdefault(cards, all_in.equities(*hands))
    board, missing = np.array([*cards.board, *dealt], np.int64), cards.dealt_by[-1] - len(dealt)
    symmetries = cards.symmetries & keeping_cards(board)
    runouts = Boards.of(board, symmetries).after(cards.deck, missing)
    # A hand that a runout blocks loses it. That befalls both hands equally often, and cancels.
    wins = np.zeros(tuple(map(len, hands)), np.int32)
    for copies in np.unique(runouts.copies).tolist():
        boards = runouts.boards[runouts.copies == copies]
        for some in np.split(boards, range(_AT_ONCE, len(boards), _AT_ONCE)):
            lead = np.zeros(wins.shape, np.int8)
            for ours, theirs in zip(*(strengths(some, own) for own in hands), strict=True):
                lead += (ours[:, None] > theirs).view(np.int8)
                lead -= (ours[:, None] < theirs).view(np.int8)
            wins += np.int32(copies) * lead
    renamings = RENAMINGS[symmetries]
    images = zip(*(_images(renamings, own) for own in hands), strict=True)
    total = sum((wins[rows][:, columns] for rows, columns in images), np.zeros(wins.shape))
    found: Floats = 0.5 + total / (2 * len(renamings) * cards.runouts(len(dealt), missing))
    if not dealt:
        _AT_THE_START[cards] = found
    return found


def _images(renamings: Ints, hands: Ints) -> Ints:
    """Say for each renaming where among these hands it takes each of them."""
    places = np.zeros(len(HOLDINGS), np.int64)
    places[hands] = np.arange(len(hands))
    return places[renamed_hands(renamings, hands)]


def leads_by_card(
    cards: Cards, dealt: Sequence[int], hands: Sequence[Ints], weights: Sequence[Floats]
) -> Floats:
    """For each next card, weigh the first player's wins less their losses, over all runouts.

    A pair of hands counts with the product of its weights, if it can be dealt with that card.
    """
    board, missing = np.array([*cards.board, *dealt], np.int64), cards.dealt_by[-1] - len(dealt)
    boards = Boards.of(board, np.arange(len(RENAMINGS)) == 0).after(cards.deck, missing).boards
    first, second = (strengths(boards, own) for own in hands)
    clashes, leads = np.nonzero(~disjoint(*hands)), np.zeros(len(boards))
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
    totals = np.bincount(boards[:, len(board) :].ravel(), np.repeat(leads, missing), len(DECK))
    return totals / cards.runouts(len(dealt) + 1, missing - 1)
