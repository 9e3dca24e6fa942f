"""A game as the tables of numbers that the kernels read.

A *batch* is some of a street's subtrees, which are finished, down and up, while their rows are in
the cache. Each of its nodes has a *line* of scratch space, with a row over one board's slots for
each player's reach, one for each player's values, and one for the probability of the action that
led there. A node's children have consecutive lines. A *group* is up to `WIDE` lanes, each with a
terminal node of a batch that the other player reaches on one board, or with a call and its fold.
"""

from typing import Any, NamedTuple

import numpy as np

from efg_normcert.holdem.cards import DECK, HOLDINGS
from efg_normcert.simd.lanes import WIDE
from efg_normcert.support.arrays import Ints

# The columns of `nodes`. The last, REACH, is two, and names the rows of each player's last action.
KIND, ACTIONS, LINE, CHILD, FIRST, INFOSET, LOCK, FIXED, ABOVE, RETURN, INDEX = range(11)
# ENDING counts the first actions, which end the play. PAIRED is 1 if the first is a fold that
# shares the call's lane.
ENDING, PAIRED, REACH = range(11, 14)
# The columns of `boards`. From START on, each is two, one for each player.
STREET, NEXT, LAST, START, COUNT, STRIDE, HELD, MET = 0, 1, 2, 3, 5, 7, 9, 11
# The columns of `batches`.
NODES, ROOTS_END, NODES_END, TERMINALS, TERMINALS_END = range(5)
# The last column of `terminals` says who folds at the next one, if that may share this one's lane.
FOLDER, TERMINAL_FIELDS, NOBODY = 2, 3, -1
# The columns of `held` and `met`; then a strength that ends a list of `met`.
COLUMN, CARD, OTHER_CARD, STRENGTH, HAND_FIELDS = range(5)
BEYOND = 2**16 - 1
# A single card gets a second one that no other hand has, so that it blocks as two cards do.
CARD_COLUMNS = (WIDE * HOLDINGS).astype(np.uint16)
CARD_COLUMNS[-len(DECK) :, 1] += WIDE * len(DECK)


class Places(NamedTuple):
    """Where things are in a thread's scratch space."""

    line: int  # the length of a line; the next three are within one
    reach: tuple[int, int]
    values: tuple[int, int]
    shares: int
    widths: tuple[int, int]  # of each player's rows
    opened: int  # the rows of reach and of values above `WIDE` roots, as `deals.py` opens them
    theirs: int  # a group's reach, as a vector for each slot
    own: int  # its values, likewise
    by_card: int  # its totals of reach, as a vector for each card
    cards: int  # how many of those there are
    tiles: int  # room for `WIDE` vectors
    stakes: int  # its three vectors of stakes, and that of its folds
    lanes: int  # its rows of reach, of values and of its folds, as integers
    size: int
    returns: int  # the length of what one part hands back; all parts' follow the threads' spaces


class Tables(NamedTuple):
    nodes: Ints
    batches: Ints
    streets: Ints  # the bounds of each street's batches
    boards: Ints  # of all streets
    parts: Ints  # the bounds of the second street's boards that are one thread's work
    # The boards in the order of a walk: each as it is entered, and negated as it is left. Those of
    # the first street and of the last are not listed.
    tour: Ints
    stages: Ints  # the bounds of each part in the tour
    terminals: Ints  # [players, terminals, fields]: the rows of reach and of values, and `FOLDER`
    stakes: (
        Any  # [players, terminals, 3]: what is won anyway, what a loss costs, and a win over that
    )
    # For each slot: its hand, with the column of the same hand of the other player's; the same
    # hand's slot on the board before, times `QUAD`; its weight in the range; and its chance.
    # The padding has no weight.
    held: Any
    above: Any
    weights: Any
    chances: Any
    met: Any  # for each board and player, all hands, weakest first, each with its column
    in_order: Any  # as `above`, for a board that follows itself
    locks: Any
    places: Places

    def in_precision(self, dtype: Any) -> "Tables":
        names = "stakes", "chances", "weights"
        cast: dict[str, Any] = {name: np.asarray(getattr(self, name), dtype) for name in names}
        return self._replace(**cast)
